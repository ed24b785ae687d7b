// A hash table from search states to node numbers that is emptied in constant time.
#pragma once

#include <cstdint>
#include <vector>

#include "model/cell_graph.hpp"

namespace tspf {

class StateTable {
 public:
  void clear() {
    used_ = 0;
    if (++generation_ == 0 || slots_.size() > LARGEST_KEPT) *this = StateTable();
  }

  // The entry of a state, NONE if it is new. It is valid until the next call.
  int& operator()(Vertex vertex, int time, int label) {
    if (2 * used_ >= slots_.size()) grow();
    Slot& slot = find(vertex, time, label);
    if (slot.generation != generation_) {
      slot = {vertex, time, label, NONE, generation_};
      ++used_;
    }
    return slot.node;
  }

 private:
  struct Slot {
    Vertex vertex;
    int time;
    int label;
    int node;
    std::uint32_t generation;
  };
  // Slots. After one huge search, the many small ones should not miss the cache.
  static constexpr std::size_t LARGEST_KEPT = 1 << 15;
  static constexpr std::size_t FIRST_SLOTS = 256;  // any power of two, as the table grows

  Slot& find(Vertex vertex, int time, int label) {
    const std::uint64_t hash = static_cast<std::uint64_t>(vertex) * 0x9E3779B97F4A7C15 +
                               static_cast<std::uint64_t>(time) * 0xC2B2AE3D27D4EB4F +
                               static_cast<std::uint64_t>(label) * 0x165667B19E3779F9;
    for (std::size_t index = hash >> 36;; ++index) {
      Slot& slot = slots_[index & (slots_.size() - 1)];
      if (slot.generation != generation_) return slot;
      if (slot.vertex == vertex && slot.time == time && slot.label == label) return slot;
    }
  }

  void grow() {
    std::vector<Slot> old(slots_.empty() ? FIRST_SLOTS : slots_.size() * 2);
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.generation == generation_) find(slot.vertex, slot.time, slot.label) = slot;
    }
  }

  std::vector<Slot> slots_;
  std::size_t used_ = 0;
  std::uint32_t generation_ = 1;
};

}  // namespace tspf
