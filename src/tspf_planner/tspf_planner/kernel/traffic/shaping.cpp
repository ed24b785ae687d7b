#include "traffic/shaping.hpp"

namespace tspf::fleet {
namespace {
constexpr double GENTLE_KINK = 0.3;      // radians, that the controller drives as part of a curve
constexpr double SHORTEST_CHORD = 0.02;  // metres: a Burger's way in one control period
constexpr double WORTHWHILE = 0.002;     // metres that a change must save
constexpr double SLOWED_SLACK = 0.05;    // metres, since a zone's edge is only known to a stretch
constexpr int HALVINGS = 8;

// The largest share up to `most` for which `works` holds, or 0.
template <class Works>
double largest_share(double most, const Works& works) {
  double low = 0, high = most;
  for (int halving = 0; halving < HALVINGS; ++halving) {
    const double middle = (low + high) / 2;
    (works(middle) ? low : high) = middle;
  }
  return low;
}

Waypoint passing(const Waypoint& from, const Waypoint& to, double share) {
  const double time = from.departure + share * (to.arrival - from.departure);
  return {between(from.point, to.point, share), time, time};
}

bool is_no_slower(double slowed_now, double slowed_before) {
  return slowed_now <= slowed_before + SLOWED_SLACK;
}

double saving(Point before, Point corner, Point after) {
  return distance(before, corner) + distance(corner, after) - distance(before, after);
}
}  // namespace

FloorUse::FloorUse(const std::vector<Trip>& trips)
    : trips_(trips),
      largest_radius_(largest_radius(trips)),
      uses_of_(trips.size()),
      index_(traffic_tiling(trips)) {}

void FloorUse::set(int robot, const Waypoints& route) {
  auto& [first, end] = uses_of_[robot];
  for (int use = first; use < end; ++use) index_.remove(use, uses_[use].patch.line.middle());
  first = count(uses_);
  const auto add = [&](const Segment& line, double from, double to) {
    if (from < to) {
      index_.add(count(uses_), line.middle());
      uses_.push_back({{line, trips_[robot].navigator->radius()}, from, to, robot});
    }
    return true;
  };
  for (const Segment& way : trips_[robot].held)
    add(way, -INFINITE, route.size() == 1 ? INFINITE : route.front().departure);
  for (int index = 0; index < count(route); ++index) {
    const Waypoint& at = route[index];
    const bool is_last = index + 1 == count(route);
    add({at.point, at.point}, index == 0 ? -INFINITE : at.arrival,
        is_last ? INFINITE : at.departure);
    if (!is_last) all_stretches(at, route[index + 1], add);
  }
  end = count(uses_);
}

bool FloorUse::is_free(int robot, const Waypoint& from, const Waypoint& to) const {
  const double radius = trips_[robot].navigator->radius();
  return all_stretches(from, to, [&](const Segment& line, double departure, double arrival) {
    const Box near = Box::round(line, radius + largest_radius_ + LONGEST_STRETCH / 2);
    return !index_.any(near, [&](int number) {
      const Use& use = uses_[number];
      return use.robot != robot && use.from <= arrival && departure <= use.to &&
             use.patch.overlaps({line, radius});
    });
  });
}

Waypoints Shaper::shaped(const Waypoints& route, int rounds) const {
  if (navigator_.roadmap().has_lanes()) return route;
  Waypoints whole{route.front()};
  for (auto begin = route.begin(); begin + 1 != route.end();) {
    const auto is_fixed = [](const Waypoint& at) { return at.is_fixed; };
    const auto end = std::find_if(begin + 1, route.end() - 1, is_fixed);
    Waypoints part(begin, end + 1);
    for (int round = 0; round < rounds; ++round) {
      skip_waypoints(part);
      bool has_changed = false;
      for (int index = 1; index + 1 < count(part); ++index) {
        has_changed |= slide(part[index - 1], part[index], part[index + 1]);
      }
      if (!cut_corners(part) && !has_changed) break;
    }
    whole.insert(whole.end(), part.begin() + 1, part.end());
    begin = end;
  }
  return whole;
}

// A change keeps as far from the walls as what it replaces, up to the roadmap's comfort.
double Shaper::room(Point from, Point to) const {
  const Roadmap& roadmap = navigator_.roadmap();
  const double clearance = roadmap.walls().clearance({from, to}, roadmap.comfort());
  return std::max(clearance, roadmap.radius);
}

// The metres at full speed that a line takes as long as. 0 if there are no limits to compare by.
double Shaper::slowed(Point from, Point to) const {
  return navigator_.has_speed_limits() ? distance(from, to) * navigator_.slowness({from, to}) : 0;
}

bool Shaper::may_drive(const Waypoint& from, const Waypoint& to, double room) const {
  const Segment line{from.point, to.point};
  return navigator_.roadmap().walls().is_clear(line, room) && navigator_.is_unrestricted(line) &&
         (!others_ || others_->is_free(robot_, from, to));
}

void Shaper::skip_waypoints(Waypoints& route) const {
  const int last = count(route) - 1;
  std::vector<double> rooms, along{0};
  for (int index = 0; index < last; ++index) {
    rooms.push_back(room(route[index].point, route[index + 1].point));
    along.push_back(along.back() + slowed(route[index].point, route[index + 1].point));
  }
  Waypoints kept{route.front()};
  for (int from = 0; from < last;) {
    // From the far end, since a waypoint behind a pillar says nothing of those beyond it.
    std::vector<double> least(rooms.begin() + from, rooms.end());
    for (int index = 1; index < count(least); ++index) {
      least[index] = std::min(least[index], least[index - 1]);
    }
    int to = last;
    const auto is_shortcut = [&] {
      return may_drive(route[from], route[to], least[to - from - 1]) &&
             is_no_slower(slowed(route[from].point, route[to].point), along[to] - along[from]);
    };
    while (to > from + 1 && !is_shortcut()) to -= 1 + (to - from) / 16;
    kept.push_back(route[from = to]);
  }
  route = std::move(kept);
}

// Along each of its two lines in turn, for as long as the other stays clear.
bool Shaper::slide(const Waypoint& before, Waypoint& corner, const Waypoint& after) const {
  const double at_first = saving(before.point, corner.point, after.point);
  if (at_first < WORTHWHILE) return false;
  const double needed = std::min(room(before.point, corner.point), room(corner.point, after.point));
  const auto slowed_by = [&](Point via) {
    return slowed(before.point, via) + slowed(via, after.point);
  };
  for (const Point towards : {before.point, after.point}) {
    const auto moved = [&](double share) {
      const Point point = between(corner.point, towards, share);
      const double first = distance(before.point, point), second = distance(point, after.point);
      Waypoint timed = passing(before, after, first / (first + second));
      timed.point = point;
      return timed;
    };
    const double most = 1 - SHORTEST_CHORD / distance(corner.point, towards);
    if (most <= 0) continue;
    const double share = largest_share(most, [&](double tried) {
      const Waypoint via = moved(tried);
      return may_drive(before, via, needed) && may_drive(via, after, needed) &&
             is_no_slower(slowed_by(via.point), slowed_by(corner.point));
    });
    if (share > 0) corner = moved(share);
  }
  return saving(before.point, corner.point, after.point) < at_first - WORTHWHILE;
}

bool Shaper::cut_corners(Waypoints& route) const {
  Waypoints cut{route.front()};
  for (int index = 1; index + 1 < count(route); ++index) {
    const Waypoint before = cut.back(), &corner = route[index], &after = route[index + 1];
    const double in = distance(before.point, corner.point),
                 out = distance(corner.point, after.point);
    const double kink =
        turn(direction(before.point, corner.point), direction(corner.point, after.point));
    const auto ends = [&](double metres) {
      return std::pair{passing(before, corner, 1 - metres / in),
                       passing(corner, after, metres / out)};
    };
    const auto works = [&](double metres) {
      const auto [entry, exit] = ends(metres);
      const double needed =
          std::min(room(entry.point, corner.point), room(corner.point, exit.point));
      return may_drive(entry, exit, needed) && may_drive(before, entry, navigator_.radius()) &&
             may_drive(exit, after, navigator_.radius()) &&
             is_no_slower(slowed(before.point, entry.point) + slowed(entry.point, exit.point) +
                              slowed(exit.point, after.point),
                          slowed(before.point, corner.point) + slowed(corner.point, after.point));
    };
    // A bend round a wall's corner is cut by far less than its lines are long.
    double most = std::min(in, out) - SHORTEST_CHORD;
    const auto is_worthwhile = [&](double metres) {
      const double chord = 2 * metres * std::cos(kink / 2);
      return chord >= SHORTEST_CHORD && (kink > GENTLE_KINK || 2 * metres - chord > WORTHWHILE);
    };
    while (is_worthwhile(most / 2) && !works(most / 2)) most /= 2;
    const double metres = is_worthwhile(most) ? largest_share(most, works) : 0;
    if (is_worthwhile(metres)) {
      const auto [entry, exit] = ends(metres);
      cut.insert(cut.end(), {entry, exit});
    } else {
      cut.push_back(corner);
    }
  }
  cut.push_back(route.back());
  return count(std::exchange(route, cut)) < count(cut);
}

}  // namespace tspf::fleet
