#include "window/guidance.hpp"

namespace tspf {
namespace {
constexpr std::size_t UNUSED_TABLE_BYTES = 100'000'000;  // that are kept in case of later need
}  // namespace

const CostTable& Guidance::table(Vertex target, Meter& meter) {
  Kept& kept = tables_[target];
  if (!kept.table.is_measured()) {
    search_.measure(target, kept.table, meter);
    kept.measured = measurings_++;
  }
  kept.is_used = true;
  return kept.table;
}

void Guidance::renew(const Budget& left, Meter& meter) {
  for (Vertex target : oldest_first(true)) {
    if (left() <= 0) return;
    search_.measure(target, tables_[target].table, meter);
    tables_[target].measured = measurings_++;
  }
}

void Guidance::draft(const Budget& left, Meter& meter) {
  for (Vertex target : oldest_first(true)) {
    if (left() <= 0) return;
    if (drafts_.size() == drafted_.size()) drafts_.emplace_back();
    search_.measure(target, drafts_[drafted_.size()], meter);
    drafted_.push_back(target);
  }
}

void Guidance::take_drafts() {
  for (int index = 0; index < count(drafted_); ++index) {
    Kept& kept = tables_[drafted_[index]];
    std::swap(kept.table, drafts_[index]);
    kept.measured = measurings_++;
  }
  drafted_.clear();
}

void Guidance::tidy() {
  const std::vector<Vertex> unused = oldest_first(false);
  const int room = UNUSED_TABLE_BYTES / (graph_.vertices() * CostTable::VERTEX_BYTES);
  for (int index = 0; index < count(unused) - room; ++index) tables_.erase(unused[index]);
  for (auto& [target, kept] : tables_) kept.is_used = false;
}

std::vector<Vertex> Guidance::oldest_first(bool is_used) const {
  std::vector<std::pair<std::int64_t, Vertex>> ages;
  for (const auto& [target, kept] : tables_) {
    if (kept.is_used == is_used) ages.emplace_back(kept.measured, target);
  }
  std::sort(ages.begin(), ages.end());
  std::vector<Vertex> targets;
  for (const auto& [measured, target] : ages) targets.push_back(target);
  return targets;
}

}  // namespace tspf
