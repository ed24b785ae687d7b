#include "paths/detours.hpp"

namespace tspf {
namespace {
constexpr std::size_t MOST_ENTRIES = 30'000'000;  // cached distances, of two bytes each
// Steps, tuned. A wall that takes a longer detour than this to reach changes little.
constexpr int NEAR = 6;
constexpr std::size_t TABLE_OVERHEAD_ENTRIES = 100;  // a table's key takes the memory of this many

constexpr Work DETOUR_ROUND_WORK = 30;    // to look for walls on a leg
constexpr Work CLOSURE_WORK = 10;         // and for each closed vertex
constexpr Work DETOUR_FLOOD_WORK = 8;     // for each vertex of a new distance table
constexpr Work DETOUR_LOOKUP_WORK = 300;  // to find a table in the cache
}  // namespace

std::unique_ptr<Itinerary> Detours::tighten(const Itinerary& itinerary,
                                            const Constraints& constraints) {
  Constraints closures;
  for (const Constraint& constraint : constraints) {
    if (constraint.kind == Constraint::VERTEX && constraint.end >= FOREVER)
      closures.push_back(constraint);
  }
  if (closures.empty()) return nullptr;

  std::unique_ptr<Itinerary> tighter;
  const int stages = count(itinerary.stages);
  Vertex from = itinerary.start;
  Distances from_distances = itinerary.graph->distances(from);
  int leave = itinerary.ready;
  for (int leg = 0; leg < stages + (itinerary.goal != NONE) && leave < FOREVER; ++leg) {
    const Vertex target = leg < stages ? itinerary.stages[leg].vertex : itinerary.goal;
    const Distances& plain = leg < stages ? itinerary.stages[leg].distances : itinerary.to_goal;
    Distances distances = plain;
    std::vector<Vertex> walls;
    // Each detour may lead past further walls.
    for (std::size_t before = 1; before != walls.size();) {
      meter_.spend(DETOUR_ROUND_WORK + CLOSURE_WORK * count(closures));
      before = walls.size();
      walls.clear();
      for (const Constraint& closure : closures) {
        const int there = unpack((*from_distances)[closure.vertex]);
        const int through = there + unpack((*plain)[closure.vertex]);
        if (leave + there >= closure.begin && through <= unpack((*distances)[from]) + NEAR) {
          walls.push_back(closure.vertex);
        }
      }
      if (!walls.empty()) distances = avoiding(*itinerary.graph, target, walls);
    }
    if (distances != plain) {
      if (!tighter) tighter = std::make_unique<Itinerary>(itinerary);
      (leg < stages ? tighter->stages[leg].distances : tighter->to_goal) = distances;
    }
    leave += unpack((*distances)[from]);
    if (leg < stages)
      leave = std::max(leave, itinerary.stages[leg].release) + itinerary.stages[leg].work;
    from = target;
    from_distances = plain;
  }
  if (tighter) tighter->sum_up();
  return tighter;
}

Distances Detours::avoiding(const CellGraph& graph, Vertex target, std::vector<Vertex> walls) {
  if (entries_ > MOST_ENTRIES) {
    known_.clear();
    entries_ = 0;
  }
  std::vector<Vertex> key = walls;
  key.push_back(target);
  Distances& distances = known_[{&graph, std::move(key)}];
  if (!distances) {
    distances = graph.flood(target, walls);
    entries_ += distances->size() + TABLE_OVERHEAD_ENTRIES;
    meter_.spend(DETOUR_FLOOD_WORK * count(*distances));
  }
  meter_.spend(DETOUR_LOOKUP_WORK);
  return distances;
}

}  // namespace tspf
