#include "traffic/crowd.hpp"

#include <set>

#include "traffic/grid_poses.hpp"

namespace tspf::fleet {
namespace {
constexpr int TICKS_PER_MOVE = 2;  // of the fastest robot; a Burger makes a quarter turn in one
// These are tuned.
constexpr int LONGEST_HORIZON = 24;  // ticks
constexpr int GROWTH = 4;  // ticks at a time; a short plan is more easily mended than a long one
constexpr double GROWING_SHARE = 0.5;  // of the work
constexpr double RENEWING_EXTRA = 1;   // likewise, and on top of it
constexpr WindowPlanner::Forecast CROWD_FORECAST{80, 0.1};
constexpr double FORESEEN_TABLE_BYTES = 500e6;
constexpr double MOST_TICKS = 1e6;

// By the share of the floor that robots take. Few meet in a sparse fleet, and a packed one has
// long rows to move.
double effort_for(double density) {
  constexpr double SPARSE = 0.06, PACKED = 0.25, LEAST = 0.15, MOST = 3;
  return std::clamp(density / SPARSE, LEAST, 1.0) * std::clamp(density / PACKED, 1.0, MOST);
}

int ticks_in(double seconds, double tick) {
  return std::lround(std::clamp(seconds / tick, 0.0, MOST_TICKS));
}

std::vector<Deed> deeds_of(const Roadmap& roadmap, const Agent& agent, const Actions& actions,
                           int horizon, double tick) {
  std::vector<Deed> deeds;
  AgentState at = agent.start();
  deeds.resize(at.stage);
  for (Action action : actions) {
    const AgentState to = agent.after(at, action);
    if (action == Action::MOVE) {
      deeds.push_back(
          {roadmap.at(vertex_of(to.pose)), at.tick * tick, std::min(to.tick, horizon) * tick});
    }
    deeds.resize(deeds.size() + to.stage - at.stage);
    at = to;
  }
  return deeds;
}
}  // namespace

std::optional<std::vector<std::vector<Deed>>> Crowd::plan(const std::vector<Trip>& trips,
                                                          const std::vector<Outset>& outsets,
                                                          const Round& round, Meter& meter) {
  const Roadmap& roadmap = trips.front().navigator->roadmap();
  if (!roadmap.is_grid || count(trips) > Timetable::MOST_ROBOTS) return std::nullopt;
  if (renewing_.valid()) renewing_.get();
  keep_to(trips);
  double tick = INFINITE;
  for (const Trip& trip : trips)
    tick = std::min(tick, roadmap.pitch() / trip.dynamics.speed / TICKS_PER_MOVE);
  const int horizon = std::clamp(ticks_in(round.window, tick), 1, LONGEST_HORIZON);
  const double passed =
      std::clamp((round.now - std::exchange(planned_at_, round.now)) / tick, 0.0, 1.0 * horizon);

  std::vector<Agent> agents(trips.size());
  std::set<Vertex> starts;
  for (int robot = 0; robot < count(trips); ++robot) {
    const Trip& trip = trips[robot];
    const Outset& outset = outsets[robot];
    const Vertex start = trip.navigator->start(outset.point).vertex;
    if (&trip.navigator->roadmap() != &roadmap || start == NONE || !starts.insert(start).second)
      return std::nullopt;
    Agent& agent = agents[robot];
    agent.guidance = &guidance(trip, tick);
    agent.pose = pose_at(start, quarters_of(outset.heading));
    agent.ready = trip.is_pinned ? horizon : ticks_in(outset.ready, tick);
    instruct(agent, trip, outset.stops_done, round.opens, tick, meter);
  }
  const double density = 1.0 * count(trips) / roadmap.size();
  const std::vector<int> slack = slack_in_queues(agents);
  for (int robot = 0; robot < count(trips); ++robot) {
    rights_of_way_[robot].update(agents[robot], passed, density, slack[robot]);
    agents[robot].weight *= round.weights[robot];
  }

  auto planner =
      std::make_unique<WindowPlanner>(std::move(agents), horizon, Following::SPACED, rounds_++);
  const auto renewing = static_cast<Work>(RENEWING_EXTRA * round.work);
  planner->form_lanes(CROWD_FORECAST, renewing, meter);
  const double work = round.work * effort_for(density);
  for (int ticks = GROWTH; ticks < horizon; ticks += GROWTH) {
    planner->extend(ticks);
    planner->improve(budget_of(GROWING_SHARE * work * GROWTH / horizon, meter), meter);
  }
  planner->extend(horizon);
  planner->improve(budget_of((1 - GROWING_SHARE) * work, meter), meter);

  std::vector<std::vector<Deed>> deeds;
  for (int robot = 0; robot < count(trips); ++robot) {
    deeds.push_back(
        deeds_of(roadmap, planner->agents()[robot], planner->actions(robot), horizon, tick));
  }
  planner->update_tolls(CROWD_FORECAST, meter);
  renewing_ = std::async(std::launch::async, [this, planner = std::move(planner), renewing] {
    Meter own(std::make_shared<Deadline>(INFINITE));  // the work bounds it
    planner->renew_tables(budget_of(renewing, own), own);
    for (auto& [kind, guidance] : guidance_) guidance.tidy();
  });
  return deeds;
}

// Forgets what was learnt about other ground or another fleet.
void Crowd::keep_to(const std::vector<Trip>& trips) {
  const Roadmap& roadmap = trips.front().navigator->roadmap();
  if (guidance_.empty() || version_ != roadmap.version() ||
      &guidance_.begin()->first.first->roadmap() != &roadmap) {
    flow_ = std::make_shared<Flow>(roadmap.size());
    guidance_.clear();
    version_ = roadmap.version();
  }
  std::set<const Navigator*> navigators;
  for (const Trip& trip : trips) navigators.insert(trip.navigator.get());
  for (auto kind = guidance_.begin(); kind != guidance_.end();) {
    kind = navigators.count(kind->first.first.get()) ? std::next(kind) : guidance_.erase(kind);
  }
  if (rights_of_way_.size() != trips.size()) rights_of_way_.assign(trips.size(), {});
}

Guidance& Crowd::guidance(const Trip& trip, double tick) {
  const int ticks = std::min(
      ticks_in(trip.navigator->roadmap().pitch() / trip.dynamics.speed, tick), LONGEST_HORIZON);
  const std::pair<std::shared_ptr<const Navigator>, int> kind{trip.navigator, ticks};
  const auto known = guidance_.find(kind);
  if (known != guidance_.end()) return known->second;
  return guidance_.try_emplace(kind, pose_graph(*trip.navigator, ticks), flow_).first->second;
}

// The stops that it could get to within the longest horizon and the first after them, as far as it
// has a way.
void Crowd::instruct(Agent& agent, const Trip& trip, int stops_done, double opens, double tick,
                     Meter& meter) {
  const PoseGraph& graph = agent.guidance->graph();
  const Roadmap& roadmap = trip.navigator->roadmap();
  Vertex last = vertex_of(agent.pose);
  const auto costs_to = [&](const Place& place,
                            bool can_wait) -> std::pair<Vertex, const CostTable*> {
    const Vertex vertex = trip.navigator->destination(place.point).vertex;
    if (vertex == NONE) return {vertex, nullptr};
    const CostTable* costs = can_wait ? agent.guidance->table_if_measured(vertex)
                                      : &agent.guidance->table(vertex, meter);
    return {vertex, costs && costs->least(last) < CostTable::NO_WAY ? costs : nullptr};
  };
  const int foresight =
      FORESEEN_TABLE_BYTES / rights_of_way_.size() / (graph.vertices() * CostTable::VERTEX_BYTES);
  double ticks = agent.ready;
  for (int index = stops_done; index < count(trip.stops); ++index) {
    const Stop& stop = trip.stops[index];
    const bool is_beyond = ticks > LONGEST_HORIZON && !agent.calls.empty();
    const auto [vertex, costs] = costs_to(stop.place, is_beyond);
    if (is_beyond && (costs == nullptr || agent.calls.size() > 1)) {
      // The next answer may give these to another robot, which then finds their tables at hand.
      for (int later = index + 1; later < std::min(count(trip.stops), stops_done + foresight);
           ++later)
        costs_to(trip.stops[later].place, true);
      return;
    }
    if (costs == nullptr) break;
    const int work = std::max<int>(ticks_in(stop.work, tick), trip.halts_at(stop));
    const int heading = stop.place.heading ? quarters_of(*stop.place.heading) : NONE;
    agent.calls.push_back({vertex, work, ticks_in(stop.release - opens, tick), heading, costs});
    ticks +=
        work + graph.move_ticks * distance(roadmap.at(last), roadmap.at(vertex)) / roadmap.pitch();
    last = vertex;
  }
  if (stops_done + count(agent.calls) == count(trip.stops) && !trip.ends.empty()) {
    agent.rest = costs_to(trip.ends.front(), false).second;
  }
  if (agent.rest == nullptr) agent.rest = &agent.guidance->table(CostSearch::PARKING, meter);
  if (agent.rest->least(last) == CostTable::NO_WAY) agent.rest = nullptr;
}

}  // namespace tspf::fleet
