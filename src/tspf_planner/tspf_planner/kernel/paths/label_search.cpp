#include "paths/label_search.hpp"

#include <stdexcept>

namespace tspf {
namespace {
constexpr int MOST_NODES = 12'000'000;  // of one search: some hundreds of megabytes
// States. Tuned: larger diagrams find more cardinal conflicts, but take longer to build.
constexpr int LARGEST_DIAGRAM = 30'000;

constexpr Work LABEL_SEARCH_WORK = 500;     // to begin a search
constexpr Work LOAD_CONSTRAINT_WORK = 10;   // and for each of its constraints
constexpr Work LABEL_EXPANSION_WORK = 170;  // to expand one state
constexpr Work DIAGRAM_NODE_WORK = 60;      // to keep one node or step of a diagram
}  // namespace

bool LabelSearch::prepare(const Itinerary& itinerary, const Constraints& constraints,
                          State& first) {
  meter_.spend(LABEL_SEARCH_WORK + LOAD_CONSTRAINT_WORK * count(constraints));
  tightened_ = detours_.tighten(itinerary, constraints);
  itinerary_ = tightened_ ? tightened_.get() : &itinerary;
  table_.load(constraints);
  itinerary_->stage_deadlines([&](Vertex vertex) { return table_.closed_from(vertex) - 1; },
                              deadlines_);
  seen_.clear();
  nodes_.clear();
  hold_ = itinerary.goal == NONE ? 0 : table_.earliest_last_arrival(itinerary.goal);
  horizon_ = std::max(table_.last_change, itinerary.last_release) + 1;
  const Vertex start = itinerary.start;
  first = {start, itinerary.ready, itinerary.after_instant_stages(start, 0, itinerary.ready),
           table_.earliest_last_arrival(start) == 0};
  if (itinerary.ending == Ending::PINNED && !first.may_stay) return false;
  return table_.allows_stay(start, 0, itinerary.ready) && earliest_finish(first) < FOREVER;
}

int LabelSearch::earliest_finish(const State& state) const {
  const Itinerary& itinerary = *itinerary_;
  if (table_.settled_on != NONE && itinerary.goal == table_.settled_on) {
    const int arrival = state.time + unpack((*itinerary.to_goal)[state.vertex]);
    if (state.vertex != itinerary.goal && arrival > table_.settled_from) return FOREVER;
  }
  if (state.time + itinerary.remaining(state.vertex, state.done) > deadlines_[state.done])
    return FOREVER;
  return std::max(itinerary.earliest_finish(state.vertex, state.done, state.time), hold_);
}

bool LabelSearch::may_end(const State& state) const {
  return itinerary_->may_end(state.vertex, state.done) &&
         (state.may_stay || itinerary_->ending == Ending::VANISHES);
}

template <class Visit>
void LabelSearch::successors(const State& state, Visit visit_allowed) const {
  const auto visit = [&](const State& next) {
    if (table_.allows_progress(next.vertex, next.time, next.time, next.done)) visit_allowed(next);
  };
  const Itinerary& itinerary = *itinerary_;
  const auto [vertex, time, done, may_stay] = state;
  if (done < count(itinerary.stages)) {
    const Stage& stage = itinerary.stages[done];
    const int end = time + stage.work;
    if (stage.vertex == vertex && stage.release <= time && table_.allows_stay(vertex, time, end) &&
        table_.allows_work(vertex, done, time) && table_.allows_progress(vertex, time, end, done)) {
      visit(State{vertex, end, itinerary.after_instant_stages(vertex, done + 1, end), may_stay});
    }
  }
  const int then = time + 1;
  if (table_.allows_step(vertex, vertex, then)) {
    visit(State{vertex, then, itinerary.after_instant_stages(vertex, done, then), may_stay});
  }
  for (Vertex next : itinerary.graph->neighbours(vertex)) {
    if (!table_.allows_step(vertex, next, then)) continue;
    visit(State{next, then, itinerary.after_instant_stages(next, done, then),
                then >= table_.earliest_last_arrival(next)});
  }
}

Found LabelSearch::find(const Itinerary& itinerary, const Constraints& constraints,
                        const Occupancy* others, Slack slack) {
  State first;
  if (!prepare(itinerary, constraints, first)) return {};
  if (others != nullptr) horizon_ = std::max(horizon_, others->last_change() + 1);
  slack_ = slack;
  slack_.ceiling = std::min(slack.ceiling, FOREVER - 1);
  focal_.clear();
  for (int index = 0; index < count(open_count_); ++index) beyond_focal_[index].clear();
  open_count_.clear();
  first_finish_ = least_finish_ = earliest_finish(first);
  focal_limit_ = first_finish_ - 1;
  reach(first, 0, NONE);

  while (widen_focal()) {
    std::pop_heap(focal_.begin(), focal_.end());
    const int index = focal_.back().node;
    focal_.pop_back();
    if (!nodes_[index].open) continue;
    const Node node = nodes_[index];
    const State& state = node.state;
    if (node.final) return {trace(index), least_finish_};
    close(index);
    meter_.spend(LABEL_EXPANSION_WORK);
    if (count(nodes_) > MOST_NODES) throw std::bad_alloc();

    if (may_end(state)) {
      const bool stays = others != nullptr && itinerary.ending != Ending::VANISHES;
      const int later = stays ? others->meetings(state.vertex, state.time + 1, FOREVER) : 0;
      if (later == 0 || itinerary.ending == Ending::PINNED) return {trace(index), least_finish_};
      enqueue({state, node.finish, node.meetings + later, index, true, true});
    }
    successors(state, [&](const State& next) {
      int meetings = node.meetings;
      if (others != nullptr) {
        meetings += others->meetings(next.vertex, state.time + 1, next.time);
        if (next.vertex != state.vertex) {
          meetings += others->crossing(state.vertex, next.vertex, next.time);
        }
      }
      reach(next, meetings, index);
    });
  }
  return {};
}

void LabelSearch::reach(const State& state, int meetings, int parent) {
  const int finish = earliest_finish(state);
  if (finish > slack_.ceiling) return;
  int& known = seen_(state.vertex, std::min(state.time, horizon_), 2 * state.done + state.may_stay);
  if (known != NONE) {
    const Node& old = nodes_[known];
    // Past the horizon, an earlier arrival must win, or the bound would not hold.
    if (old.state.time != state.time ? old.state.time < state.time
                                     : old.meetings <= meetings || !old.open) {
      return;
    }
    if (old.open) close(known);
  }
  known = count(nodes_);
  enqueue({state, finish, meetings, parent, true, false});
}

void LabelSearch::enqueue(const Node& node) {
  const int level = node.finish - first_finish_;
  if (level >= count(open_count_)) open_count_.resize(level + 1);
  if (level >= count(beyond_focal_)) beyond_focal_.resize(level + 1);
  ++open_count_[level];
  nodes_.push_back(node);
  if (node.finish <= focal_limit_) {
    to_focal(count(nodes_) - 1);
  } else {
    beyond_focal_[level].push_back(count(nodes_) - 1);
  }
}

void LabelSearch::to_focal(int index) {
  const Node& node = nodes_[index];
  const auto field = [](int value) { return static_cast<std::uint64_t>(std::min(value, 0xFFFFF)); };
  const int remaining = itinerary_->remaining(node.state.vertex, node.state.done);
  const int level = node.finish - first_finish_;
  focal_.push_back({field(node.meetings) << 40 | field(level) << 20 | field(remaining), index});
  std::push_heap(focal_.begin(), focal_.end());
}

void LabelSearch::close(int index) {
  nodes_[index].open = false;
  --open_count_[nodes_[index].finish - first_finish_];
}

// Raises the bound to the least open finish and admits what that allows. False if nothing is open.
bool LabelSearch::widen_focal() {
  const int levels = count(open_count_);
  int level = least_finish_ - first_finish_;
  while (level < levels && open_count_[level] == 0) ++level;
  if (level == levels) return false;
  least_finish_ = first_finish_ + level;
  const int weighted = static_cast<int>(std::min<double>(slack_.weight * least_finish_, FOREVER));
  const int limit = std::max(weighted, slack_.allowance);
  if (limit <= focal_limit_) return true;
  for (level = focal_limit_ + 1 - first_finish_; level < levels; ++level) {
    if (first_finish_ + level > limit) break;
    for (int node : beyond_focal_[level]) to_focal(node);
  }
  focal_limit_ = limit;
  return true;
}

PathPtr LabelSearch::trace(int index) const {
  std::vector<Milestone> milestones;
  for (; index != NONE; index = nodes_[index].parent) {
    const State& state = nodes_[index].state;
    milestones.push_back({state.vertex, state.time, state.done});
  }
  return trace_path(*itinerary_, milestones);
}

Diagram LabelSearch::diagram(const Itinerary& itinerary, const Constraints& constraints, int cost) {
  State first;
  if (!prepare(itinerary, constraints, first) || cost > LARGEST_DIAGRAM) return {};

  // Time only grows along an arc, so going through the steps in order sorts the arcs.
  std::vector<State> states{first};
  std::vector<int> next_in_step{NONE};
  std::vector<int> first_in_step(cost + 1, NONE);
  std::vector<std::pair<int, int>> arcs;
  first_in_step[first.time] = 0;
  for (int time = first.time; time < cost; ++time) {
    for (int index = first_in_step[time]; index != NONE; index = next_in_step[index]) {
      meter_.spend(LABEL_EXPANSION_WORK);
      successors(State{states[index]}, [&](const State& next) {
        if (earliest_finish(next) > cost) return;
        int& known = seen_(next.vertex, next.time, 2 * next.done + next.may_stay);
        if (known == NONE) {
          known = count(states);
          states.push_back(next);
          next_in_step.push_back(first_in_step[next.time]);
          first_in_step[next.time] = known;
        }
        arcs.emplace_back(index, known);
      });
    }
    if (count(states) > LARGEST_DIAGRAM) return {};
  }

  // Backwards from the states that finish, only the arcs that lead to them are kept.
  Diagram diagram{std::vector<Diagram::Step>(cost + 1)};
  const auto add_node = [&](const State& state, int time) {
    const bool is_sure = time == state.time && !table_.is_unsettled(state.vertex);
    diagram.steps[time].nodes.push_back({state.vertex, state.done, is_sure});
    ++diagram.nodes;
    return count(diagram.steps[time].nodes) - 1;
  };
  std::vector<int> place(states.size(), NONE);
  for (int index = first_in_step[cost]; index != NONE; index = next_in_step[index]) {
    if (may_end(states[index])) place[index] = add_node(states[index], cost);
  }
  for (auto arc = arcs.rbegin(); arc != arcs.rend(); ++arc) {
    const State& from = states[arc->first];
    int later = place[arc->second];
    if (later == NONE) continue;
    if (place[arc->first] == NONE) place[arc->first] = add_node(from, from.time);
    for (int time = states[arc->second].time; time > from.time; --time) {
      const int earlier = time - 1 == from.time ? place[arc->first] : add_node(from, time - 1);
      diagram.steps[time].links.push_back({earlier, std::exchange(later, earlier)});
    }
  }
  meter_.spend(DIAGRAM_NODE_WORK * (diagram.nodes + cost));
  return place[0] == NONE || first.time > 0 ? Diagram() : diagram;
}

}  // namespace tspf
