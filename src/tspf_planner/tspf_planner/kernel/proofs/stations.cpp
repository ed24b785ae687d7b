#include "proofs/stations.hpp"

#include <map>

namespace tspf {
namespace {

int depth_of(const CellGraph& graph, Vertex vertex) {
  if (graph.neighbours(vertex).size != 1) return 0;
  int depth = 1;
  Vertex behind = std::exchange(vertex, graph.neighbours(vertex).vertices[0]);
  for (; graph.neighbours(vertex).size == 2; ++depth) {
    const auto& ways = graph.neighbours(vertex).vertices;
    behind = std::exchange(vertex, ways[ways[0] == behind]);
  }
  return depth;
}

// `kinds` has one robot for each set of skills.
StationStop stop_of(const Model& model, const std::vector<int>& kinds, int job, int index,
                    int making_way) {
  const std::vector<Vertex>& stops = model.jobs[job].stops;
  StationStop stop{job, index, FOREVER, making_way, FOREVER, FOREVER};
  for (int robot : kinds) {
    if (!model.can_do(robot, job)) continue;
    int before = 0;
    for (int earlier = 0; earlier < index; ++earlier) {
      before +=
          model.work(robot, job, earlier) + model.travel(robot, stops[earlier], stops[earlier + 1]);
    }
    const int work = model.work(robot, job, index);
    stop.before = std::min(stop.before, before);
    stop.changeover =
        std::min(stop.changeover, model.travel(robot, stops[index], stops[0]) + before);
    stop.work = std::min(stop.work, work);
    stop.after = std::min(stop.after, model.service(robot, job) - before - work);
  }
  return stop;
}

}  // namespace

std::vector<Station> stations_of(const Model& model) {
  std::vector<int> kinds;  // numbered in the order of the robots
  for (int robot = 0; robot < count(model.robots); ++robot) {
    if (model.robots[robot].skills == count(kinds)) kinds.push_back(robot);
  }
  std::map<Vertex, std::map<int, int>> visits;  // each job's first stop there
  for (int job = 0; job < count(model.jobs); ++job) {
    const auto is_able = [&](int robot) { return model.can_do(robot, job); };
    if (std::none_of(kinds.begin(), kinds.end(), is_able)) continue;
    for (int index = 0; index < count(model.jobs[job].stops); ++index)
      visits[model.jobs[job].stops[index]].emplace(job, index);
  }
  std::vector<Station> stations;
  for (const auto& [vertex, indices] : visits) {
    if (indices.size() < 2) continue;
    Station station{vertex, depth_of(model.open_graph(), vertex), {}};
    const int making_way = 2 * station.depth + 1 + model.gap();
    for (const auto& [job, index] : indices)
      station.stops.push_back(stop_of(model, kinds, job, index, making_way));
    stations.push_back(std::move(station));
  }
  return stations;
}

// With its changeover before it, no stop overlaps another. So any set of them takes the sum of
// those spans, from the soonest that one can begin.
int queue_bound(std::vector<StationStop>& stops) {
  std::sort(stops.begin(), stops.end(), [](const StationStop& one, const StationStop& other) {
    return one.earliest - one.changeover > other.earliest - other.changeover;
  });
  std::int64_t bound = 0, spans = 0;
  int after = FOREVER;
  for (const StationStop& stop : stops) {
    spans += stop.changeover + stop.work;
    after = std::min(after, stop.after);
    bound = std::max(bound, stop.earliest - stop.changeover + spans + after);
  }
  return static_cast<int>(std::min<std::int64_t>(bound, FOREVER - 1));
}

int station_bound(const Model& model) {
  int bound = 0;
  for (Station& station : stations_of(model)) {
    for (StationStop& stop : station.stops) {
      int arrival = FOREVER;
      for (int robot = 0; robot < count(model.robots); ++robot) {
        if (!model.can_do(robot, stop.job)) continue;
        const Robot& own = model.robots[robot];
        arrival =
            std::min(arrival, own.ready + model.travel(robot, own.start, model.entry(stop.job)));
      }
      stop.earliest = std::max(arrival, model.jobs[stop.job].release) + stop.before;
    }
    bound = std::max(bound, queue_bound(station.stops));
  }
  return bound;
}

}  // namespace tspf
