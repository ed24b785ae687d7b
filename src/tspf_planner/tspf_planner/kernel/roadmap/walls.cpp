#include "roadmap/walls.hpp"

#include <numeric>

namespace tspf::fleet {
namespace {
constexpr double OUTLINE_TILE = 0.25;  // metres: about what one query looks at to either side
constexpr int MOST_PUSHES = 24;        // each at least halves the error
}  // namespace

Walls::Walls(Raster given)
    : raster(std::move(given)),
      tiling_(raster.box(), raster.pixel * std::ceil(OUTLINE_TILE / raster.pixel)),
      first_(tiling_.size() + 1) {
  trace_outline([&](const Segment& piece) { ++first_[tiling_.tile(piece.middle())]; });
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  outline_.resize(first_.back());
  trace_outline(
      [&](const Segment& piece) { outline_[--first_[tiling_.tile(piece.middle())]] = piece; });
}

// In straight pieces that run right or up, each within one tile.
template <class Add>
void Walls::trace_outline(const Add& add) const {
  const int tile = static_cast<int>(std::lround(tiling_.side() / raster.pixel));
  const auto corner = [&](int column, int row) {
    return raster.origin + raster.pixel * Point{1.0 * column, 1.0 * row};
  };
  std::vector<int> rising_from(raster.width + 1, NONE);
  for (int row = 0; row <= raster.height; ++row) {
    int running_from = NONE;
    for (int column = 0; column <= raster.width; ++column) {
      const bool here = raster.is_free(column, row);
      const bool runs = here != raster.is_free(column, row - 1);
      const bool rises = here != raster.is_free(column - 1, row);
      if (running_from != NONE && (!runs || column % tile == 0)) {
        add({corner(std::exchange(running_from, NONE), row), corner(column, row)});
      }
      if (rising_from[column] != NONE && (!rises || row % tile == 0)) {
        add({corner(column, std::exchange(rising_from[column], NONE)), corner(column, row)});
      }
      if (runs && running_from == NONE) running_from = column;
      if (rises && rising_from[column] == NONE) rising_from[column] = row;
    }
  }
}

std::optional<Point> Walls::nearest(Point point, double limit) const {
  std::optional<Point> found;
  double least = limit * limit;
  tiling_.any(Box::round(point, limit), [&](int tile) {
    for (int index = first_[tile]; index < first_[tile + 1]; ++index) {
      const auto& [from, to] = outline_[index];
      const Point on{std::clamp(point.x, from.x, to.x), std::clamp(point.y, from.y, to.y)};
      if (squared(on - point) >= least) continue;
      least = squared(on - point);
      found = on;
    }
    return false;
  });
  return found;
}

double Walls::clearance(Point point, double limit) const {
  if (!raster.is_free(point)) return 0;
  const auto wall = nearest(point, limit);
  return wall ? distance(*wall, point) : limit;
}

double Walls::clearance(const Segment& segment, double limit) const {
  return measure(segment, limit, 0);
}

bool Walls::is_clear(const Segment& segment, double radius) const {
  return measure(segment, radius, radius - EPSILON) >= radius - EPSILON;
}

double Walls::measure(const Segment& segment, double limit, double enough) const {
  if (!raster.is_free(segment.from)) return 0;
  double least = limit * limit;
  const int parts = segment.parts(2 * tiling_.side());
  for (int index = 0; index < parts && least >= enough * enough; ++index) {
    const Segment part = segment.part(index, parts);
    const Box box = Box::round(part, 0);
    tiling_.any(Box::round(part, limit), [&](int tile) {
      for (int piece = first_[tile]; piece < first_[tile + 1]; ++piece) {
        const Segment& wall = outline_[piece];
        const Point gap{std::max({wall.from.x - box.high.x, box.low.x - wall.to.x, 0.0}),
                        std::max({wall.from.y - box.high.y, box.low.y - wall.to.y, 0.0})};
        if (squared(gap) < least) least = std::min(least, squared_distance(part, wall));
      }
      return least < enough * enough;
    });
  }
  return std::sqrt(least);
}

// A ball that rests on the wall shrinks until no other wall is inside it (Ma, Bae and Choi, 2012).
Point Walls::pushed_out(Point point, double wanted) const {
  const auto wall = nearest(point, wanted);
  if (!wall || !raster.is_free(point) || distance(*wall, point) < EPSILON) return point;
  const Point outward = (1 / distance(*wall, point)) * (point - *wall);
  double radius = wanted;
  for (int push = 0; push < MOST_PUSHES; ++push) {
    const auto other = nearest(*wall + radius * outward, radius - EPSILON / 100);
    if (!other) break;
    radius = squared(*other - *wall) / (2 * dot(*other - *wall, outward));
  }
  return *wall + radius * outward;
}

}  // namespace tspf::fleet
