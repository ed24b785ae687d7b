// Exact distances to the blocked pixels of a map.
#pragma once

#include <optional>

#include "roadmap/plane.hpp"

namespace tspf::fleet {

struct Raster {
  int width = 0;
  int height = 0;
  double pixel = 1;
  Point origin;            // the lower left corner
  std::vector<char> free;  // the bottom row first
  bool is_free_outside = false;

  Box box() const { return {origin, origin + pixel * Point{1.0 * width, 1.0 * height}}; }
  bool is_free(int column, int row) const {
    if (column < 0 || column >= width || row < 0 || row >= height) return is_free_outside;
    return free[static_cast<std::size_t>(row) * width + column];
  }
  bool is_free(Point point) const {
    const Point at = (1 / pixel) * (point - origin);
    if (!(at.x >= 0 && at.x < width && at.y >= 0 && at.y < height)) return is_free_outside;
    return is_free(static_cast<int>(at.x), static_cast<int>(at.y));
  }
};

class Walls {
 public:
  explicit Walls(Raster given);

  const Raster raster;

  // The distance to the nearest blocked pixel, or `limit` if that is less.
  double clearance(Point point, double limit) const;
  double clearance(const Segment& segment, double limit) const;
  bool is_clear(Point point, double radius) const {
    return clearance(point, radius) >= radius - EPSILON;
  }
  bool is_clear(const Segment& segment, double radius) const;
  // The nearest point of the outline between free and blocked, if one is nearer than `limit`.
  std::optional<Point> nearest(Point point, double limit) const;
  // Moves a point straight away from the nearest wall, until it has this clearance or is midway
  // between two walls.
  Point pushed_out(Point point, double wanted) const;

 private:
  template <class Add>
  void trace_outline(const Add& add) const;
  // Gives up as soon as the clearance is known to be below `enough`.
  double measure(const Segment& segment, double limit, double enough) const;

  Tiling tiling_;
  std::vector<int> first_;  // by tile, into `outline_`
  std::vector<Segment> outline_;
};

}  // namespace tspf::fleet
