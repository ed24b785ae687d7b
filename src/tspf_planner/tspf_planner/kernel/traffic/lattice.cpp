#include "traffic/lattice.hpp"

namespace tspf::fleet {

Lattice::Lattice(const Roadmap& roadmap, double radius)
    : tiling_(roadmap.lattice()), vertex_of_(tiling_.size(), NONE) {
  const Walls& walls = roadmap.walls();
  for (int tile = 0; tile < tiling_.size(); ++tile) {
    const Point point = tiling_.centre(tile);
    if (!walls.raster.is_free(point) || !(roadmap.is_grid || walls.is_clear(point, radius)))
      continue;
    vertex_of_[tile] = size();
    tile_of_.push_back(tile);
  }
}

Vertex Lattice::vertex_at(Point point) const {
  const Vertex vertex = vertex_of_[tiling_.tile(point)];
  return vertex != NONE && distance(at(vertex), point) < EPSILON / 10 ? vertex : NONE;
}

std::vector<Vertex> Lattice::in(const Box& box) const {
  std::vector<Vertex> found;
  tiling_.any(box, [&](int tile) {
    if (vertex_of_[tile] != NONE) found.push_back(vertex_of_[tile]);
    return false;
  });
  return found;
}

std::vector<Vertex> Lattice::within_reach(const Navigator& navigator, Point point) const {
  std::vector<Vertex> found;
  for (Vertex vertex : in(Box::round(point, pitch()))) {
    const bool has_room = navigator.roadmap().walls().is_clear(at(vertex), navigator.radius());
    if (has_room && navigator.link_cost({point, at(vertex)}) < INFINITE) found.push_back(vertex);
  }
  return found;
}

std::vector<Vertex> Lattice::round(const Segment& way) const {
  return in(Box::round(way, pitch() / 2 - EPSILON / 2));
}

PoseGraph Lattice::pose_graph(const Navigator& navigator, int move_ticks) const {
  const Roadmap& roadmap = navigator.roadmap();
  std::vector<char> has_room(size());
  for (Vertex vertex = 0; vertex < size(); ++vertex)
    has_room[vertex] = roadmap.is_grid || roadmap.walls().is_clear(at(vertex), navigator.radius());
  PoseGraph graph(size(), move_ticks, true);
  const Point steps[] = {{pitch(), 0}, {0, pitch()}, {-pitch(), 0}, {0, -pitch()}};
  for (Vertex from = 0; from < size(); ++from) {
    if (!has_room[from] || !navigator.may_stay(at(from))) graph.forbid_staying(from);
    for (int heading = 0; heading < 4 && has_room[from]; ++heading) {
      const Vertex to = vertex_at(at(from) + steps[heading]);
      if (to == NONE || !has_room[to]) continue;
      const double cost = navigator.link_cost({at(from), at(to)});
      if (cost < INFINITE) graph.link(pose_at(from, heading), to, std::lround(cost / pitch()));
    }
  }
  return graph;
}

}  // namespace tspf::fleet
