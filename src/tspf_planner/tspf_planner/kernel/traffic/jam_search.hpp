// The way out of a jam: moves, one at a time, that bring some robots to their destinations while
// all others only make way. It is a best-first search over the positions of the whole fleet, in
// which robots of one kind without a destination are interchangeable. From each position it tries
// to clear the whole way and drive it, then each single move with the pushes that it needs, and
// last every plain move. So it is complete where the fleet is small enough for all of those.
#pragma once

#include <queue>
#include <unordered_set>

#include "traffic/network.hpp"

namespace tspf::fleet {

struct Move {
  int robot;
  Node from;
  Node to;
};

enum class JamOutcome { SOLVED, IMPOSSIBLE, GAVE_UP };

class JamSearch {
 public:
  // A robot with `destinations` must get to one of them.
  JamSearch(Network& network, std::vector<Node> starts, std::vector<char> is_pinned,
            std::vector<std::vector<Destination>> destinations, double pitch, Meter& meter);

  JamOutcome run(Work work);
  const std::vector<Move>& moves() const { return moves_; }

 private:
  using Nodes = std::unordered_set<Node>;
  struct State {
    int parent;
    std::vector<Move> moves;  // from the parent
    std::vector<Node> nodes;  // by robot
    double driven;
    bool has_pushed = false;  // only the plain moves are left to try
  };

  double remaining(int robot, Node node) const;
  void load(int state);
  void take_back();
  void offer(int parent);
  void expand(int state);
  void try_plain_moves(int state);
  template <class Visit>
  void each_in_way(int robot, Node from, Node to, const Visit& visit);
  template <class Estimate, class IsEnd>
  std::vector<Node> path(int robot, const Estimate& estimate, const IsEnd& is_end);
  bool drive_through(int robot);
  bool push_move(int robot, Node to, const Nodes& kept_clear);
  bool vacate(int robot, const Nodes& nodes, const Nodes& kept_clear);
  void make(const Move& move);

  Network& network_;
  std::vector<char> is_pinned_;
  const std::vector<std::vector<Destination>> destinations_;
  const double pitch_;
  Meter& meter_;
  std::vector<int> bound_;  // the robots with destinations
  std::vector<Node> nodes_;
  std::vector<int> robot_on_;
  std::vector<Move> moves_;  // since the loaded state; at the end, the solution
  std::vector<State> states_;
  std::priority_queue<std::pair<double, int>> open_;
  std::unordered_set<std::uint64_t> seen_;
  std::unordered_map<std::uint64_t, int> visits_;  // by the positions of the bound robots
  int solved_ = NONE;
  bool is_exhaustive_ = true;
};

}  // namespace tspf::fleet
