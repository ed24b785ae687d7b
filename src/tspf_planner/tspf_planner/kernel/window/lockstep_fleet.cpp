#include "window/lockstep_fleet.hpp"

#include <set>

#include "tours/assignment.hpp"

namespace tspf::fleet {
namespace {
// All of these are tuned.
constexpr int LONGEST_WINDOW =
    13;  // ticks, on an empty floor; in a crowd, short plans change more easily
constexpr int SHORTEST_WINDOW = 4;
constexpr int WINDOW_PER_DENSITY = -14;
constexpr int FLOW_TICKS = 48;
constexpr float FLOW_WEIGHT = 0.04;
constexpr double RENEWING_SHARE = 0.2;  // of the time
constexpr double LENGTH_WEIGHT = 0.2;   // of a task's own drive, beside the drive to it
constexpr Work FIRST_RENEWING = 200'000'000;
constexpr Work LEAST_WORK_PER_ROBOT = 3000;  // even if that makes the answer late
}  // namespace

LockstepFleet::LockstepFleet(std::shared_ptr<const Navigator> navigator,
                             const std::vector<Pose>& starts, Following following, unsigned seed)
    : following_(following),
      seed_(seed),
      flow_(std::make_shared<Flow>(4 * navigator->roadmap().size())),
      guidance_(PoseGraph(navigator, 1), flow_) {
  for (Pose start : starts) robots_.push_back({start});
}

void LockstepFleet::add_task(int number, std::vector<Vertex> stops) {
  tasks_.try_emplace(number, std::move(stops));
}

std::vector<LockstepFleet::Order> LockstepFleet::tick(double seconds, Meter& meter) {
  const Deadline due(seconds);
  match(meter);
  if (planner_) {
    planner_->advance([&](int robot, Agent& agent) { instruct(robots_[robot], agent, meter); });
  } else {
    std::vector<Agent> agents(robots_.size());
    for (int robot = 0; robot < count(robots_); ++robot)
      instruct(robots_[robot], agents[robot], meter);
    const double density = 4.0 * count(robots_) / guidance_.graph().poses();
    const int window =
        std::max<int>(std::lround(LONGEST_WINDOW + WINDOW_PER_DENSITY * density), SHORTEST_WINDOW);
    planner_.emplace(std::move(agents), window, following_, seed_);
    while (flow_->updates() < Flow::FIRST_UPDATES) {
      planner_->update(*flow_, FLOW_TICKS, FLOW_WEIGHT);
      guidance_.renew(budget_of(FIRST_RENEWING, meter), meter);
    }
    planner_->extend(window);
  }
  const double improving = due.seconds_left() - RENEWING_SHARE * seconds;
  const Work least = meter.spent() + LEAST_WORK_PER_ROBOT * count(robots_);
  planner_->improve(
      [&] {
        const double left = (due.seconds_left() - RENEWING_SHARE * seconds) / improving;
        return improving > 0 && left > 0 ? left : meter.spent() < least ? EPSILON : 0;
      },
      meter);
  planner_->update(*flow_, FLOW_TICKS, FLOW_WEIGHT);
  guidance_.renew([&] { return due.seconds_left(); }, meter);
  guidance_.tidy();

  std::vector<Order> orders;
  for (int robot = 0; robot < count(robots_); ++robot) {
    orders.push_back({planner_->actions(robot).front(), robots_[robot].task});
    carry_out(robots_[robot], orders.back().action);
  }
  return orders;
}

int LockstepFleet::length(const std::vector<Vertex>& stops, Meter& meter) {
  std::int64_t total = 0;
  for (int stop = 1; stop < count(stops); ++stop) {
    total += guidance_.table(stops[stop], meter).least(stops[stop - 1]);
  }
  return std::min<std::int64_t>(total, CostTable::NO_WAY);
}

// The robots that have not begun a task get those that make for the least driving.
void LockstepFleet::match(Meter& meter) {
  std::set<int> begun;
  std::vector<Robot*> takers;
  for (Robot& robot : robots_) {
    if (robot.stops_done == 0) takers.push_back(&robot);
    if (robot.stops_done > 0) begun.insert(robot.task);
  }
  struct Open {
    int number;
    const CostTable* to_first;
    int length;
  };
  std::vector<Open> open;
  for (const auto& [number, stops] : tasks_) {
    if (begun.count(number)) continue;
    const int cost = length(stops, meter);
    if (cost < CostTable::NO_WAY)
      open.push_back({number, &guidance_.table(stops.front(), meter), cost});
  }
  Assignment assignment(std::max(count(open), count(takers)));
  const auto cost = [&](int taker, int task) -> Assignment::Cost {
    if (task >= count(open)) return CostTable::NO_WAY;
    const auto& [number, to_first, length] = open[task];
    const int for_change = takers[taker]->task == number ? 0 : TICK;
    return to_first->at(takers[taker]->pose) + static_cast<int>(LENGTH_WEIGHT * length) +
           for_change;
  };
  assignment.solve(count(takers), cost, meter);
  for (int taker = 0; taker < count(takers); ++taker) {
    const int column = assignment.column(taker);
    takers[taker]->task = cost(taker, column) < CostTable::NO_WAY ? open[column].number : NONE;
  }
}

void LockstepFleet::instruct(Robot& robot, Agent& agent, Meter& meter) {
  agent.guidance = &guidance_;
  agent.pose = robot.pose;
  agent.calls.clear();
  Vertex last = vertex_of(robot.pose);
  for (int stop = robot.stops_done; robot.task != NONE && stop < count(tasks_[robot.task]);
       ++stop) {
    const Vertex vertex = tasks_[robot.task][stop];
    const int work = std::exchange(last, vertex) == vertex;  // no two stops are done in one tick
    agent.calls.push_back({vertex, work, 0, NONE, &guidance_.table(vertex, meter)});
  }
  robot.right_of_way.update(agent, 1);
}

void LockstepFleet::carry_out(Robot& robot, Action action) {
  if (action == Action::MOVE) robot.pose = guidance_.graph().ahead(robot.pose);
  if (action == Action::LEFT) robot.pose = turned(robot.pose, 1);
  if (action == Action::RIGHT) robot.pose = turned(robot.pose, -1);
  if (robot.task == NONE || tasks_[robot.task][robot.stops_done] != vertex_of(robot.pose)) return;
  if (++robot.stops_done < count(tasks_[robot.task])) return;
  tasks_.erase(std::exchange(robot.task, NONE));
  robot.stops_done = 0;
}

}  // namespace tspf::fleet
