#include "paths/itinerary.hpp"

namespace tspf {

Itinerary::Itinerary(const Model& model, int robot_index, const Tour& tour, bool vanishes)
    : robot(robot_index),
      graph(&model.graph(robot_index)),
      start(model.robots[robot_index].start),
      ready(model.robots[robot_index].ready) {
  for (int job : tour.jobs) {
    const auto& stops = model.jobs[job].stops;
    for (int stop = 0; stop < count(stops); ++stop) {
      const int release = stop == 0 ? model.jobs[job].release : 0;
      stages.push_back(
          {stops[stop], model.work(robot, job, stop), release, graph->distances(stops[stop])});
    }
  }
  if (vanishes) {
    ending = Ending::VANISHES;
  } else if (tour.goal != NONE) {
    ending = Ending::AT_GOAL;
    goal = tour.goal;
  } else if (model.park_at_last_task) {
    ending = stages.empty() ? Ending::PINNED : Ending::AT_GOAL;
    goal = stages.empty() ? NONE : stages.back().vertex;
  }
  sum_up();
}

Itinerary Itinerary::to_reach(const Model& model, int robot, Vertex target) {
  Itinerary itinerary(model, robot, {}, true);
  itinerary.stages.push_back({target, 0, 0, itinerary.graph->distances(target)});
  itinerary.sum_up();
  return itinerary;
}

void Itinerary::sum_up() {
  if (goal != NONE && !to_goal) to_goal = graph->distances(goal);
  int forced = 0;
  for (int index = count(stages) - 1; index >= 0; --index) {
    Stage& stage = stages[index];
    stage.tail = std::min(stage.work + remaining(stage.vertex, index + 1), FOREVER);
    forced = stage.earliest_finish = std::max(forced, stage.release + stage.tail);
    last_release = std::max(last_release, stage.release);
  }
}

PathPtr trace_path(const Itinerary& itinerary, const std::vector<Milestone>& milestones) {
  auto path = std::make_shared<Path>();
  path->vanishes = itinerary.ending == Ending::VANISHES;
  path->vertices.reserve(milestones.front().time + 1);
  path->vertices.push_back(itinerary.start);
  int busy_until = itinerary.ready;
  for (auto next = milestones.rbegin(); next != milestones.rend(); ++next) {
    path->vertices.resize(next->time + 1, Vertex{path->vertices.back()});
    path->vertices.back() = next->vertex;
    // Of the stages that end at a milestone, only the first can have taken time.
    for (int stage = count(path->stage_starts); stage < next->done; ++stage) {
      path->stage_starts.push_back(next->time - itinerary.stages[stage].work);
      busy_until = next->time;
    }
  }
  path->vertices.resize(std::max(path->arrival(), busy_until) + 1);
  return path;
}

Solution make_solution(const Model& model, Tours tours, std::vector<PathPtr> paths) {
  int cost = 0;
  for (const PathPtr& path : paths) cost = model.add_cost(cost, path->cost());
  return {std::move(tours), std::move(paths), cost};
}

}  // namespace tspf
