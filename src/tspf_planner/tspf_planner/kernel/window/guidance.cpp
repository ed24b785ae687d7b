#include "window/guidance.hpp"

namespace tspf::fleet {
namespace {
constexpr std::size_t UNUSED_TABLE_BYTES = 100'000'000;  // that are kept in case of later need
constexpr Work POSE_WORK = 12;
constexpr int PARKING_TOLL = 500 * TICK;  // for a vertex that is in use all the time
}  // namespace

const CostTable& Guidance::table(Vertex target, Meter& meter) {
  CostTable& table = tables_[target];
  if (table.entries_.empty()) measure(target, table, meter);
  table.is_used_ = true;
  return table;
}

void Guidance::renew(const Budget& left, Meter& meter) {
  for (Vertex target : oldest_first(true)) {
    if (left() <= 0) return;
    measure(target, tables_[target], meter);
  }
}

void Guidance::tidy() {
  const std::vector<Vertex> unused = oldest_first(false);
  const int kept = UNUSED_TABLE_BYTES / (graph_.poses() / 4 * sizeof(CostTable::Entry));
  for (int index = 0; index < count(unused) - kept; ++index) tables_.erase(unused[index]);
  for (auto& [target, table] : tables_) table.is_used_ = false;
}

std::vector<Vertex> Guidance::oldest_first(bool is_used) const {
  std::vector<std::pair<std::int64_t, Vertex>> ages;
  for (const auto& [target, table] : tables_) {
    if (table.is_used_ == is_used) ages.emplace_back(table.measured_, target);
  }
  std::sort(ages.begin(), ages.end());
  std::vector<Vertex> targets;
  for (const auto& [measured, target] : ages) targets.push_back(target);
  return targets;
}

// Dijkstra's search. Nothing costs less than a tick, so buckets that wide need no order within.
void Guidance::measure(Vertex target, CostTable& table, Meter& meter) {
  meter.spend(POSE_WORK * graph_.poses());
  costs_.assign(graph_.poses(), CostTable::NO_WAY);
  std::size_t last = 0;
  const auto reach = [&](Pose pose, int cost) {
    if (cost >= costs_[pose]) return;
    costs_[pose] = cost;
    const std::size_t bucket = cost / TICK;
    last = std::max(last, bucket);
    if (bucket >= buckets_.size()) buckets_.resize(2 * bucket + 1);
    buckets_[bucket].push_back(pose);
  };
  const auto end_at = [&](Vertex vertex, int cost) {
    for (int heading = 0; heading < 4; ++heading) reach(pose_at(vertex, heading), cost);
  };
  if (target != PARKING) end_at(target, 0);
  for (Vertex vertex = 0; target == PARKING && vertex < graph_.poses() / 4; ++vertex) {
    if (!graph_.navigator->may_stay(graph_.point(vertex))) continue;
    end_at(vertex, static_cast<int>(PARKING_TOLL * flow_->use(vertex)));
  }
  for (std::size_t bucket = 0; bucket <= last && !buckets_.empty(); ++bucket) {
    for (std::size_t index = 0; index < buckets_[bucket].size(); ++index) {
      const Pose pose = buckets_[bucket][index], from = graph_.behind(pose);
      const int cost = costs_[pose];
      if (static_cast<std::size_t>(cost / TICK) < bucket) continue;
      reach(turned(pose, 1), cost + TICK);
      reach(turned(pose, -1), cost + TICK);
      if (from != NONE) reach(from, cost + move_cost(from));
    }
    buckets_[bucket].clear();
  }
  table.measured_ = measurings_++;
  table.entries_.resize(graph_.poses() / 4);
  for (Vertex vertex = 0; vertex < count(table.entries_); ++vertex) {
    const int* costs = &costs_[pose_at(vertex, 0)];
    CostTable::Entry& entry = table.entries_[vertex];
    entry.least = *std::min_element(costs, costs + 4);
    for (int heading = 0; heading < 4; ++heading)
      entry.more[heading] = costs[heading] - entry.least;
  }
}

}  // namespace tspf::fleet
