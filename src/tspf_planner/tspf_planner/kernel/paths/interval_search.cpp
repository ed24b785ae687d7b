#include "paths/interval_search.hpp"

namespace tspf {
namespace {
constexpr Work INTERVAL_SEARCH_WORK = 300;     // to begin a search
constexpr Work INTERVAL_EXPANSION_WORK = 200;  // to expand one state
}  // namespace

FreeSteps IntervalSearch::last_interval(Vertex vertex) const {
  FreeSteps last{0, -1};
  others_->safe_intervals(vertex, 0, FOREVER, [&](FreeSteps interval) { last = interval; });
  return last;
}

PathPtr IntervalSearch::find(const Itinerary& itinerary, const Occupancy& others, int ceiling,
                             int effort, const ConstraintTable* constraints) {
  meter_.spend(INTERVAL_SEARCH_WORK);
  itinerary_ = &itinerary;
  others_ = &others;
  constraints_ = constraints;
  ceiling_ = std::min(ceiling, FOREVER - 1);
  hold_ = 0;
  if (itinerary.goal != NONE) {
    const FreeSteps last = last_interval(itinerary.goal);
    hold_ = last.end == FOREVER ? last.begin : FOREVER;
  }
  itinerary.stage_deadlines([&](Vertex vertex) { return last_interval(vertex).end; }, deadlines_);
  seen_.clear();
  nodes_.clear();
  open_.clear();
  others_->safe_intervals(itinerary.start, itinerary.ready, 0, [&](FreeSteps interval) {
    if (interval.begin == 0)
      reach({itinerary.start, itinerary.ready, 0, interval.end, NONE, false});
  });

  int surely_done = 0;
  while (!open_.empty() && effort-- > 0) {
    std::pop_heap(open_.begin(), open_.end());
    const Entry entry = open_.back();
    open_.pop_back();
    const Node node = nodes_[entry.node];
    if (node.replaced || node.done < surely_done) continue;
    meter_.spend(INTERVAL_EXPANSION_WORK);
    if (itinerary.may_end(node.vertex, node.done) &&
        (node.safe_until == FOREVER || itinerary.ending == Ending::VANISHES)) {
      return trace(entry.node);
    }
    if (itinerary.ending == Ending::PINNED) break;
    // The earliest end of a stage, on a vertex that stays free, beats every other way to do it.
    if (node.safe_until == FOREVER && node.parent != NONE && nodes_[node.parent].done < node.done &&
        node.time + entry.remaining == entry.finish) {
      surely_done = node.done;
    }
    work(entry.node);
    move(entry.node);
  }
  return nullptr;
}

void IntervalSearch::work(int index) {
  const Node node = nodes_[index];
  if (node.done == count(itinerary_->stages)) return;
  const Stage& stage = itinerary_->stages[node.done];
  if (stage.vertex != node.vertex) return;
  int start = std::max(node.time, stage.release);
  while (constraints_ && !constraints_->allows_work(node.vertex, node.done, start)) ++start;
  if (start + stage.work > node.safe_until) return;
  reach({node.vertex, start + stage.work, node.done + 1, node.safe_until, index, false});
}

void IntervalSearch::move(int index) {
  const Node node = nodes_[index];
  for (Vertex next : itinerary_->graph->neighbours(node.vertex)) {
    others_->safe_intervals(next, node.time + 1, node.safe_until + 1, [&](FreeSteps interval) {
      const int latest = std::min(node.safe_until + 1, interval.end);
      for (int time = std::max(node.time + 1, interval.begin); time <= latest; ++time) {
        if (constraints_ && !constraints_->allows_step(node.vertex, next, time)) continue;
        // Swaps and rings need a robot at the heels of this one.
        if (time > node.safe_until && others_->crossing(node.vertex, next, time)) continue;
        reach({next, time, node.done, interval.end, index, false});
        return;
      }
    });
  }
}

void IntervalSearch::reach(const Node& node) {
  const int remaining = itinerary_->remaining(node.vertex, node.done);
  const int finish =
      std::max(itinerary_->earliest_finish(node.vertex, node.done, node.time), hold_);
  if (finish > ceiling_ || node.time + remaining > deadlines_[node.done]) return;
  int& known = seen_(node.vertex, node.safe_until, node.done);
  if (known != NONE) {
    if (nodes_[known].time <= node.time) return;
    nodes_[known].replaced = true;
  }
  known = count(nodes_);
  open_.push_back({finish, remaining, known});
  std::push_heap(open_.begin(), open_.end());
  nodes_.push_back(node);
}

PathPtr IntervalSearch::trace(int index) const {
  std::vector<Milestone> milestones;
  for (; index != NONE; index = nodes_[index].parent) {
    milestones.push_back({nodes_[index].vertex, nodes_[index].time, nodes_[index].done});
  }
  return trace_path(*itinerary_, milestones);
}

}  // namespace tspf
