#include "proofs/tour_graph.hpp"

#include <map>
#include <tuple>

namespace tspf {
namespace {

constexpr Work MAKE_ARC_WORK = 30;  // to price and store one arc

std::int64_t key(int kind, int node) { return std::int64_t{kind} << 32 | node; }
}  // namespace

std::vector<Kind> find_kinds(const Model& model, bool apart) {
  std::vector<Kind> kinds;
  std::map<std::tuple<int, int, int>, int> known;
  for (int robot = 0; robot < count(model.robots); ++robot) {
    const Robot& own = model.robots[robot];
    const auto [entry, is_new] =
        known.try_emplace({own.skills, own.pool, apart ? robot : NONE}, count(kinds));
    if (is_new) kinds.emplace_back();
    Kind& kind = kinds[entry->second];
    kind.robots.push_back(robot);
    for (int job = 0; is_new && job < count(model.jobs); ++job) {
      if (model.can_do(robot, job)) kind.jobs.push_back(job);
    }
  }
  return kinds;
}

TourGraph::TourGraph(const Model& model, Meter& meter)
    : kinds(find_kinds(model, model.makespan)),
      model_(model),
      jobs_(count(model.jobs)),
      kind_of_(model.robots.size()) {
  for (int kind = 0; kind < count(kinds); ++kind) {
    const auto& [robots, jobs] = kinds[kind];
    meter.spend(MAKE_ARC_WORK * count(jobs) * (count(jobs) + count(robots)));
    std::vector<int> earliest_done(jobs_, FOREVER);
    std::vector<int> to_goal(jobs_);
    for (int job : jobs) {
      to_goal[job] = model.to_nearest_goal(robots[0], model.exit(job));
      for (int robot : robots) {
        earliest_done[job] = std::min(earliest_done[job], model.done_first(robot, job));
      }
    }
    for (int robot : robots) {
      kind_of_[robot] = kind;
      add_arcs_from(kind, robot, start_node(robot), earliest_done, to_goal);
    }
    for (int job : jobs) add_arcs_from(kind, robots[0], job, earliest_done, to_goal);
  }
}

void TourGraph::add_arcs_from(int kind, int robot, int from, const std::vector<int>& earliest_done,
                              const std::vector<int>& to_goal) {
  first_arc_[key(kind, from)] = count(arcs);
  const bool first = is_start(from);
  const Vertex at = first ? model_.robots[robot].start : model_.exit(from);
  const int leave = first ? model_.robots[robot].ready : earliest_done[from];
  for (int job : kinds[kind].jobs) {
    if (job == from) continue;
    const int drive = model_.travel(robot, at, model_.entry(job));
    const int done = std::max(leave + drive, model_.jobs[job].release) + model_.service(robot, job);
    const int cost = first ? done : drive + model_.service(robot, job);
    arcs.push_back({kind, from, job, NONE, cost, done + to_goal[job]});
  }
  for (Vertex goal : model_.robots[robot].goals) {
    const int drive = model_.travel(robot, at, goal);
    if (drive >= FOREVER) continue;
    arcs.push_back({kind, from, NONE, goal, first ? leave + drive : drive, leave + drive});
  }
}

std::vector<int> TourGraph::arcs_of(int robot, const Tour& tour) const {
  std::vector<int> found;
  int from = start_node(robot);
  for (int index = 0; index <= count(tour.jobs); ++index) {
    const int to = index < count(tour.jobs) ? tour.jobs[index] : NONE;
    int arc = first_arc_.at(key(kind_of_[robot], from));
    while (arcs[arc].to != to || (to == NONE && arcs[arc].goal != tour.goal)) ++arc;
    found.push_back(arc);
    from = to;
  }
  return found;
}

Vertex TourGraph::end_cell(const Arc& arc) const {
  if (arc.goal != NONE || !model_.park_at_last_task) return arc.goal;
  return is_start(arc.from) ? model_.robots[arc.from - jobs_].start : model_.exit(arc.from);
}

}  // namespace tspf
