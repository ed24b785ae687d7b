// The cost from every pose to a vertex, with turns and tolls. Tables are kept, and are measured
// anew a few at a time as the tolls change.
#pragma once

#include <unordered_map>

#include "window/flow.hpp"

namespace tspf::fleet {

// The share of some time or work that is left.
using Budget = std::function<double()>;
inline Budget budget_of(Work work, const Meter& meter) {
  return [&meter, work, until = meter.spent() + work] {
    return (until - meter.spent()) / (work + 1.0);
  };
}

class CostTable {
 public:
  static constexpr int NO_WAY = 1 << 29;

  int at(Pose pose) const { return least(vertex_of(pose)) + for_heading(pose); }
  // With the best heading, and what another adds to that.
  int least(Vertex vertex) const { return entries_[vertex].least; }
  int for_heading(Pose pose) const { return entries_[vertex_of(pose)].more[pose & 3]; }
  // Whether only a move keeps to a cheapest way. This holds whatever the tolls are by now.
  bool must_move(Pose pose) const {
    return for_heading(pose) <
           TICK + std::min(for_heading(turned(pose, 1)), for_heading(turned(pose, -1)));
  }

 private:
  friend class Guidance;
  struct Entry {
    int least;
    std::uint8_t more[4];
  };
  std::vector<Entry> entries_;
  std::int64_t measured_ = 0;  // how many tables were before it
  bool is_used_ = false;
};

class Guidance {
 public:
  static constexpr Vertex PARKING = NONE;  // as a target: anywhere that a robot may stay

  Guidance(PoseGraph graph, std::shared_ptr<const Flow> flow)
      : graph_(std::move(graph)), flow_(std::move(flow)) {}

  const PoseGraph& graph() const { return graph_; }
  int move_cost(Pose from) const { return graph_.move_cost(from) + flow_->toll(from); }
  // It lasts while it is asked for between any two calls of `tidy`.
  const CostTable& table(Vertex target, Meter& meter);
  // Measures the oldest of the tables that were asked for since the last `tidy`.
  void renew(const Budget& left, Meter& meter);
  void tidy();

 private:
  std::vector<Vertex> oldest_first(bool is_used) const;
  void measure(Vertex target, CostTable& table, Meter& meter);

  const PoseGraph graph_;
  const std::shared_ptr<const Flow> flow_;
  std::unordered_map<Vertex, CostTable> tables_;
  std::int64_t measurings_ = 0;
  std::vector<int> costs_;
  std::vector<std::vector<Pose>> buckets_;
};

}  // namespace tspf::fleet
