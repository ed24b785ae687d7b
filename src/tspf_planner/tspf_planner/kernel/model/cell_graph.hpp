// The cells that a robot may drive on, as a graph with cached distance tables.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <utility>
#include <vector>

namespace tspf {

using Vertex = int;  // a free cell
constexpr int NONE = -1;
constexpr int FOREVER = 1 << 29;  // also the cost of what cannot be done; three can be added

template <class Container>
int count(const Container& items) {
  return static_cast<int>(items.size());
}

// Sixteen bits halve the memory of a large fleet. Longer distances are stored as the longest
// that fits, which is still a lower bound.
using StoredDistance = std::uint16_t;
constexpr StoredDistance UNREACHED = 0xFFFF;
inline int unpack(StoredDistance stored) { return stored == UNREACHED ? FOREVER : stored; }
using Distances = std::shared_ptr<const std::vector<StoredDistance>>;

struct Neighbours {
  std::array<Vertex, 4> vertices;
  int size = 0;
  const Vertex* begin() const { return vertices.data(); }
  const Vertex* end() const { return vertices.data() + size; }
};

class CellGraph {
 public:
  // `vertex_at` numbers the free cells, row by row. Forbidden vertices lose their edges.
  CellGraph(int width, const std::vector<Vertex>& vertex_at, const std::vector<Vertex>& forbidden,
            std::size_t cache_bytes);

  const Neighbours& neighbours(Vertex vertex) const { return neighbours_[vertex]; }
  int region(Vertex vertex) const { return region_[vertex]; }
  Distances distances(Vertex source) const;
  // The same, not cached, with some more vertices blocked.
  Distances flood(Vertex source, const std::vector<Vertex>& walls = {}) const;

 private:
  void label_regions();

  std::vector<Neighbours> neighbours_;
  std::vector<int> region_;
  std::size_t cache_tables_;
  mutable std::mutex mutex_;
  mutable std::vector<Distances> cache_;
  mutable std::deque<Vertex> cached_;
};

}  // namespace tspf
