#include "window/window_search.hpp"

namespace tspf {
namespace {
constexpr int EXPANSIONS_PER_TICK = 55;
// Prices may take a label this far past the limit on regret, since they are only guesses.
constexpr int OVERDRAFT = 4 * WindowSearch::TICK_REGRET / 5;
constexpr float PRICE_PER_DEPTH = 1.5;  // tuned; so a row gives way towards the nearest vacancy
constexpr Work WINDOW_LABEL_WORK = 90;
constexpr int INDEX_BITS = 18;  // of a label, at the low end of its entry in the heap
}  // namespace

int WindowSearch::find(int robot, const Limits& limits, Actions& found, Meter& meter) {
  agent_ = &agents_[robot];
  limits_ = limits;
  ignored_heading_ = agent_->guidance->graph().turn_cost == 0 ? 3 : 0;
  ++searches_;
  noise_ = random_.below(1u << 31);
  labels_.assign(1, {agent_->start(), 0, 0, NONE, 0, NONE, Action::WAIT});
  open_.assign(1, 0);
  int expansions = 0, end = NONE;
  while (!open_.empty() && expansions < EXPANSIONS_PER_TICK * timetable_.horizon) {
    std::pop_heap(open_.begin(), open_.end(), std::greater<>());
    const int index = open_.back() & ((1 << INDEX_BITS) - 1);
    open_.pop_back();
    const AgentState state = labels_[index].state;
    if (state.tick >= timetable_.horizon) {
      end = index;
      break;
    }
    if (seen(state).priced < labels_[index].priced) continue;
    ++expansions;
    expand(index);
  }
  meter.spend(WINDOW_LABEL_WORK * (expansions + 2));
  if (end == NONE) return NONE;
  found.clear();
  for (int index = end; index > 0; index = labels_[index].parent)
    found.push_back(labels_[index].action);
  std::reverse(found.begin(), found.end());
  return labels_[end].regret;
}

void WindowSearch::expand(int index) {
  const AgentState state = labels_[index].state;
  const PoseGraph& graph = agent_->guidance->graph();
  const auto try_move = [&](Action move) {
    if (graph.ahead(facing(state.pose, move)) != NONE) try_action(index, move);
  };
  if (graph.turn_cost > 0) try_move(Action::MOVE);
  if (agent_->may_work(state)) try_action(index, Action::WORK);
  try_action(index, Action::WAIT);
  if (graph.turn_cost == 0) {
    for (Action move : {Action::EAST, Action::NORTH, Action::WEST, Action::SOUTH}) try_move(move);
    return;
  }
  // To turn back again is to wait.
  const Action last = labels_[index].action;
  if (last != Action::RIGHT) try_action(index, Action::LEFT);
  if (last != Action::LEFT) try_action(index, Action::RIGHT);
}

void WindowSearch::try_action(int parent, Action action) {
  Label label = labels_[parent];
  const AgentState from = label.state, to = agent_->after(from, action);
  const int regret = discounted(agent_->regret(from, action, to), from.tick);
  label.regret += regret;
  label.priced += regret;
  if (label.regret > limits_.regret) return;
  const bool is_open =
      timetable_.all_needed(*agent_, from, action, to, [&](Vertex vertex, int tick) {
        const int other = timetable_.holder(vertex, tick);
        if (other < 0) return other == NONE;
        const Foothold& foothold = footholds_[other];
        if (foothold.vertex == vertex && tick < foothold.given_up[to.pose & 3] + limits_.grace)
          return false;
        return displace(label, other);
      });
  if (!is_open) return;
  if (const int other = timetable_.oncoming(from, to); other != NONE && !displace(label, other))
    return;
  if (label.priced > limits_.regret + OVERDRAFT) return;
  Seen& known = seen(to);
  if (known.priced <= label.priced) return;
  known.priced = label.priced;
  label.state = to;
  label.parent = parent;
  label.action = action;
  // Of equals, the one that is furthest on goes first, and then any.
  const std::uint64_t ticks_left = std::max(timetable_.horizon - to.tick, 0);
  noise_ = noise_ * 1664525 + 1013904223;
  const std::uint64_t rank =
      ((label.priced + limits_.expected * ticks_left) << 10 | ticks_left) << 4 | noise_ >> 28;
  open_.push_back(rank << INDEX_BITS | labels_.size());
  std::push_heap(open_.begin(), open_.end(), std::greater<>());
  labels_.push_back(label);
}

bool WindowSearch::displace(Label& label, int other) const {
  if (other == label.last_displaced) return true;
  if (is_firm_[other] || label.displaced >= limits_.displaced) return false;
  ++label.displaced;
  label.last_displaced = other;
  label.priced += static_cast<int>(limits_.price * (1 + PRICE_PER_DEPTH * footholds_[other].depth) *
                                   agents_[other].weight / agent_->weight);
  return true;
}

WindowSearch::Seen& WindowSearch::seen(const AgentState& state) {
  const Pose pose = state.pose | ignored_heading_;
  const std::uint64_t key = static_cast<std::uint64_t>(pose) << 32 ^
                            static_cast<std::uint64_t>(state.stage) << 22 ^ state.tick;
  Seen& entry = seen_[key * 0x9E3779B97F4A7C15 >> 52];
  if (entry.key != key || entry.search != searches_) entry = {key, searches_, INT32_MAX};
  return entry;
}

}  // namespace tspf
