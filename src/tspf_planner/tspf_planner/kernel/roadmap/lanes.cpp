// The parts of a roadmap that is drawn as lanes, and not fitted to the free space.
#include "roadmap/roadmap.hpp"

namespace tspf::fleet {
namespace {
// In metres.
constexpr double AS_NEAR = 0.001;      // by which a lane may be farther than the nearest
constexpr double TURNING_BACK = 0.03;  // as in tspf_core.maps.rules
constexpr double BESIDE_WIDTHS = 1.5;  // of a robot: farther off, it has no way onto a lane
}  // namespace

void Roadmap::draw(std::shared_ptr<const Walls> walls, const std::vector<Segment>& lanes) {
  walls_ = bare_walls_ = std::move(walls);
  ++version_;
  start_afresh();
  lay_lattice();
  has_lanes_ = true;
  lanes_ = lanes;
  const auto vertex_at = [&](Point point) {
    Vertex found = NONE;
    index_.each(Box::round(point, EPSILON), [&](Vertex vertex) {
      if (distance(at(vertex), point) < EPSILON / 10) found = vertex;
    });
    return found == NONE ? add(point) : found;
  };
  std::vector<Vertex> tails;
  for (const Segment& lane : lanes_) {
    tails.push_back(vertex_at(lane.from));
    join(tails.back(), vertex_at(lane.to));
  }
  lanes_from_.assign(size(), {});
  for (int lane = 0; lane < count(lanes_); ++lane) lanes_from_[tails[lane]].push_back(lane);
}

std::vector<int> Roadmap::nearest_lanes(Point point, double slack) const {
  std::vector<std::pair<double, int>> near;
  const double reach = BESIDE_WIDTHS * 2 * radius;
  index_.each(Box::round(point, reach + longest_edge()), [&](Vertex vertex) {
    for (int lane : lanes_from_[vertex]) near.emplace_back(distance(lanes_[lane], point), lane);
  });
  std::sort(near.begin(), near.end());
  std::vector<int> nearest;
  for (const auto& [apart, lane] : near) {
    if (apart <= std::min(near.front().first + slack, reach)) nearest.push_back(lane);
  }
  return nearest;
}

bool Roadmap::follows_lane(const Segment& way) const {
  const std::vector<int> at_end = nearest_lanes(way.to, AS_NEAR);
  for (int lane : nearest_lanes(way.from, AS_NEAR)) {
    const Segment& line = lanes_[lane];
    const double onward = dot(way.to - way.from, line.to - line.from) / line.length();
    if (onward >= -TURNING_BACK && std::count(at_end.begin(), at_end.end(), lane)) return true;
  }
  return false;
}

bool Roadmap::leads(Vertex from, Vertex to) const {
  const auto ends_there = [&](int lane) { return distance(lanes_[lane].to, at(to)) < EPSILON; };
  return !has_lanes_ || std::any_of(lanes_from_[from].begin(), lanes_from_[from].end(), ends_there);
}

}  // namespace tspf::fleet
