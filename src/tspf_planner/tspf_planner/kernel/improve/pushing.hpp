// One step for the whole fleet, by priority inheritance with backtracking (Okumura et al., 2022):
// a robot pushes those in its way, which push in turn. In a passage where pushing would lead
// nowhere, it backs out and draws the other after it. No step has a swap or a ring.
#pragma once

#include "model/random.hpp"
#include "paths/itinerary.hpp"

namespace tspf {

struct Placement {
  Vertex vertex;
  int done;  // stages
  bool operator==(const Placement& other) const {
    return vertex == other.vertex && done == other.done;
  }
};
using Configuration = std::vector<Placement>;

struct ForcedMove {
  int robot;
  Vertex vertex;
};

class Pushing {
 public:
  Pushing(const std::vector<Itinerary>& itineraries, int vertices, Random& random);

  // False if the orders leave some robot no move. Robots earlier in `ranking` choose first.
  bool step(const Configuration& from, const std::vector<ForcedMove>& orders,
            const std::vector<int>& ranking, Configuration& to);

 private:
  int remaining(int robot, Vertex vertex) const {
    return itineraries_[robot].remaining(vertex, (*from_)[robot].done);
  }
  Vertex at(int robot) const { return (*from_)[robot].vertex; }
  bool is_idle(int robot) const;
  bool may_enter(int robot, Vertex vertex) const;
  void send(int robot, Vertex vertex);
  bool push(int robot);
  int robot_to_draw(int robot, Vertex wanted) const;
  int ways_on(const CellGraph& graph, Vertex behind, Vertex vertex, Vertex& way) const;
  bool pushing_is_futile(int pusher, int pushed, Vertex behind, Vertex ahead) const;
  bool has_room_behind(int robot, Vertex ahead) const;

  const std::vector<Itinerary>& itineraries_;
  Random& random_;
  const Configuration* from_ = nullptr;
  std::vector<Vertex> next_;   // by robot
  std::vector<int> occupant_;  // by vertex
  std::vector<int> claimant_;
};

}  // namespace tspf
