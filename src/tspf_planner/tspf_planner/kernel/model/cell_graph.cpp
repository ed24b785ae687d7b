#include "model/cell_graph.hpp"

#include <algorithm>

namespace tspf {

CellGraph::CellGraph(int width, const std::vector<Vertex>& vertex_at,
                     const std::vector<Vertex>& forbidden, std::size_t cache_bytes) {
  const int vertices = *std::max_element(vertex_at.begin(), vertex_at.end()) + 1;
  neighbours_.resize(vertices);
  for (Vertex vertex = 0; vertex < vertices; ++vertex) neighbours_[vertex].vertices.fill(vertex);
  cache_.resize(vertices);
  cache_tables_ = 1 + cache_bytes / (sizeof(StoredDistance) * (vertices + 1));
  std::vector<bool> barred(vertices);
  for (Vertex vertex : forbidden) barred[vertex] = true;
  const auto join = [&](Vertex one, Vertex other) {
    if (one == NONE || other == NONE || barred[one] || barred[other]) return;
    neighbours_[one].vertices[neighbours_[one].size++] = other;
    neighbours_[other].vertices[neighbours_[other].size++] = one;
  };
  for (int cell = 0; cell < count(vertex_at); ++cell) {
    if ((cell + 1) % width != 0) join(vertex_at[cell], vertex_at[cell + 1]);
    if (cell + width < count(vertex_at)) join(vertex_at[cell], vertex_at[cell + width]);
  }
  label_regions();
}

void CellGraph::label_regions() {
  region_.assign(neighbours_.size(), NONE);
  std::vector<Vertex> stack;
  for (Vertex seed = 0; seed < count(region_); ++seed) {
    if (region_[seed] != NONE) continue;
    region_[seed] = seed;
    for (stack = {seed}; !stack.empty();) {
      const Vertex vertex = stack.back();
      stack.pop_back();
      for (Vertex next : neighbours_[vertex]) {
        if (region_[next] != NONE) continue;
        region_[next] = seed;
        stack.push_back(next);
      }
    }
  }
}

Distances CellGraph::flood(Vertex source, const std::vector<Vertex>& walls) const {
  auto table = std::make_shared<std::vector<StoredDistance>>(neighbours_.size(), UNREACHED);
  StoredDistance* distance = table->data();
  const std::unique_ptr<Vertex[]> queue(new Vertex[neighbours_.size() + 1]);
  for (Vertex wall : walls) distance[wall] = 0;
  int queued = distance[source] == UNREACHED ? 1 : 0;
  queue[0] = source;
  distance[source] = 0;
  for (int head = 0; head < queued; ++head) {
    const Vertex vertex = queue[head];
    const auto further = static_cast<StoredDistance>(std::min(distance[vertex] + 1, UNREACHED - 1));
    // No branches, which walls would make hard to predict. Spare places hold the vertex itself.
    for (Vertex next : neighbours_[vertex].vertices) {
      queue[queued] = next;
      queued += distance[next] == UNREACHED;
      distance[next] = std::min(distance[next], further);
    }
  }
  for (Vertex wall : walls) distance[wall] = UNREACHED;
  return table;
}

Distances CellGraph::distances(Vertex source) const {
  {
    const std::lock_guard lock(mutex_);
    if (cache_[source]) return cache_[source];
  }
  Distances table = flood(source);
  const std::lock_guard lock(mutex_);
  if (!cache_[source]) cached_.push_back(source);
  cache_[source] = table;
  if (cached_.size() > cache_tables_) {
    cache_[cached_.front()].reset();
    cached_.pop_front();
  }
  return table;
}

}  // namespace tspf
