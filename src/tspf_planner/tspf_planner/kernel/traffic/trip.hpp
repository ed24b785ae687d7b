// What a robot is to do, and the trajectory that comes of it. Metres, radians and seconds.
#pragma once

#include "roadmap/navigator.hpp"

namespace tspf::fleet {

// How long a robot takes, beyond its distance over its speed. tspf_planner.dynamics explains each.
struct Dynamics {
  double speed = 1;
  double wheel_speed = 1;
  double turn_speed = 1;
  double aim_overhead = 0;
  double halt_overhead = 0;
  double work_overhead = 0;
  double sharpest_bend = 0;

  // On the spot: before a drive, which takes up the last of it, and to a heading.
  double turn_seconds(double angle) const { return angle / turn_speed; }
  double aim_seconds(double angle) const {
    return turn_seconds(angle) + aim_overhead * std::min(angle / sharpest_bend, 1.0);
  }
  // Lost at a kink between stretches of this length, where the outer wheel is at its limit.
  double bend_seconds(double angle, double length) const {
    return std::max(angle / turn_speed + length / wheel_speed - length / speed, 0.0);
  }
};

struct Place {
  Point point;
  std::optional<double> heading;
};

struct Stop {
  Place place;
  double work = 0;
  double release = 0;
};

struct Trip {
  std::shared_ptr<Navigator> navigator;
  Dynamics dynamics;
  Point start;
  double heading = 0;
  double ready = 0;  // until then it stays on its start
  std::vector<Stop> stops;
  std::vector<Place> ends;  // it heads for the first, but any will do; with none, it parks anywhere
  bool is_pinned = false;   // it never makes way
  std::vector<Segment> held{};  // the way to its start, which others shun until it is ready

  bool halts_at(const Stop& stop) const {
    return !navigator->roadmap().is_grid || stop.work > 0 || stop.place.heading;
  }
};

struct Waypoint {
  Point point;
  double arrival = 0;
  double departure = 0;
  std::optional<double> heading{};
  std::vector<int> stops{};  // that it works at here
  bool is_fixed = false;     // shaping must keep it
};
using Waypoints = std::vector<Waypoint>;

struct Visit {
  double start;
  double end;
};

struct Trajectory {
  Waypoints waypoints;
  std::vector<Visit> visits;
  int firm = 0;  // stretches at its start that undo a jam
};

// Tiles for an index of robots' positions, over the whole map.
inline Tiling traffic_tiling(const std::vector<Trip>& trips) {
  constexpr double MOST_TILES = 100'000;  // they are cleared for every index
  const Roadmap& roadmap = trips.front().navigator->roadmap();
  const Box box = roadmap.walls().raster.box();
  const Point extent = box.high - box.low;
  return {box, std::max(roadmap.pitch(), std::sqrt(extent.x * extent.y / MOST_TILES))};
}

inline double largest_radius(const std::vector<Trip>& trips) {
  double largest = 0;
  for (const Trip& trip : trips) largest = std::max(largest, trip.navigator->radius());
  return largest;
}

}  // namespace tspf::fleet
