// How a robot has fared on its way, and what its regret counts for because of that.
#pragma once

#include "window/agent.hpp"

namespace tspf::fleet {

class RightOfWay {
 public:
  // Sets the agent's weight and impatience, so many ticks after the last call. `slack` is the ticks
  // that it would have to wait at its next stop anyway.
  void update(Agent& agent, double ticks, int slack = 0) {
    const Vertex here = vertex_of(agent.pose);
    const bool has_moved = std::exchange(vertex_, here) != here;
    const bool is_bound = slack == 0 && !agent.calls.empty() && !agent.may_work({agent.pose, 0, 0});
    stood_ = has_moved || !is_bound ? stood_ * std::pow(FADING, ticks)
                                    : std::min(stood_ + ticks, LONGEST);
    agent.impatience = slack > 0 ? IN_A_QUEUE : 1 + IMPATIENCE * stood_;
    if (agent.calls.empty()) {
      target_ = NONE;
      agent.weight = IDLE_WEIGHT;
      return;
    }
    const Call& call = agent.calls.front();
    const int left = call.costs->at(agent.pose);
    const bool is_nearer = std::exchange(target_, call.vertex) != call.vertex || left < nearest_;
    if (is_nearer) nearest_ = left;
    held_ = is_nearer || !is_bound ? 0 : std::min(held_ + ticks, 10 * LONGEST);
    const double for_nearness = std::pow((left / TICK + 3) / USUAL_WAY, -NEARNESS);
    agent.weight = for_nearness * (1 + held_ / DOUBLE_WEIGHT) / (1 + slack / HALF_WEIGHT);
  }

 private:
  // All are tuned, and times are in ticks. A crowd of robots that wait at a fixed price locks up,
  // since each would rather wait than back away.
  static constexpr double IMPATIENCE = 0.14;  // for each tick of standing
  static constexpr double FADING = 0.81;      // of those, in a tick of moving
  static constexpr double LONGEST = 100;
  static constexpr double IN_A_QUEUE = 0.5;
  static constexpr double DOUBLE_WEIGHT = 9;  // held for so long
  static constexpr double HALF_WEIGHT = 5;    // with so much slack
  static constexpr double IDLE_WEIGHT = 0.3;
  // A robot that is nearly there goes first, and is then out of the way.
  static constexpr double NEARNESS = 0.3;
  static constexpr double USUAL_WAY = 20;

  Vertex vertex_ = NONE;
  Vertex target_ = NONE;
  int nearest_ = 0;  // the least cost that it has had to the target
  double held_ = 0;  // since then
  double stood_ = 0;
};

}  // namespace tspf::fleet
