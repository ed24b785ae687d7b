// What the window planner's robots make of the flow, and so of the tolls.
#include "window/window_planner.hpp"

namespace tspf {
namespace {
constexpr int FIRST_UPDATES = 12;
constexpr int MOST_FORECAST = 2500;  // robots in one update; a larger fleet takes turns
constexpr Work FORECAST_TICK_WORK = 12;
constexpr Work TOLL_POSE_WORK = 3;

// Moves that it takes to pass a robot which has come to its end, by the ways that meet there. Part
// of that counts before it has, the more the nearer it is. All are tuned.
constexpr float PASSING_IN_PASSAGE = 40;
constexpr float PASSING_IN_THE_OPEN = 3.5;
constexpr float PASSING_PARKED = 5;  // one that may stay anywhere
constexpr float SHARE_AHEAD = 0.15;
constexpr float TICKS_AHEAD = 35;

void count_block(const Agent& agent, float share) {
  Vertex end = vertex_of(agent.pose);
  if (agent.rested == NONE) {
    if (agent.calls.empty()) agent.guidance->flow().count_block(end, share * PASSING_PARKED);
    return;
  }
  if (!agent.calls.empty()) {
    if (agent.calls.back().costs != agent.rest) return;
    end = agent.calls.back().vertex;
    share *= SHARE_AHEAD * std::exp(-agent.rest->at(agent.pose) / (TICK * TICKS_AHEAD));
  }
  int ways = 0;
  for (int heading = 0; heading < 4; ++heading)
    ways += agent.guidance->graph().ahead(pose_at(end, heading)) != NONE;
  agent.guidance->flow().count_block(
      end, share * (ways <= 2 ? PASSING_IN_PASSAGE : PASSING_IN_THE_OPEN));
}
}  // namespace

void WindowPlanner::update_tolls(const Forecast& forecast, Meter& meter) {
  const PoseGraph& graph = guidances_.front()->graph();
  Flow& flow = guidances_.front()->flow();
  const int turns = (count(agents_) + MOST_FORECAST - 1) / MOST_FORECAST;
  meter.spend(FORECAST_TICK_WORK * forecast.ticks * count(agents_) / turns +
              TOLL_POSE_WORK * graph.poses());
  flow.fade(forecast.weight);
  for (int robot = flow.updates() % turns; robot < count(agents_); robot += turns) {
    count_delays(robot, turns);
    count_block(agents_[robot], turns);
    count_moves(agents_[robot], forecast.ticks, turns);
  }
  const int needed = timetable_.following == Following::SPACED ? 2 : 1;  // vertices, in motion
  flow.set_tolls(graph, std::min(1.0f * needed * count(agents_) / graph.vertices(), 1.0f));
}

void WindowPlanner::renew_tables(const Budget& left, Meter& meter) {
  for (int index = 0; index < count(guidances_); ++index) {
    const double for_others = 1 - (index + 1.0) / count(guidances_);
    guidances_[index]->renew([&] { return left() - for_others; }, meter);
  }
}

void WindowPlanner::form_lanes(const Forecast& forecast, Work renewing, Meter& meter) {
  while (guidances_.front()->flow().updates() < FIRST_UPDATES) {
    update_tolls(forecast, meter);
    renew_tables(budget_of(renewing, meter), meter);
  }
}

void WindowPlanner::count_delays(int robot, float share) const {
  const Agent& agent = agents_[robot];
  Flow& flow = agent.guidance->flow();
  each_action(robot, [&](const AgentState& from, Action action, const AgentState& to) {
    const bool is_lost = !is_move(action) && agent.regret(from, action, to) > 0;
    if (is_lost || action == Action::WORK) {
      const int stood = std::min(to.tick, timetable_.horizon) - from.tick;
      flow.count_delay(vertex_of(from.pose), share * stood / timetable_.horizon);
    }
  });
}

void WindowPlanner::count_moves(const Agent& agent, int ticks, float share) const {
  const PoseGraph& graph = agent.guidance->graph();
  for (AgentState at = agent.start(); at.tick < ticks && at.stage < count(agent.calls);) {
    const Action action = agent.best_action(at);
    if (is_move(action))
      agent.guidance->flow().count_move(facing(at.pose, action), share * graph.move_ticks / ticks);
    at = agent.after(at, action);
  }
}

}  // namespace tspf
