// Let robots a and b need the two far ends of a passage of length k. If b goes through first, a
// cannot be at its end until k + 1 steps after b could be at its own, unless a goes round.
#include "conflicts/split.hpp"

namespace tspf {
namespace {

// The passage around a vertex, ends included. No vertex inside it is a fork or a robot's start.
std::vector<Vertex> find_passage(const CellGraph& graph, Vertex seed, const Itinerary& one,
                                 const Itinerary& other) {
  const auto is_inside = [&](Vertex vertex) {
    return graph.neighbours(vertex).size == 2 && vertex != one.start && vertex != other.start &&
           vertex != one.goal && vertex != other.goal;
  };
  if (!is_inside(seed)) return {};
  std::vector<Vertex> passage{seed};
  for (Vertex next : graph.neighbours(seed)) {
    std::reverse(passage.begin(), passage.end());
    passage.push_back(next);
    while (is_inside(passage.back()) && passage.back() != seed) {
      const auto& ways = graph.neighbours(passage.back()).vertices;
      passage.push_back(ways[0] + ways[1] - passage[passage.size() - 2]);
    }
  }
  return passage.front() == passage.back() ? std::vector<Vertex>() : passage;
}

// The end by which a path next leaves the passage, or NONE.
Vertex way_out(const Path& path, const std::vector<Vertex>& passage, int time) {
  for (; time <= path.cost(); ++time) {
    if (path.at(time) == passage.front() || path.at(time) == passage.back()) return path.at(time);
  }
  return NONE;
}

// The earliest a robot can be on `target`, whatever its tasks. If `barred` is set, without it.
int earliest_visit(Workspace& workspace, const Leg& leg, Vertex target, Vertex barred,
                   int ceiling) {
  Constraints constraints;
  for (const Constraint& constraint : leg.brief->constraints) {
    if (constraint.kind == Constraint::VERTEX || constraint.kind == Constraint::EDGE) {
      constraints.push_back(constraint);
    }
  }
  if (barred != NONE) constraints.push_back({Constraint::VERTEX, NONE, barred, 0, FOREVER});
  const auto trip = Itinerary::to_reach(workspace.model, leg.brief->itinerary->robot, target);
  return std::min(workspace.labels.find(trip, constraints, nullptr, {1, 0, ceiling}).bound,
                  ceiling + 1);
}

}  // namespace

std::optional<Split> split_corridor(Workspace& workspace, const std::vector<Leg>& legs,
                                    const Collision& collision) {
  const int robots[] = {collision.robot, collision.other};
  const Itinerary& one = *legs[robots[0]].brief->itinerary;
  const Itinerary& other = *legs[robots[1]].brief->itinerary;
  const CellGraph& graph = workspace.model.open_graph();
  auto passage = find_passage(graph, collision.vertex, one, other);
  if (passage.empty() && collision.from != NONE) {
    passage = find_passage(graph, collision.from, one, other);
  }
  if (passage.empty()) return std::nullopt;

  Vertex exits[2];
  for (int side : {0, 1}) exits[side] = way_out(*legs[robots[side]].path, passage, collision.time);
  if (exits[0] == NONE || exits[1] == NONE || exits[0] == exits[1]) return std::nullopt;
  int earliest[2];
  for (int side : {0, 1}) {
    const Leg& leg = legs[robots[side]];
    earliest[side] = earliest_visit(workspace, leg, exits[side], NONE, leg.path->cost());
  }

  Split split{Split::CORRIDOR, {}};
  for (int side : {0, 1}) {
    const Leg& leg = legs[robots[side]];
    const int other_is_through = earliest[1 - side] + count(passage) - 1;
    const Vertex last_inside = exits[side] == passage.front() ? passage[1] : passage.end()[-2];
    const int going_round =
        earliest_visit(workspace, leg, exits[side], last_inside, other_is_through);
    const Constraint wait{Constraint::VERTEX, robots[side], exits[side], 0, going_round - 1};
    if (going_round == 0 || !breaks(*leg.path, wait)) return std::nullopt;
    split.branches.push_back({wait});
  }
  return split;
}

}  // namespace tspf
