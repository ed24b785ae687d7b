// A grid with headings, as one kind of robot drives it in whole ticks.
#pragma once

#include <cmath>

#include "model/cell_graph.hpp"

namespace tspf {

// A vertex times four, plus a heading in quarter turns to the left of east.
using Pose = int;
constexpr int TICK = 32;  // what a tick costs

inline Pose pose_at(Vertex vertex, int heading) { return 4 * vertex + (heading & 3); }
inline Vertex vertex_of(Pose pose) { return pose >> 2; }
inline Pose turned(Pose pose, int quarters) { return pose_at(vertex_of(pose), pose + quarters); }

class PoseGraph {
 public:
  // A quarter turn takes a tick or, in the papers' problem, nothing.
  PoseGraph(int vertices, int ticks, bool takes_turns)
      : move_ticks(ticks),
        turn_cost(takes_turns ? TICK : 0),
        ahead_(4 * vertices, NONE),
        behind_(ahead_),
        move_costs_(ahead_.size()),
        may_stay_(vertices, true) {}

  // A `price` above 1 is for where a robot is slow or should not be.
  void link(Pose from, Vertex to, int price = 1) {
    ahead_[from] = pose_at(to, from);
    behind_[ahead_[from]] = from;
    move_costs_[from] = TICK * move_ticks * price;
  }
  void forbid_staying(Vertex vertex) { may_stay_[vertex] = false; }

  const int move_ticks;
  const int turn_cost;

  int vertices() const { return count(may_stay_); }
  int poses() const { return count(ahead_); }
  // Where a move leads, and where one comes from. NONE if there is none.
  Pose ahead(Pose pose) const { return ahead_[pose]; }
  Pose behind(Pose pose) const { return behind_[pose]; }
  int move_cost(Pose from) const { return move_costs_[from]; }
  bool may_stay(Vertex vertex) const { return may_stay_[vertex]; }

 private:
  std::vector<Pose> ahead_;
  std::vector<Pose> behind_;
  std::vector<int> move_costs_;
  std::vector<char> may_stay_;
};

}  // namespace tspf
