#include "traffic/snapping.hpp"

namespace tspf::fleet {
namespace {
constexpr double METRES_PER_RADIAN = 0.1;  // that a robot could drive in place of turning
constexpr int MOST_SHOVES = 3;  // of robots on the lattice, to make room for one that is not
constexpr Work SNAP_ROBOT_WORK = 3;

class Snapper {
 public:
  Snapper(const Lattice& lattice, const std::vector<Trip>& trips, std::vector<Point> points,
          const std::vector<double>& headings, Meter& meter)
      : lattice_(lattice),
        trips_(trips),
        points_(std::move(points)),
        headings_(headings),
        meter_(meter) {}

  std::optional<std::vector<Snap>> run() {
    for (int robot = 0; robot < count(trips_); ++robot) {
      if (lattice_.vertex_at(points_[robot]) != NONE) continue;
      if (trips_[robot].is_pinned) return std::nullopt;
      off_.push_back(robot);
    }
    // A robot's best vertex may come free once another has gone to its own.
    while (!off_.empty()) {
      if (!snap_some(1, 0) && !snap_some(FOREVER, 0) && !snap_some(FOREVER, MOST_SHOVES))
        return std::nullopt;
    }
    return snaps_;
  }

 private:
  // False if none of those that are off the lattice gets onto it.
  bool snap_some(int choices, int shoves) {
    const auto snaps = [&](int robot) {
      const std::vector<Point> targets = targets_of(robot);
      for (int choice = 0; choice < std::min(count(targets), choices); ++choice) {
        if (move(robot, targets[choice], shoves, {})) return true;
      }
      return false;
    };
    const int before = count(off_);
    off_.erase(std::remove_if(off_.begin(), off_.end(), snaps), off_.end());
    return count(off_) < before;
  }

  // The quickest to get to first.
  std::vector<Point> targets_of(int robot) const {
    const Point here = points_[robot];
    std::vector<Point> targets;
    for (Vertex vertex : lattice_.within_reach(*trips_[robot].navigator, here)) {
      if (vertex != lattice_.vertex_at(here)) targets.push_back(lattice_.at(vertex));
    }
    const auto effort = [&](Point to) {
      return distance(here, to) + METRES_PER_RADIAN * turn(headings_[robot], direction(here, to));
    };
    std::stable_sort(targets.begin(), targets.end(),
                     [&](Point one, Point other) { return effort(one) < effort(other); });
    return targets;
  }

  // Those in the way are shoved first, to where they are clear of all the `wanted` floor.
  bool move(int robot, Point to, int shoves, std::vector<Patch> wanted) {
    const Patch swept{{points_[robot], to}, trips_[robot].navigator->radius()};
    const auto covers = [&](const Patch& patch) {
      return patch.overlaps({{to, to}, swept.radius});
    };
    if (std::any_of(wanted.begin(), wanted.end(), covers)) return false;
    wanted.push_back(swept);
    for (int other = blocker(robot, swept); other != NONE; other = blocker(robot, swept)) {
      const bool is_on_lattice = lattice_.vertex_at(points_[other]) != NONE;
      if (shoves == 0 || !is_on_lattice || trips_[other].is_pinned) return false;
      const std::vector<Point> targets = targets_of(other);
      const auto gives_way = [&](Point aside) { return move(other, aside, shoves - 1, wanted); };
      if (std::none_of(targets.begin(), targets.end(), gives_way)) return false;
      if (distance(points_[robot], swept.line.from) > 0) return false;  // it was shoved itself
    }
    snaps_.push_back({robot, swept.line});
    points_[robot] = to;
    return true;
  }

  int blocker(int robot, const Patch& swept) {
    meter_.spend(SNAP_ROBOT_WORK * count(trips_));
    const double reach = swept.line.length() + lattice_.pitch();
    for (int other = 0; other < count(trips_); ++other) {
      const Point there = points_[other];
      if (other == robot || squared(there - swept.line.from) > reach * reach) continue;
      const Patch standing{{there, there}, trips_[other].navigator->radius()};
      if (swept.closes_in_on(standing) || distance(there, swept.line.to) < EPSILON) return other;
    }
    return NONE;
  }

  const Lattice& lattice_;
  const std::vector<Trip>& trips_;
  std::vector<Point> points_;
  const std::vector<double>& headings_;
  Meter& meter_;
  std::vector<int> off_;
  std::vector<Snap> snaps_;
};
}  // namespace

std::optional<std::vector<Snap>> snap_to(const Lattice& lattice, const std::vector<Trip>& trips,
                                         std::vector<Point> points,
                                         const std::vector<double>& headings, Meter& meter) {
  return Snapper(lattice, trips, std::move(points), headings, meter).run();
}

}  // namespace tspf::fleet
