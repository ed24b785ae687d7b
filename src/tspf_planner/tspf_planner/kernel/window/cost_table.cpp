#include "window/cost_table.hpp"

namespace tspf {
namespace {
constexpr Work TABLE_VERTEX_WORK = 20;
constexpr int PARKING_TOLL = 500 * TICK;  // for a vertex that is in use all the time
constexpr int BATCH = 16;                 // vertices, whose moves are the bits of one word
constexpr int NO_WAY = CostTable::NO_WAY;
}  // namespace

void CostSearch::measure(Vertex target, CostTable& table, Meter& meter) {
  meter.spend(TABLE_VERTEX_WORK * graph_.vertices());
  if (std::exchange(tolls_taken_, flow_.updates()) != flow_.updates()) take_tolls();
  costs_.assign(graph_.vertices(), Costs{} + NO_WAY);
  costs_.push_back(Costs{});  // nothing improves on it, so a missing move needs no test
  bucket_of_.resize(graph_.vertices(), NO_WAY);
  last_bucket_ = NONE;
  const auto end_at = [&](Vertex vertex, int cost) {
    costs_[vertex] = Costs{} + cost;
    queue(vertex, cost);
  };
  if (target != PARKING) end_at(target, 0);
  for (Vertex vertex = 0; target == PARKING && vertex < graph_.vertices(); ++vertex) {
    if (graph_.may_stay(vertex)) end_at(vertex, static_cast<int>(PARKING_TOLL * flow_.use(vertex)));
  }
  flood();
  fill(table);
}

void CostSearch::take_tolls() {
  arrivals_.resize(graph_.poses());
  for (Pose pose = 0; pose < graph_.poses(); ++pose) {
    const Pose from = graph_.behind(pose);
    arrivals_[pose] = from == NONE
                          ? Arrival{graph_.vertices(), 0}
                          : Arrival{vertex_of(from), graph_.move_cost(from) + flow_.toll(from)};
  }
}

inline void CostSearch::queue(Vertex vertex, int cost) {
  const int bucket = static_cast<unsigned>(cost) / TICK;
  if (bucket >= bucket_of_[vertex]) return;
  bucket_of_[vertex] = bucket;
  if (bucket > last_bucket_) {
    last_bucket_ = bucket;
    if (bucket >= count(buckets_)) buckets_.resize(2 * bucket + 1);
  }
  buckets_[bucket].push_back(vertex);
}

// Dijkstra's search, on all the headings of a vertex at once. No move costs less than a tick, so
// buckets that wide need no order within. A vertex is queued again if one heading improves later.
void CostSearch::flood() {
  const int turn = graph_.turn_cost;
  const Costs turns[4] = {{0, turn, 2 * turn, turn},
                          {turn, 0, turn, 2 * turn},
                          {2 * turn, turn, 0, turn},
                          {turn, 2 * turn, turn, 0}};
  for (int bucket = 0; bucket <= last_bucket_; ++bucket) {
    // First all reading, and then the few moves that gain: a branch on each would be mispredicted.
    for (int first = 0; first < count(buckets_[bucket]); first += BATCH) {
      const int size = std::min(count(buckets_[bucket]) - first, BATCH);
      const Vertex* const vertices = &buckets_[bucket][first];
      Arrival moves[4 * BATCH];
      std::uint64_t gaining = 0;
      for (int index = 0; index < size; ++index) {
        const Vertex vertex = vertices[index];
        bucket_of_[vertex] = NO_WAY;
        for (int heading = 0; heading < 4; ++heading) {
          Arrival move = arrivals_[pose_at(vertex, heading)];
          move.cost += costs_[vertex][heading];
          moves[4 * index + heading] = move;
          gaining |= std::uint64_t{move.cost < costs_[move.from][heading]} << (4 * index + heading);
        }
      }
      for (; gaining != 0; gaining &= gaining - 1) {
        const int index = __builtin_ctzll(gaining);
        const auto [from, cost] = moves[index];
        const Costs offered = turns[index & 3] + cost;
        costs_[from] = offered < costs_[from] ? offered : costs_[from];
        queue(from, cost);
        __builtin_prefetch(&arrivals_[pose_at(from, 0)]);
      }
    }
    buckets_[bucket].clear();
  }
}

void CostSearch::fill(CostTable& table) const {
  table.takes_turns_ = graph_.turn_cost > 0;
  table.entries_.resize(graph_.vertices());
  for (Vertex vertex = 0; vertex < graph_.vertices(); ++vertex) {
    const Costs costs = costs_[vertex];
    const int least = std::min(std::min(costs[0], costs[1]), std::min(costs[2], costs[3]));
    CostTable::Entry entry{least, {}};
    for (int heading = 0; heading < 4; ++heading) {
      entry.more[heading] = table.takes_turns_ ? costs[heading] - least : UINT8_MAX;
    }
    table.entries_[vertex] = entry;
  }
  for (Pose pose = 0; !table.takes_turns_ && pose < graph_.poses(); ++pose) {
    const auto& [from, cost] = arrivals_[pose];
    if (from == graph_.vertices()) continue;
    const int more = cost + table.least(vertex_of(pose)) - table.least(from);
    table.entries_[from].more[pose & 3] = std::min(more, UINT8_MAX);
  }
}

}  // namespace tspf
