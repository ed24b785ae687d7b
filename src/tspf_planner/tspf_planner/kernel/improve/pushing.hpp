// One step for the whole fleet, by priority inheritance with backtracking (Okumura et al., 2022):
// a robot pushes those in its way, which push in turn. In a passage where pushing would lead
// nowhere, it backs out and draws the other after it. No step has a swap.
#pragma once

#include "improve/passages.hpp"
#include "model/random.hpp"

namespace tspf {

struct ForcedMove {
  int robot;
  Vertex vertex;
};

// What takes the place of the robots' distances, where they go by something else.
struct Preferences {
  Passages::Remaining remaining;
  std::function<double(int robot, Vertex vertex)> loss;  // in moves, by being there next
};

class Pushing {
 public:
  Pushing(const std::vector<Itinerary>& itineraries, int vertices, Random& random,
          Preferences preferences = {}, bool allows_rings = false);
  Pushing(const Pushing&) = delete;

  // False if the orders leave some robot no move. Robots earlier in `ranking` choose first. One
  // that is not in it and is not pushed gets the vertex NONE.
  bool step(const Configuration& from, const std::vector<ForcedMove>& orders,
            const std::vector<int>& ranking, Configuration& to);
  // Before the last step.
  bool was_taken(Vertex vertex) const { return passages_.occupant(vertex) != NONE; }
  // In the last step: it had its first choice, or was drawn.
  bool got_its_way(int robot) const { return got_its_way_[robot]; }

 private:
  Vertex at(int robot) const { return passages_.at(robot); }
  int remaining(int robot, Vertex vertex) const;
  bool may_enter(int robot, Vertex vertex) const;
  void send(int robot, Vertex vertex);
  bool push(int robot);

  const std::vector<Itinerary>& itineraries_;
  Random& random_;
  const Preferences preferences_;
  const bool allows_rings_;
  Passages passages_;
  std::vector<Vertex> next_;  // by robot
  std::vector<char> got_its_way_;
  std::vector<int> claimant_;  // by vertex
};

}  // namespace tspf
