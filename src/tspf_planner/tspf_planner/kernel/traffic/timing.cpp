#include "traffic/timing.hpp"

namespace tspf::fleet {
namespace {
constexpr double INSTANT = 1e-3;      // seconds that any stretch takes, so that arrivals rise
constexpr double HANDOVER = 0.25;     // seconds for a report and a release, and to brake ahead
constexpr double NEGLIGIBLE = 0.006;  // metres of a stretch that the controller does not turn for

// One robot on its way along its waypoints.
class Drive {
 public:
  Drive(const Dynamics& dynamics, double heading) : dynamics_(dynamics), heading_(heading) {}

  // Each of these returns the seconds that it takes.
  double halt() { return std::exchange(rolled_, 0) > 0 ? dynamics_.halt_overhead / 2 : 0; }
  double face(double heading) {
    return dynamics_.aim_seconds(turn(std::exchange(heading_, heading), heading));
  }
  bool must_halt_for(const Segment& line) const {
    return line.length() > NEGLIGIBLE &&
           turn(heading_, direction(line.from, line.to)) > dynamics_.sharpest_bend;
  }
  double turn_for(const Segment& line) {
    if (rolled_ > 0 || line.length() <= NEGLIGIBLE) return 0;
    const double heading = direction(line.from, line.to);
    return dynamics_.turn_seconds(turn(std::exchange(heading_, heading), heading));
  }
  double drive(const Segment& line, double slowness) {
    const double length = line.length();
    double seconds = std::max(slowness * length / dynamics_.speed, INSTANT);
    if (length <= NEGLIGIBLE) return seconds;
    const double heading = direction(line.from, line.to);
    const double around = std::min((rolled_ + length) / 2, LONGEST_STRETCH);
    seconds += rolled_ > 0 ? dynamics_.bend_seconds(turn(heading_, heading), around)
                           : dynamics_.halt_overhead / 2;
    heading_ = heading;
    rolled_ = length;
    return seconds;
  }

 private:
  const Dynamics& dynamics_;
  double heading_;
  double rolled_ = 0;  // the length of the last stretch; 0 at rest
};

// From its arrival on a waypoint, until it could leave.
void stay(const Trip& trip, Drive& drive, Trajectory& trajectory, int index) {
  Waypoint& at = trajectory.waypoints[index];
  const bool is_last = index + 1 == count(trajectory.waypoints);
  const Segment onward{at.point, trajectory.waypoints[is_last ? index : index + 1].point};
  const auto halts = [&](int stop) { return trip.halts_at(trip.stops[stop]); };
  if (is_last || at.heading || drive.must_halt_for(onward) ||
      std::any_of(at.stops.begin(), at.stops.end(), halts)) {
    at.arrival += drive.halt();
  }
  double time = std::max(at.arrival, trip.ready);
  if (at.heading) time += drive.face(*at.heading);
  for (int stop : at.stops) {
    const double start =
        std::max(time + (halts(stop) ? trip.dynamics.work_overhead : 0), trip.stops[stop].release);
    time = start + trip.stops[stop].work;
    trajectory.visits.push_back({start, time});
  }
  at.departure = time + drive.turn_for(onward);
}
}  // namespace

std::vector<Trajectory> timed(const std::vector<Trip>& trips, std::vector<Waypoints> routes) {
  std::vector<std::tuple<double, int, int>> order;
  std::vector<Trajectory> trajectories;
  std::vector<Drive> drives;
  for (int robot = 0; robot < count(trips); ++robot) {
    for (int index = 0; index + 1 < count(routes[robot]); ++index) {
      order.emplace_back(routes[robot][index].departure, robot, index);
    }
    routes[robot].front().arrival = 0;
    trajectories.push_back({std::move(routes[robot]), {}});
    drives.emplace_back(trips[robot].dynamics, trips[robot].heading);
    stay(trips[robot], drives.back(), trajectories.back(), 0);
  }
  std::sort(order.begin(), order.end());

  struct Driven {
    Patch patch;
    int robot;
    double arrival;
  };
  std::vector<Driven> driven;
  PointIndex index(traffic_tiling(trips));
  double reach = 0;  // from the middle of a stretch to the rim of its patch
  for (const auto& [ignored, number, stretch] : order) {
    const int robot = number;
    const Trip& trip = trips[robot];
    Waypoint &from = trajectories[robot].waypoints[stretch], &to = *(&from + 1);
    const Patch patch{{from.point, to.point}, trip.navigator->radius()};
    double free_at = 0;
    index.each(Box::round(patch.line, patch.radius + reach), [&](int earlier) {
      const Driven& other = driven[earlier];
      if (other.robot != robot && other.arrival > free_at && other.patch.overlaps(patch)) {
        free_at = other.arrival;
      }
    });
    if (free_at > 0) free_at += HANDOVER;
    // It slows down for a short wait, and comes to rest in a long one.
    if (free_at > from.departure + trip.dynamics.halt_overhead) drives[robot].halt();
    from.departure = std::max(from.departure, free_at);
    to.arrival =
        from.departure + drives[robot].drive(patch.line, trip.navigator->slowness(patch.line));
    stay(trip, drives[robot], trajectories[robot], stretch + 1);
    index.add(count(driven), patch.line.middle());
    driven.push_back({patch, robot, to.arrival});
    reach = std::max(reach, patch.radius + patch.line.length() / 2);
  }
  return trajectories;
}

double driving_seconds(const Navigator& navigator, const Dynamics& dynamics,
                       const Waypoints& route) {
  if (route.size() < 2) return 0;
  Drive drive(dynamics, direction(route[0].point, route[1].point));
  double seconds = 0;
  for (int index = 1; index < count(route); ++index) {
    const Segment line{route[index - 1].point, route[index].point};
    if (drive.must_halt_for(line)) seconds += drive.halt();
    seconds += drive.turn_for(line);
    seconds += drive.drive(line, navigator.slowness(line));
  }
  return seconds + drive.halt();
}

}  // namespace tspf::fleet
