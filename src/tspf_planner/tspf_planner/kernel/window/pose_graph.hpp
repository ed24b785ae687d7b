// A grid's roadmap with headings, as one kind of robot drives it in whole ticks.
#pragma once

#include "roadmap/navigator.hpp"

namespace tspf::fleet {

// A vertex times four, plus a heading in quarter turns to the left of east.
using Pose = int;
constexpr int TICK = 32;  // what a tick costs; a quarter turn takes one

inline Pose pose_at(Vertex vertex, int heading) { return 4 * vertex + (heading & 3); }
inline Vertex vertex_of(Pose pose) { return pose >> 2; }
inline Pose turned(Pose pose, int quarters) { return pose_at(vertex_of(pose), pose + quarters); }
inline int quarters_of(double radians) { return std::lround(radians / (PI / 2)) & 3; }

class PoseGraph {
 public:
  PoseGraph(std::shared_ptr<const Navigator> of, int ticks)
      : navigator(std::move(of)), move_ticks(ticks) {
    const Roadmap& roadmap = navigator->roadmap();
    ahead_.assign(4 * roadmap.size(), NONE);
    behind_ = ahead_;
    move_costs_.resize(ahead_.size());
    for (Vertex from = 0; from < roadmap.size(); ++from) {
      navigator->each_arc(from, [&](const Arc& arc) {
        const Pose pose =
            pose_at(from, quarters_of(direction(roadmap.at(from), roadmap.at(arc.to))));
        ahead_[pose] = pose_at(arc.to, pose);
        behind_[ahead_[pose]] = pose;
        move_costs_[pose] = TICK * move_ticks * std::lround(arc.cost / roadmap.pitch());
      });
    }
  }

  const std::shared_ptr<const Navigator> navigator;
  const int move_ticks;

  int poses() const { return count(ahead_); }
  // Where a move leads, and where one comes from. NONE if there is none.
  Pose ahead(Pose pose) const { return ahead_[pose]; }
  Pose behind(Pose pose) const { return behind_[pose]; }
  int move_cost(Pose from) const { return move_costs_[from]; }
  Point point(Vertex vertex) const { return navigator->roadmap().at(vertex); }

 private:
  std::vector<Pose> ahead_;
  std::vector<Pose> behind_;
  std::vector<int> move_costs_;
};

}  // namespace tspf::fleet
