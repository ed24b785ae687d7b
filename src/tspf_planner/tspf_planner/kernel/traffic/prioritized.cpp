#include "traffic/prioritized.hpp"

namespace tspf::fleet {
namespace {
constexpr int SEARCHES_PER_ROBOT = 60;  // with those of the robots that make way for it
// All in moves.
constexpr double DELAYS[] = {1.5, 4, 10};  // that are tried in turn, to let another robot get away
constexpr double PRICE_OF_ROUSING = 2.5;   // an idle robot: about what going round it takes
}  // namespace

Prioritized::Prioritized(const std::vector<Trip>& trips, Network& network,
                         const std::vector<Errand>& errands, const Steps& starts, double horizon,
                         Meter& meter)
    : trips_(trips),
      network_(network),
      errands_(errands),
      horizon_(horizon),
      is_blocked_(trips.size()),
      has_had_turn_(trips.size()),
      yielding_(trips.size()),
      reservations_(network.size(), count(trips)),
      search_(trips, network, reservations_, yielding_, horizon, meter) {
  for (int robot = 0; robot < count(trips); ++robot) {
    routes_.push_back({{starts[robot]}, starts[robot].done < horizon});
    reserve(robot);
    set_yielding(robot, true);
  }
}

double Prioritized::move_seconds(int robot) const {
  return trips_[robot].navigator->roadmap().pitch() / trips_[robot].dynamics.speed;
}

void Prioritized::set_yielding(int robot, bool yields) {
  const Route& route = routes_[robot];
  const bool is_idle = route.is_whole || errands_[robot].stops.empty();
  const double leaves_in = move_seconds(robot) + trips_[robot].dynamics.turn_seconds(PI / 2);
  yielding_[robot] = {yields && !trips_[robot].is_pinned ? leaves_in : INFINITE,
                      is_idle ? PRICE_OF_ROUSING * move_seconds(robot) : 0};
}

void Prioritized::plan(int robot) {
  has_had_turn_[robot] = true;
  const Step start = routes_[robot].steps.front();
  if (start.done >= horizon_ || trips_[robot].is_pinned) return;
  undo_ = {{robot, std::exchange(routes_[robot], {{start}})}};
  reserve(robot);
  searches_left_ = SEARCHES_PER_ROBOT;
  if (extend(robot)) return;
  for (int other = 0; other < count(trips_); ++other) set_yielding(other, false);
  searches_left_ = 1;
  if (!extend(robot)) roll_back(0);
  is_blocked_[robot] = true;
  for (int other = 0; other < count(trips_); ++other) set_yielding(other, true);
}

// From where its route ends so far. On failure, nothing has changed.
bool Prioritized::extend(int robot) {
  std::vector<int> unyielding{robot};
  set_yielding(robot, false);
  const Step from = routes_[robot].steps.back();
  int in_the_way = NONE, delays = 0;
  bool has_route = false;
  while (!has_route && searches_left_ > 0) {
    --searches_left_;
    const double delay = delays > 0 ? DELAYS[delays - 1] * move_seconds(in_the_way) : 0;
    const auto found =
        search_.find(robot, errands_[robot], from, from.done + delay, !has_had_turn_[robot]);
    if (!found && delays == 0) break;
    if (found) {
      const std::size_t changes = undo_.size();
      append(robot, *found);
      int other = displaced_by(robot);
      while (other != NONE && extend(other)) other = displaced_by(robot);
      has_route = other == NONE;
      if (has_route) break;
      roll_back(changes);
      in_the_way = other;
    }
    if (found && delays < static_cast<int>(std::size(DELAYS))) {
      ++delays;
    } else {
      unyielding.push_back(in_the_way);
      set_yielding(in_the_way, false);
      delays = 0;
    }
  }
  if (has_route && has_had_turn_[robot]) {
    is_blocked_[robot] = unyielding.size() > 1 || !routes_[robot].is_whole;
  }
  for (int other : unyielding) set_yielding(other, true);
  return has_route;
}

void Prioritized::append(int robot, const RouteSearch::Found& found) {
  Route& route = routes_[robot];
  undo_.emplace_back(robot, route);
  route.is_whole = found.is_whole;
  for (const Step& step : found.steps) {
    const bool is_move = step.node != route.steps.back().node;
    route.rests = step.departure < horizon_ + (is_move ? -EPSILON : EPSILON);
    if (!route.rests) break;
    route.steps.push_back(step);
  }
  route.rests &= route.steps.back().done < horizon_;
  reserve(robot);
}

void Prioritized::roll_back(std::size_t changes) {
  for (; undo_.size() > changes; undo_.pop_back()) {
    auto& [robot, route] = undo_.back();
    routes_[robot] = std::move(route);
    reserve(robot);
    set_yielding(robot, yielding_[robot].leaves_in < INFINITE);
  }
}

void Prioritized::reserve(int robot) {
  const Route& route = routes_[robot];
  reservations_.remove_all(robot);
  Node here = route.steps.front().node;
  double since = -INFINITE;
  for (const Step& step : route.steps) {
    if (step.node == here) continue;
    reservations_.add(here, {since, step.done, robot, Use::HOLDS});
    for (Node node : network_.passed(robot, here, step.node)) {
      reservations_.add(node, {step.departure, step.done, robot, Use::PASSES});
    }
    here = step.node;
    since = step.departure;
  }
  const double done = route.steps.back().done;
  reservations_.add(here,
                    {since, route.rests ? done : std::max(done, horizon_), robot, Use::HOLDS});
  if (route.rests) reservations_.add(here, {done, INFINITE, robot, Use::RESTS});
}

// The robot at rest that this one's route meets first, or NONE.
int Prioritized::displaced_by(int robot) const {
  std::pair<double, int> first{INFINITE, NONE};
  for (Node node : reservations_.nodes_of(robot)) {
    const auto& list = reservations_.at(node);
    for (const Reservation& resting : list) {
      if (resting.use != Use::RESTS || resting.robot == robot) continue;
      // One that will not yield is further up the chain, and sees to its own conflicts.
      if (yielding_[resting.robot].leaves_in == INFINITE) continue;
      for (const Reservation& own : list) {
        if (own.robot != robot || own.to <= resting.from + EPSILON) continue;
        first = std::min(first, {own.from, resting.robot});
      }
    }
  }
  return first.second;
}

}  // namespace tspf::fleet
