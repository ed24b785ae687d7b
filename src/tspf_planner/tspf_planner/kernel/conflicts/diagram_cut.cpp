// Follows all pairs of cheapest paths of two robots at once. If none is free of conflict up to some
// step, one of the robots must be off its diagram at that step (Zhang et al., ICAPS 2020). This
// finds the rectangles that walls have bent out of shape, and those on the way to later stages.
#include "conflicts/split.hpp"

namespace tspf {
namespace {

using Nodes = std::uint64_t;  // a set of the second robot's nodes in one step
constexpr int WIDEST = 64;    // nodes in a step: the bits of `Nodes`

constexpr Work IMPASSE_STEP_WORK = 50;  // to begin a step
constexpr Work NODE_PAIR_WORK = 4;      // to test one robot's link against a node of the other
constexpr int LINK_OVERHEAD_NODES = 4;  // a link by itself takes as long as this many tests

Nodes nodes_on(const Diagram::Step& step, Vertex vertex) {
  Nodes found = 0;
  for (int node = 0; node < count(step.nodes); ++node) {
    found |= Nodes{step.nodes[node].vertex == vertex} << node;
  }
  return found;
}

// The first step that no two paths reach without a conflict, or FOREVER.
int first_impasse(const Diagram& one, const Diagram& other, int gap, Meter& meter) {
  std::vector<Nodes> partners{1};  // by node of the first robot
  std::vector<Nodes> next_partners;
  std::vector<Nodes> onward;
  for (int time = 1; time < std::min(count(one.steps), count(other.steps)); ++time) {
    const Diagram::Step& mine = one.steps[time];
    const Diagram::Step& theirs = other.steps[time];
    if (count(theirs.nodes) > WIDEST) return FOREVER;
    meter.spend(IMPASSE_STEP_WORK +
                NODE_PAIR_WORK * count(mine.links) * (LINK_OVERHEAD_NODES + count(theirs.nodes)));
    onward.assign(other.steps[time - 1].nodes.size(), 0);
    for (const auto& [from, to] : theirs.links) onward[from] |= Nodes{1} << to;
    next_partners.assign(mine.nodes.size(), 0);
    Nodes any = 0;
    for (const auto& [from, to] : mine.links) {
      const Vertex left = one.steps[time - 1].nodes[from].vertex;
      const Vertex entered = mine.nodes[to].vertex;
      Nodes reached = 0;
      for (Nodes rest = partners[from]; rest != 0; rest &= rest - 1) {
        const int partner = __builtin_ctzll(rest);
        if (other.steps[time - 1].nodes[partner].vertex != entered) {
          reached |= onward[partner];
        } else if (gap == 0) {
          reached |= onward[partner] & ~nodes_on(theirs, left);
        }
      }
      reached &= ~nodes_on(theirs, entered);
      if (gap > 0) reached &= ~nodes_on(theirs, left);
      any |= next_partners[to] |= reached;
    }
    if (any == 0) return time;
    partners.swap(next_partners);
  }
  return FOREVER;
}

bool is_sure(const Diagram::Step& step) {
  return std::all_of(step.nodes.begin(), step.nodes.end(),
                     [](const auto& node) { return node.is_sure; });
}

Constraints keep_off(const Diagram& diagram, int time, int robot, const Itinerary& itinerary) {
  Constraints constraints;
  for (const auto& [vertex, done, sure] : diagram.steps[time].nodes) {
    if (done == 0) {
      constraints.push_back({Constraint::VERTEX, robot, vertex, time, time});
    } else {
      const int latest_start = time - itinerary.stages[done - 1].work;
      constraints.push_back({Constraint::PROGRESS, robot, vertex, time, latest_start, done});
    }
  }
  return constraints;
}

}  // namespace

std::optional<Split> split_diagrams(Workspace& workspace, const std::vector<Leg>& legs,
                                    const Collision& collision) {
  const Leg& one = legs[collision.robot];
  const Leg& other = legs[collision.other];
  if (one.path->cost() != one.bound || other.path->cost() != other.bound) return std::nullopt;
  int& time = workspace.pair_facts(*one.brief, *other.brief).impasse;
  if (time == FOREVER) return std::nullopt;
  const Diagram& mine = workspace.diagram(one);
  const Diagram& theirs = workspace.diagram(other);
  if (time == NONE) time = first_impasse(mine, theirs, workspace.model.gap(), workspace.meter);
  for (; time < std::min(count(mine.steps), count(theirs.steps)); ++time) {
    if (!is_sure(mine.steps[time]) || !is_sure(theirs.steps[time])) continue;
    return Split{Split::DIAGRAMS,
                 {keep_off(mine, time, collision.robot, *one.brief->itinerary),
                  keep_off(theirs, time, collision.other, *other.brief->itinerary)},
                 2};
  }
  time = FOREVER;
  return std::nullopt;
}

}  // namespace tspf
