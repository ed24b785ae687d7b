// A grid's roadmap as the window planner takes it.
#pragma once

#include "roadmap/navigator.hpp"
#include "window/pose_graph.hpp"

namespace tspf::fleet {

inline int quarters_of(double radians) { return std::lround(radians / (PI / 2)) & 3; }

inline PoseGraph pose_graph(const Navigator& navigator, int move_ticks) {
  const Roadmap& roadmap = navigator.roadmap();
  PoseGraph graph(roadmap.size(), move_ticks, true);
  for (Vertex from = 0; from < roadmap.size(); ++from) {
    if (!navigator.may_stay(roadmap.at(from))) graph.forbid_staying(from);
    navigator.each_arc(from, [&](const Arc& arc) {
      const int heading = quarters_of(direction(roadmap.at(from), roadmap.at(arc.to)));
      graph.link(pose_at(from, heading), arc.to, std::lround(arc.cost / roadmap.pitch()));
    });
  }
  return graph;
}

}  // namespace tspf::fleet
