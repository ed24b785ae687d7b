// A robot that parks on a cell closes it for good. If another cannot get there first, the cell is
// as good as a wall, and distances that go round it spare the search from trying all the waits.
#pragma once

#include <map>

#include "paths/constraints.hpp"

namespace tspf {

class Detours {
 public:
  explicit Detours(Meter& meter) : meter_(meter) {}
  // The same itinerary with tighter distances, or null if the constraints give none.
  std::unique_ptr<Itinerary> tighten(const Itinerary& itinerary, const Constraints& constraints);

 private:
  Distances avoiding(const CellGraph& graph, Vertex target, std::vector<Vertex> walls);

  Meter& meter_;
  // The vertices of a key are the walls, and then the target.
  std::map<std::pair<const CellGraph*, std::vector<Vertex>>, Distances> known_;
  std::size_t entries_ = 0;
};

}  // namespace tspf
