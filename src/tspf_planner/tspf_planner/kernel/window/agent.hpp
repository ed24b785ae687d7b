// One robot in whole ticks: what it is to do, what its actions lead to, and what they waste.
#pragma once

#include "window/guidance.hpp"

namespace tspf::fleet {

enum class Action : std::uint8_t { MOVE, LEFT, RIGHT, WAIT, WORK };
using Actions = std::vector<Action>;

struct Call {
  Vertex vertex;
  int work = 0;     // ticks; with none, and no release ahead, it is made in passing
  int release = 0;  // the tick from which the work may begin
  int heading = NONE;
  const CostTable* costs = nullptr;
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

  Guidance* guidance = nullptr;
  Pose pose = 0;
  int ready = 0;  // until this tick it stays as it is
  std::vector<Call> calls;
  const CostTable* rest = nullptr;  // leads to where it stays after them; with none, it is anywhere
  float weight = 1;                 // of all its regret
  float impatience = 1;             // multiplies the regret of standing and turning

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
    switch (action) {
      case Action::MOVE:
        return past_calls(
            {guidance->graph().ahead(from), tick + guidance->graph().move_ticks, stage});
      case Action::LEFT:
        return {turned(from, 1), tick + 1, stage};
      case Action::RIGHT:
        return {turned(from, -1), tick + 1, stage};
      case Action::WAIT:
        return {from, tick + 1, stage};
      case Action::WORK:
        break;
    }
    const Call& call = calls[stage];
    const Pose faced = call.heading == NONE ? from : pose_at(call.vertex, call.heading);
    return past_calls({faced, std::max(tick, call.release) + call.work, stage + 1});
  }

  // What an action costs beyond the best one.
  int regret(const AgentState& from, Action action, const AgentState& to) const {
    const CostTable* table = costs(from.stage);
    if (table == nullptr) return action == Action::WAIT ? 0 : FIDGET * (to.tick - from.tick);
    int regret = 0;
    if (action == Action::MOVE) {
      if (!table->must_move(from.pose) || is_there(*table, from)) {
        regret = guidance->move_cost(from.pose) + table->at(to.pose) - table->at(from.pose);
      }
    } else if (action == Action::WAIT) {
      regret = from.stage == count(calls) && is_there(*table, from) ? 0 : TICK;
    } else if (action != Action::WORK) {
      regret = TICK + table->for_heading(to.pose) - table->for_heading(from.pose);
    }
    regret = std::max(regret, 0);
    if (action == Action::MOVE) {
      regret = std::min(regret, MOST_FOR_MOVING * (to.tick - from.tick));
    } else {
      regret = static_cast<int>(regret * impatience);
    }
    if (from.stage == count(calls)) regret /= 4;  // its work is done
    if (to.stage > from.stage && costs(to.stage)) regret += costs(to.stage)->for_heading(to.pose);
    return regret;
  }

 private:
  // A parking place has its own toll as its cost. It is known by every heading being as good.
  bool is_there(const CostTable& table, const AgentState& state) const {
    const Vertex vertex = vertex_of(state.pose);
    if (table.least(vertex) == 0) return true;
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

}  // namespace tspf::fleet
