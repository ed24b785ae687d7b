#include "traffic/prioritized.hpp"

namespace tspf::fleet {
namespace {
constexpr int SEARCHES_PER_ROBOT = 60;  // with those of the robots that make way for it
// All in moves.
constexpr double DELAYS[] = {1.5, 4, 10};  // that are tried in turn, to let another robot get away
constexpr double PRICE_OF_ROUSING = 2.5;   // an idle robot: about what going round it takes
constexpr double WORTH_IMPROVING = 0.5;    // of delay, and of gain
constexpr double PRICE_OF_TURNING_BACK = 20;  // in a passage, so that plans do not flip to and fro
constexpr int MOST_IN_GROUP = 4;
constexpr int MOST_NODES_AHEAD = 60;  // on which others count as being in a robot's way
}  // namespace

Prioritized::Prioritized(const std::vector<Trip>& trips, Network& network,
                         const std::vector<Errand>& errands, const Steps& starts, double horizon,
                         Meter& meter)
    : trips_(trips),
      network_(network),
      errands_(errands),
      horizon_(horizon),
      meter_(meter),
      held_(trips.size()),
      has_had_turn_(trips.size()),
      yielding_(trips.size()),
      reservations_(network.size(), count(trips)),
      search_(trips, network, reservations_, yielding_, horizon, meter) {
  for (int robot = 0; robot < count(trips); ++robot) {
    for (const Segment& way : trips[robot].held) {
      for (Node node : network.near({way, trips[robot].navigator->radius()})) {
        const auto is_there = [&](const Step& start) { return start.node == node; };
        if (std::none_of(starts.begin(), starts.end(), is_there)) held_[robot].push_back(node);
      }
    }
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

bool Prioritized::may_move(int robot) const {
  return routes_[robot].steps.front().done < horizon_ && !trips_[robot].is_pinned;
}

void Prioritized::plan(const std::vector<int>& order) {
  for (int robot : order) {
    if (!may_move(robot)) continue;
    undo_.clear();
    reset(robot);
    if (take_turn(robot)) continue;
    for (int other = 0; other < count(trips_); ++other) set_yielding(other, false);
    if (!take_turn(robot)) roll_back(0);
    routes_[robot].is_blocked = true;
    for (int other = 0; other < count(trips_); ++other) set_yielding(other, true);
  }
}

void Prioritized::improve(const std::vector<double>& weights, Work work) {
  std::vector<double> alone(trips_.size());
  std::vector<int> failures(trips_.size());
  for (int robot = 0; robot < count(trips_); ++robot) {
    alone[robot] = search_.least_finish(robot, errands_[robot], routes_[robot].steps.front());
  }
  for (const Work until = meter_.spent() + work; meter_.spent() < until;) {
    std::pair<double, int> worst{0, NONE};
    for (int robot = 0; robot < count(trips_); ++robot) {
      const double delay = std::min(routes_[robot].finish - alone[robot], 1e3);
      if (!may_move(robot) || errands_[robot].destinations.empty()) continue;
      if (delay < WORTH_IMPROVING * move_seconds(robot) || failures[robot] >= MOST_IN_GROUP)
        continue;
      worst = std::max(worst, {weights[robot] * delay / (1 + 3 * failures[robot]), robot});
    }
    const int delayed = worst.second;
    if (delayed == NONE) return;
    std::vector<int> group = in_way_of(delayed);
    if (failures[delayed] > 0) random_.shuffle(group);
    const int others = MOST_IN_GROUP - 1;
    group.resize(
        std::min(count(group), failures[delayed] > 0 ? 1 + random_.below(others) : others));
    group.insert(group.begin(), delayed);
    undo_.clear();
    for (int robot : group) reset(robot);
    const bool has_routes =
        std::all_of(group.begin(), group.end(), [&](int robot) { return take_turn(robot); });
    if (!has_routes || gain(weights) < WORTH_IMPROVING * move_seconds(delayed)) {
      roll_back(0);
      for (int robot : group) has_had_turn_[robot] = true;
      failures[delayed] += count(group) == 1 ? MOST_IN_GROUP : 1;
    }
  }
}

// Those that need a node of its shortest way after it could be near, the first to be met first.
std::vector<int> Prioritized::in_way_of(int robot) const {
  std::vector<int> found;
  Node node = routes_[robot].steps.front().node;
  int nodes = 0;
  for (const Destination& to : errands_[robot].destinations) {
    while (node != to.node && ++nodes < MOST_NODES_AHEAD) {
      std::pair<double, Node> best{INFINITE, node};
      network_.each_move(robot, node, [&](const Arc& arc) {
        best = std::min(best, {arc.cost + network_.remaining(robot, arc.to, to), arc.to});
      });
      node = best.second;
      for (const Reservation& other : reservations_.at(node)) {
        const bool is_known = std::find(found.begin(), found.end(), other.robot) != found.end();
        if (other.robot != robot && !is_known && may_move(other.robot))
          found.push_back(other.robot);
      }
    }
  }
  return found;
}

// Of the changes that can still be taken back.
double Prioritized::gain(const std::vector<double>& weights) const {
  constexpr double UNFINISHED = 1e9;  // seconds
  std::vector<int> counted;
  double total = 0;
  for (const auto& [robot, before] : undo_) {
    if (std::find(counted.begin(), counted.end(), robot) != counted.end()) continue;
    counted.push_back(robot);
    total += weights[robot] *
             (std::min(before.finish, UNFINISHED) - std::min(routes_[robot].finish, UNFINISHED));
  }
  return total;
}

// Back to its start. Others' routes may lead through there, so it must take its turn.
void Prioritized::reset(int robot) {
  undo_.emplace_back(robot, std::exchange(routes_[robot], {{routes_[robot].steps.front()}}));
  has_had_turn_[robot] = false;
  reserve(robot);
  set_yielding(robot, true);
}

bool Prioritized::take_turn(int robot) {
  if (routes_[robot].steps.size() > 1) reset(robot);
  has_had_turn_[robot] = true;
  searches_left_ = SEARCHES_PER_ROBOT;
  return extend(robot);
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
  if (has_route) routes_[robot].is_blocked = unyielding.size() > 1 || !routes_[robot].is_whole;
  for (int other : unyielding) set_yielding(other, true);
  return has_route;
}

void Prioritized::append(int robot, const RouteSearch::Found& found) {
  Route& route = routes_[robot];
  undo_.emplace_back(robot, route);
  route.is_whole = found.is_whole;
  route.finish = found.is_whole ? found.finish : INFINITE;
  for (const Step& step : found.steps) {
    const bool is_move = step.node != route.steps.back().node;
    route.rests = step.departure < horizon_ + (is_move ? -EPSILON : EPSILON);
    if (!route.rests) break;
    route.steps.push_back(step);
  }
  if (turns_back_in_passage(robot)) route.finish += PRICE_OF_TURNING_BACK * move_seconds(robot);
  route.rests &= route.steps.back().done < horizon_;
  reserve(robot);
}

bool Prioritized::turns_back_in_passage(int robot) const {
  const Steps& steps = routes_[robot].steps;
  return steps.size() > 1 && steps[1].node != steps[0].node &&
         turn(steps[0].heading, steps[1].heading) > 0.75 * PI &&
         trips_[robot].navigator->is_in_passage(network_.point(steps[0].node));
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
  for (Node node : held_[robot])
    reservations_.add(node, {-INFINITE, route.steps.front().done, robot, Use::HOLDS});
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
