// Pulls a route along the roadmap taut and rounds its bends, wherever that takes no floor from
// another robot at that time. The times keep their meaning: they say who uses which floor first.
#pragma once

#include "traffic/trip.hpp"

namespace tspf::fleet {

// Calls `visit(line, departure, arrival)` for each of the short stretches between two waypoints.
template <class Visit>
bool all_stretches(const Waypoint& from, const Waypoint& to, const Visit& visit) {
  const Segment line{from.point, to.point};
  const int parts = line.parts(LONGEST_STRETCH);
  const auto time = [&](int index) {
    return index == parts ? to.arrival
                          : from.departure + (to.arrival - from.departure) * index / parts;
  };
  for (int index = 0; index < parts; ++index) {
    if (!visit(line.part(index, parts), time(index), time(index + 1))) return false;
  }
  return true;
}

// The floor that robots take up, and when.
class FloorUse {
 public:
  explicit FloorUse(const std::vector<Trip>& trips);
  // In place of what the robot had.
  void set(int robot, const Waypoints& route);
  bool is_free(int robot, const Waypoint& from, const Waypoint& to) const;

 private:
  struct Use {
    Patch patch;
    double from;
    double to;
    int robot;
  };

  const std::vector<Trip>& trips_;
  const double largest_radius_;
  std::vector<Use> uses_;
  std::vector<std::pair<int, int>> uses_of_;  // by robot, a range
  PointIndex index_;
};

class Shaper {
 public:
  // Without `others`, the robot is alone.
  Shaper(const Navigator& navigator, const FloorUse* others, int robot)
      : navigator_(navigator), others_(others), robot_(robot) {}

  // Keeps the first, the last and the fixed waypoints, and on lanes all. More rounds give a tighter
  // curve.
  Waypoints shaped(const Waypoints& route, int rounds) const;

 private:
  double room(Point from, Point to) const;
  double slowed(Point from, Point to) const;
  bool may_drive(const Waypoint& from, const Waypoint& to, double room) const;
  void skip_waypoints(Waypoints& route) const;
  bool slide(const Waypoint& before, Waypoint& corner, const Waypoint& after) const;
  bool cut_corners(Waypoints& route) const;

  const Navigator& navigator_;
  const FloorUse* others_;
  int robot_;
};

}  // namespace tspf::fleet
