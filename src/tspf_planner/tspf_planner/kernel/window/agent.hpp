// One robot in whole ticks: what it is to do, what its actions lead to, and what they waste.
#pragma once

#include <optional>

#include "window/guidance.hpp"

namespace tspf {

// Where turns are free, the first four take the place of MOVE, LEFT and RIGHT.
enum class Action : std::uint8_t { EAST, NORTH, WEST, SOUTH, MOVE, LEFT, RIGHT, WAIT, WORK };
using Actions = std::vector<Action>;

inline bool is_move(Action action) { return action <= Action::MOVE; }
// The pose that a move sets off from.
inline Pose facing(Pose pose, Action move) {
  return move == Action::MOVE ? pose : pose_at(vertex_of(pose), static_cast<int>(move));
}

struct RobotMove {
  int robot;
  Action move;
};

struct Call {
  Vertex vertex;
  int work = 0;     // ticks; with none, and no release ahead, it is made in passing
  int release = 0;  // the tick from which the work may begin
  int heading = NONE;
  const CostTable* costs = nullptr;
  std::vector<Vertex> beside{};  // that it holds too while it works
};

struct AgentState {
  Pose pose;
  int tick;
  int stage;  // calls that are behind it
};

struct Agent {
  static constexpr int FIDGET = TICK / 4;  // a tick of moving, for a robot with nowhere to go
  // For each tick. In a jam, even a move the wrong way must not look far worse than standing.
  static constexpr int MOST_FOR_MOVING = 9 * TICK / 5;
  static constexpr int DEFIANCE = 20 * TICK;
  // For each tick of rest that a move undoes. It is far less than a tick, since the robot may have
  // to move later anyway.
  static constexpr int UPHEAVAL = 3;
  static constexpr int LONGEST_REST = 100;

  Guidance* guidance = nullptr;
  Pose pose = 0;
  int ready = 0;  // until this tick it stays as it is
  std::vector<Call> calls;
  const CostTable* rest = nullptr;  // leads to where it stays after them; with none, it is anywhere
  float weight = 1;                 // of all its regret
  float impatience = 1;             // multiplies the regret of standing and turning
  // Where its time counts until its last move: the ticks for which it has been at rest.
  int rested = NONE;
  std::optional<Action> urged;  // its first action, unless that is very dear to others

  AgentState start() const { return past_calls({pose, ready, 0}); }
  bool may_work(const AgentState& state) const {
    return state.stage < count(calls) && calls[state.stage].vertex == vertex_of(state.pose);
  }
  const CostTable* costs(int stage) const {
    return stage < count(calls) ? calls[stage].costs : rest;
  }

  // The action must be possible.
  AgentState after(AgentState state, Action action) const {
    const auto& [from, tick, stage] = state;
    const PoseGraph& graph = guidance->graph();
    if (is_move(action)) {
      return past_calls({graph.ahead(facing(from, action)), tick + graph.move_ticks, stage});
    }
    if (action == Action::LEFT) return past_calls({turned(from, 1), tick + 1, stage});
    if (action == Action::RIGHT) return past_calls({turned(from, -1), tick + 1, stage});
    if (action == Action::WAIT) return past_calls({from, tick + 1, stage});
    const Call& call = calls[stage];
    const Pose faced = call.heading == NONE ? from : pose_at(call.vertex, call.heading);
    return past_calls({faced, std::max(tick, call.release) + call.work, stage + 1});
  }

  // The next on a cheapest way to a call, or WAIT if there is no way.
  Action best_action(const AgentState& at) const {
    if (may_work(at)) return Action::WORK;
    const CostTable& table = *calls[at.stage].costs;
    if (table.least(vertex_of(at.pose)) == CostTable::NO_WAY) return Action::WAIT;
    if (guidance->graph().turn_cost == 0)
      return static_cast<Action>(table.best_leaving(at.pose) & 3);
    if (table.must_move(at.pose)) return Action::MOVE;
    const bool is_left = table.at(turned(at.pose, 1)) < table.at(turned(at.pose, -1));
    return is_left ? Action::LEFT : Action::RIGHT;
  }

  // What an action costs beyond the best one.
  int regret(const AgentState& from, Action action, const AgentState& to) const {
    if (urged && from.tick == 0) return action == urged ? 0 : DEFIANCE;
    const CostTable* table = costs(from.stage);
    const bool is_through = from.stage == count(calls);
    const bool is_at_rest = is_through && (table == nullptr || is_there(*table, from));
    if (is_at_rest && action == Action::WAIT) return 0;
    const int upheaval =
        is_at_rest && rested != NONE ? UPHEAVAL * std::min(rested + from.tick, LONGEST_REST) : 0;
    if (table == nullptr) return upheaval + FIDGET * (to.tick - from.tick);
    int regret = loss(*table, from, action, to);
    if (is_through) regret = rested == NONE ? regret / 4 : regret + upheaval;
    if (to.stage > from.stage && costs(to.stage)) regret += costs(to.stage)->for_heading(to.pose);
    return regret;
  }

 private:
  int loss(const CostTable& table, const AgentState& from, Action action,
           const AgentState& to) const {
    if (action < Action::MOVE) return table.for_leaving(facing(from.pose, action));
    if (action == Action::WORK) return 0;
    if (action != Action::MOVE) {
      const int lost = TICK + table.for_heading(to.pose) - table.for_heading(from.pose);
      return static_cast<int>(std::max(lost, 0) * impatience);
    }
    if (table.must_move(from.pose) && !is_there(table, from)) return 0;
    const int lost = guidance->move_cost(from.pose) + table.at(to.pose) - table.at(from.pose);
    return std::clamp(lost, 0, MOST_FOR_MOVING * (to.tick - from.tick));
  }

  // A parking place has its own toll as its cost. It is known by every heading being as good.
  bool is_there(const CostTable& table, const AgentState& state) const {
    const Vertex vertex = vertex_of(state.pose);
    if (table.least(vertex) == 0) return true;
    if (guidance->graph().turn_cost == 0) return false;
    for (int heading = 0; heading < 4; ++heading) {
      if (table.for_heading(pose_at(vertex, heading)) > 0) return false;
    }
    return state.stage == count(calls);
  }

  AgentState past_calls(AgentState state) const {
    for (; may_work(state); ++state.stage) {
      const Call& call = calls[state.stage];
      if (call.work > 0 || call.release > state.tick) break;
    }
    return state;
  }
};

}  // namespace tspf
