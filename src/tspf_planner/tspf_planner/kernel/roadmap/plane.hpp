// Points, segments and a spatial index. Metres, along the axes of the map.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "model/cell_graph.hpp"

namespace tspf::fleet {

constexpr double PI = 3.14159265358979323846;
constexpr double INFINITE = std::numeric_limits<double>::infinity();
// Metres put down to rounding, so that a gap of exactly a robot's width is open.
constexpr double EPSILON = 1e-6;
// Metres. A robot follows another at about two of these, and each is a waypoint to be sent.
constexpr double LONGEST_STRETCH = 0.15;

struct Point {
  double x = 0;
  double y = 0;
};
inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double squared(Point a) { return dot(a, a); }
inline double distance(Point a, Point b) { return std::sqrt(squared(a - b)); }
inline Point between(Point a, Point b, double share) { return a + share * (b - a); }
inline double direction(Point from, Point to) { return std::atan2(to.y - from.y, to.x - from.x); }
// The turn from one heading to another, from 0 to pi.
inline double turn(double from, double to) { return std::abs(std::remainder(to - from, 2 * PI)); }

struct Segment {
  Point from;
  Point to;

  double length() const { return distance(from, to); }
  Point middle() const { return between(from, to, 0.5); }
  Point nearest(Point point) const {
    const Point along = to - from;
    return between(from, to,
                   std::clamp(dot(point - from, along) / (squared(along) + 1e-30), 0.0, 1.0));
  }
  // Into how many equal parts it must be cut for none to be longer than this.
  int parts(double longest) const {
    return std::max(static_cast<int>(std::ceil(length() / longest - EPSILON)), 1);
  }
  Segment part(int index, int parts) const {
    return {between(from, to, static_cast<double>(index) / parts),
            index + 1 == parts ? to : between(from, to, (index + 1.0) / parts)};
  }
};

inline double squared_distance(const Segment& segment, Point point) {
  return squared(segment.nearest(point) - point);
}
inline double distance(const Segment& segment, Point point) {
  return std::sqrt(squared_distance(segment, point));
}
inline double squared_distance(const Segment& one, const Segment& other) {
  const auto straddles = [](const Segment& line, const Segment& ends) {
    const Point along = line.to - line.from;
    return cross(along, ends.from - line.from) * cross(along, ends.to - line.from) < -1e-18;
  };
  if (straddles(one, other) && straddles(other, one)) return 0;
  return std::min({squared_distance(one, other.from), squared_distance(one, other.to),
                   squared_distance(other, one.from), squared_distance(other, one.to)});
}

// All floor within `radius` of a segment.
struct Patch {
  Segment line;
  double radius = 0;

  bool overlaps(const Patch& other) const {
    const double reach = radius + other.radius - EPSILON;
    return squared_distance(line, other.line) < reach * reach;
  }
  // A robot that starts too close to something may still move, as long as it comes no closer.
  bool closes_in_on(const Patch& other) const {
    const double reach = std::min(radius + other.radius, distance(other.line, line.from)) - EPSILON;
    return reach > 0 && squared_distance(line, other.line) < reach * reach;
  }
};

struct Box {
  Point low;
  Point high;

  static Box round(const Segment& segment, double reach) {
    const auto [left, right] = std::minmax(segment.from.x, segment.to.x);
    const auto [bottom, top] = std::minmax(segment.from.y, segment.to.y);
    return {{left - reach, bottom - reach}, {right + reach, top + reach}};
  }
  static Box round(Point point, double reach) { return round({point, point}, reach); }
};

// Square tiles over a box. Whatever lies outside it belongs to the nearest tile.
class Tiling {
 public:
  Tiling() = default;
  Tiling(const Box& box, double side)
      : low_(box.low),
        side_(side),
        columns_(std::max(static_cast<int>(std::ceil((box.high.x - low_.x) / side - EPSILON)), 1)),
        rows_(std::max(static_cast<int>(std::ceil((box.high.y - low_.y) / side - EPSILON)), 1)) {}

  int columns() const { return columns_; }
  int rows() const { return rows_; }
  int size() const { return columns_ * rows_; }
  double side() const { return side_; }
  int tile(Point point) const { return row(point.y) * columns_ + column(point.x); }
  Point centre(int tile) const {
    return low_ + side_ * Point{tile % columns_ + 0.5, tile / columns_ + 0.5};
  }
  // Whether `test` holds for some tile that the box touches.
  template <class Test>
  bool any(const Box& box, const Test& test) const {
    const int left = column(box.low.x), right = column(box.high.x), top = row(box.high.y);
    for (int level = row(box.low.y); level <= top; ++level) {
      for (int across = left; across <= right; ++across) {
        if (test(level * columns_ + across)) return true;
      }
    }
    return false;
  }

 private:
  int column(double x) const {
    return static_cast<int>(std::clamp((x - low_.x) / side_, 0.0, columns_ - 1.0));
  }
  int row(double y) const {
    return static_cast<int>(std::clamp((y - low_.y) / side_, 0.0, rows_ - 1.0));
  }

  Point low_;
  double side_ = 1;
  int columns_ = 1;
  int rows_ = 1;
};

// Numbers of things, by where they are.
class PointIndex {
 public:
  PointIndex() = default;
  explicit PointIndex(const Tiling& tiling) : tiling_(tiling), first_(tiling.size(), NONE) {}

  void add(int number, Point point) {
    if (number >= count(next_)) next_.resize(number + 1);
    next_[number] = std::exchange(first_[tiling_.tile(point)], number);
  }
  void remove(int number, Point point) {
    int* link = &first_[tiling_.tile(point)];
    while (*link != number) link = &next_[*link];
    *link = next_[number];
  }
  // These two also meet things a little outside the box.
  template <class Test>
  bool any(const Box& box, const Test& test) const {
    return tiling_.any(box, [&](int tile) {
      for (int number = first_[tile]; number != NONE; number = next_[number]) {
        if (test(number)) return true;
      }
      return false;
    });
  }
  template <class Visit>
  void each(const Box& box, const Visit& visit) const {
    any(box, [&](int number) {
      visit(number);
      return false;
    });
  }

 private:
  Tiling tiling_;
  std::vector<int> first_{NONE};  // by tile
  std::vector<int> next_;         // by number
};

}  // namespace tspf::fleet
