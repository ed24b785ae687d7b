// The traffic that is expected on each edge, and the tolls that follow from it. An edge is dear if
// many come the other way, so lanes form by themselves, and only where there is a crowd.
#pragma once

#include "window/pose_graph.hpp"

namespace tspf::fleet {

class Flow {
 public:
  static constexpr int FIRST_UPDATES = 12;  // before the first plan, so that it has lanes

  explicit Flow(int poses) : shares_(poses), delays_(poses / 4), tolls_(poses) {}

  // In the units of TICK, for the move from a pose.
  int toll(Pose from) const { return tolls_[from]; }
  // The share of the time in which some robot drives into a vertex or out of it.
  float use(Vertex vertex) const {
    const float* shares = &shares_[pose_at(vertex, 0)];
    return shares[0] + shares[1] + shares[2] + shares[3];
  }

  int updates() const { return updates_; }

  // Makes room for new counts, which will have this weight, or more while there have been few.
  void fade(float weight) {
    updates_ = std::min(updates_ + 1, INT16_MAX);
    weight_ = std::max(weight, 1.0f / (updates_ + 3));
    for (float& share : shares_) share = share < FORGOTTEN ? 0 : share * (1 - weight_);
    for (float& delay : delays_) delay = delay < FORGOTTEN ? 0 : delay * (1 - weight_);
  }
  void count_move(Pose from, float share) { shares_[from] += weight_ * share; }
  void count_delay(Vertex vertex, float share) { delays_[vertex] += weight_ * share; }

  void set_tolls(const PoseGraph& graph, float density) {
    for (Pose from = 0; from < graph.poses(); ++from) {
      const Pose to = graph.ahead(from);
      if (to == NONE) continue;
      const float crossing = shares_[turned(to, 1)] + shares_[turned(to, -1)];
      const float moves =
          WITH * shares_[from] + CROSSING * crossing +
          density * (AGAINST * shares_[turned(to, 2)] + DELAY * delays_[vertex_of(to)]);
      tolls_[from] = static_cast<int>(TICK * graph.move_ticks * std::min(moves, MOST));
    }
  }

 private:
  // Tolls in moves, for a share of 1. All are tuned. A meeting or a delay spreads further in a
  // denser crowd, so those two are multiplied by the share of the vertices that robots need.
  static constexpr float WITH = 0.45;
  static constexpr float CROSSING = 0.75;
  static constexpr float AGAINST = 28;
  static constexpr float DELAY = 20;
  static constexpr float MOST = 17;
  static constexpr float FORGOTTEN = 1e-6;  // subnormal numbers are slow

  std::vector<float> shares_;  // by pose: of the time in which the move from it is made
  std::vector<float> delays_;  // by vertex: the share of the time in which a robot is held up there
  std::vector<int> tolls_;
  float weight_ = 1;
  int updates_ = 0;
};

}  // namespace tspf::fleet
