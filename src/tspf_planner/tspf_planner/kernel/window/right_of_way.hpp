// How a robot has fared on its way, and what its regret counts for because of that.
#pragma once

#include <tuple>

#include "window/agent.hpp"

namespace tspf {

// By robot: the ticks that it would wait at its next stop, if those bound for it were served as
// they come. Haste gains it nothing, so it should not hem in those before it.
inline std::vector<int> slack_in_queues(const std::vector<Agent>& agents) {
  std::vector<std::tuple<Vertex, int, int>> arrivals;
  for (int robot = 0; robot < count(agents); ++robot) {
    const Agent& agent = agents[robot];
    if (agent.calls.empty()) continue;
    const Call& call = agent.calls.front();
    arrivals.emplace_back(call.vertex, agent.ready + call.costs->at(agent.pose) / TICK, robot);
  }
  std::sort(arrivals.begin(), arrivals.end());
  std::vector<int> slack(agents.size());
  Vertex place = NONE;
  int free_at = 0;
  for (const auto& [vertex, arrival, robot] : arrivals) {
    const Call& call = agents[robot].calls.front();
    if (std::exchange(place, vertex) != vertex) free_at = 0;
    const int begins = std::max({arrival, free_at, call.release});
    slack[robot] = begins - arrival;
    free_at =
        std::min(begins + call.work + 2 * agents[robot].guidance->graph().move_ticks, FOREVER);
  }
  return slack;
}

class RightOfWay {
 public:
  // Sets the agent's weight and impatience, so many ticks after the last call. `density` is the
  // share of the floor that is taken, and `slack` the ticks that it would have to wait at its next
  // stop anyway.
  void update(Agent& agent, double ticks, double density, int slack = 0) {
    const Vertex here = vertex_of(agent.pose);
    const bool has_moved = std::exchange(vertex_, here) != here;
    const bool is_bound = slack == 0 && !agent.calls.empty() && !agent.may_work({agent.pose, 0, 0});
    stood_ = has_moved || !is_bound ? stood_ * std::pow(FADING, ticks)
                                    : std::min(stood_ + ticks, LONGEST);
    agent.impatience = slack > 0 ? IN_A_QUEUE : 1 + IMPATIENCE * stood_;
    if (agent.calls.empty()) {
      target_ = NONE;
      held_ = 0;
      agent.weight = IDLE_WEIGHT;
      return;
    }
    const Call& call = agent.calls.front();
    const int left = call.costs->at(agent.pose);
    const bool is_nearer = std::exchange(target_, call.vertex) != call.vertex || left < nearest_;
    if (is_nearer) nearest_ = left;
    held_ = is_nearer || !is_bound ? 0 : std::min(held_ + ticks, 10 * LONGEST);
    const double for_nearness = std::pow((left / TICK + 3) / USUAL_WAY,
                                         -std::max(NEARNESS, NEARNESS_PER_DENSITY * density));
    agent.weight = for_nearness *
                   (1 + held_ / std::max(DOUBLE_WEIGHT, DOUBLE_WEIGHT_PER_DENSITY * density)) /
                   (1 + slack / HALF_WEIGHT);
  }
  // Ticks since it last got nearer.
  double held() const { return held_; }

 private:
  // All are tuned, and times are in ticks. A crowd of robots that wait at a fixed price locks up,
  // since each would rather wait than back away.
  static constexpr double IMPATIENCE = 0.14;  // for each tick of standing
  static constexpr double FADING = 0.81;      // of those, in a tick of moving
  static constexpr double LONGEST = 100;
  static constexpr double IN_A_QUEUE = 0.5;
  static constexpr double DOUBLE_WEIGHT = 9;  // held for so long, or longer where all are
  static constexpr double DOUBLE_WEIGHT_PER_DENSITY = 70;
  static constexpr double HALF_WEIGHT = 5;  // with so much slack
  static constexpr double IDLE_WEIGHT = 0.3;
  // A robot that is nearly there goes first, and is then out of the way. That matters most
  // on a packed floor, where equal rights would leave all standing.
  static constexpr double NEARNESS = 0.3;
  static constexpr double NEARNESS_PER_DENSITY = 1.8;
  static constexpr double USUAL_WAY = 20;

  Vertex vertex_ = NONE;
  Vertex target_ = NONE;
  int nearest_ = 0;  // the least cost that it has had to the target
  double held_ = 0;  // since then
  double stood_ = 0;
};

}  // namespace tspf
