// The cost from every pose to one target, with turns and tolls, and the search that measures it.
#pragma once

#include "window/flow.hpp"

namespace tspf {

class CostTable {
 public:
  static constexpr int NO_WAY = 1 << 29;
  static constexpr std::size_t VERTEX_BYTES = 8;

  bool is_measured() const { return !entries_.empty(); }
  int at(Pose pose) const { return least(vertex_of(pose)) + for_heading(pose); }
  // With the best heading, and what another adds to that.
  int least(Vertex vertex) const { return entries_[vertex].least; }
  int for_heading(Pose pose) const { return takes_turns_ ? more(pose) : 0; }
  // Where turns are free: what it adds to leave that way.
  int for_leaving(Pose pose) const { return more(pose); }
  // Straight on, if that is as good as any.
  Pose best_leaving(Pose pose) const {
    for (int tried = 0; tried < 3 && more(pose) > 0; ++tried) pose = turned(pose, 1);
    return pose;
  }
  // Whether only a move keeps to a cheapest way. This holds whatever the tolls are by now.
  bool must_move(Pose pose) const {
    return more(pose) < TICK + std::min(more(turned(pose, 1)), more(turned(pose, -1)));
  }

 private:
  friend class CostSearch;
  struct Entry {
    int least;
    std::uint8_t more[4];
  };
  static_assert(sizeof(Entry) == VERTEX_BYTES);
  int more(Pose pose) const { return entries_[vertex_of(pose)].more[pose & 3]; }

  std::vector<Entry> entries_;
  bool takes_turns_ = true;
};

class CostSearch {
 public:
  static constexpr Vertex PARKING = NONE;  // as a target: anywhere that a robot may stay

  CostSearch(const PoseGraph& graph, const Flow& flow) : graph_(graph), flow_(flow) {}
  void measure(Vertex target, CostTable& table, Meter& meter);

 private:
  using Costs = int __attribute__((vector_size(16)));  // by heading
  struct Arrival {
    Vertex from;  // one past the last, if there is no such move
    int cost;
  };

  void take_tolls();
  void queue(Vertex vertex, int cost);
  void flood();
  void fill(CostTable& table) const;

  const PoseGraph& graph_;
  const Flow& flow_;
  std::int64_t tolls_taken_ = NONE;
  std::vector<Arrival> arrivals_;  // by the pose that they lead to
  std::vector<Costs> costs_;
  std::vector<int> bucket_of_;  // by vertex; NO_WAY while it is in none
  std::vector<std::vector<Vertex>> buckets_;
  int last_bucket_ = 0;
};

}  // namespace tspf
