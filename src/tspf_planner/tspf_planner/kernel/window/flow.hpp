// The traffic that is expected on each edge, and the tolls that follow from it. An edge is dear if
// many come the other way, so lanes form by themselves, and only where there is a crowd.
#pragma once

#include "model/meter.hpp"
#include "window/pose_graph.hpp"

namespace tspf {

class Flow {
 public:
  explicit Flow(int vertices)
      : shares_(4 * vertices), delays_(vertices), blocks_(vertices), tolls_(4 * vertices) {}

  // In the units of TICK, for the move from a pose.
  int toll(Pose from) const { return tolls_[from]; }
  // The share of the time in which some robot drives into a vertex or out of it.
  float use(Vertex vertex) const {
    const float* shares = &shares_[pose_at(vertex, 0)];
    return shares[0] + shares[1] + shares[2] + shares[3];
  }

  std::int64_t updates() const { return updates_; }

  // Makes room for new counts, which will have this weight, or more while there have been few.
  void fade(float weight) {
    weight_ = std::max(weight, 1.0f / (++updates_ + 3));
    const float kept = 1 - weight_;
    for (auto* counts : {&shares_, &delays_, &blocks_}) {
      for (float& counted : *counts) counted = counted < FORGOTTEN ? 0 : counted * kept;
    }
  }
  void count_move(Pose from, float share) { shares_[from] += weight_ * share; }
  void count_delay(Vertex vertex, float share) { delays_[vertex] += weight_ * share; }
  void count_block(Vertex vertex, float moves) { blocks_[vertex] += weight_ * moves; }

  void set_tolls(const PoseGraph& graph, float density) {
    for (Pose from = 0; from < graph.poses(); ++from) {
      const Pose to = graph.ahead(from);
      if (to == NONE) continue;
      const float crossing = shares_[turned(to, 1)] + shares_[turned(to, -1)];
      const float moves =
          WITH * shares_[from] + CROSSING * crossing +
          density * (AGAINST * shares_[turned(to, 2)] + DELAY * delays_[vertex_of(to)]);
      tolls_[from] = static_cast<int>(TICK * graph.move_ticks *
                                      (std::min(moves, MOST) + blocks_[vertex_of(to)]));
    }
  }

 private:
  // Tolls in moves, for a share of 1. All are tuned. A meeting or a delay spreads further in a
  // denser crowd, so those two are multiplied by the share of the vertices that robots need.
  static constexpr float WITH = 0.5;
  static constexpr float CROSSING = 1;
  static constexpr float AGAINST = 62;
  static constexpr float DELAY = 8;
  static constexpr float MOST = 32;
  static constexpr float FORGOTTEN = 1e-6;  // subnormal numbers are slow

  std::vector<float> shares_;  // by pose: of the time in which the move from it is made
  std::vector<float> delays_;  // by vertex: the share of the time in which a robot is held up there
  std::vector<float> blocks_;  // by vertex: the moves that it takes to pass a robot that ends there
  std::vector<int> tolls_;
  float weight_ = 1;
  std::int64_t updates_ = 0;
};

}  // namespace tspf
