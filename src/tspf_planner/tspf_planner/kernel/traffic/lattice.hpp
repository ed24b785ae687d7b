// The square lattice of a roadmap, which is all that the window planner drives on. Robots on its
// vertices are clear of each other. On a grid it is the whole roadmap.
#pragma once

#include "roadmap/navigator.hpp"
#include "window/pose_graph.hpp"

namespace tspf::fleet {

inline int quarters_of(double radians) { return std::lround(radians / (PI / 2)) & 3; }

class Lattice {
 public:
  // It has the vertices where there is room for this radius.
  Lattice(const Roadmap& roadmap, double radius);

  int size() const { return count(tile_of_); }
  double pitch() const { return tiling_.side(); }
  Point at(Vertex vertex) const { return tiling_.centre(tile_of_[vertex]); }
  // The one that is on this point, or NONE.
  Vertex vertex_at(Point point) const;
  // Those that a robot can drive straight to from a point nearby.
  std::vector<Vertex> within_reach(const Navigator& navigator, Point point) const;
  // The corners of the squares that a way touches. While no other robot holds these, it is clear.
  std::vector<Vertex> round(const Segment& way) const;

  PoseGraph pose_graph(const Navigator& navigator, int move_ticks) const;

 private:
  std::vector<Vertex> in(const Box& box) const;

  const Tiling tiling_;
  std::vector<int> tile_of_;
  std::vector<Vertex> vertex_of_;  // by tile
};

}  // namespace tspf::fleet
