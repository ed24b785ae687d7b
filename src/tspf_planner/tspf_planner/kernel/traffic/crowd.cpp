#include "traffic/crowd.hpp"

#include <set>

namespace tspf::fleet {
namespace {
constexpr int TICKS_PER_MOVE = 2;  // of the fastest robot; a Burger makes a quarter turn in one
// These are tuned.
constexpr int LONGEST_HORIZON = 24;  // ticks
constexpr int GROWTH = 4;  // ticks at a time; a short plan is more easily mended than a long one
constexpr double GROWING_SHARE = 0.5;   // of the work
constexpr double RENEWING_EXTRA = 0.5;  // likewise, and on top of it
constexpr int CROWD_FLOW_TICKS = 80;
constexpr float CROWD_FLOW_WEIGHT = 0.1;
constexpr double MOST_TICKS = 1e6;

int ticks_in(double seconds, double tick) {
  return std::lround(std::clamp(seconds / tick, 0.0, MOST_TICKS));
}

// By robot: the ticks that it would wait at its next stop, if those bound for it were served as
// they come. Haste gains it nothing, so it should not hem in those before it.
std::vector<int> slack_in_queues(const std::vector<Agent>& agents) {
  std::vector<std::tuple<Vertex, int, int>> arrivals;
  for (int robot = 0; robot < count(agents); ++robot) {
    const Agent& agent = agents[robot];
    if (agent.calls.empty()) continue;
    const Call& call = agent.calls.front();
    arrivals.emplace_back(call.vertex, agent.ready + call.costs->at(agent.pose) / TICK, robot);
  }
  std::sort(arrivals.begin(), arrivals.end());
  std::vector<int> slack(agents.size());
  Vertex place = NONE;
  int free_at = 0;
  for (const auto& [vertex, arrival, robot] : arrivals) {
    const Call& call = agents[robot].calls.front();
    if (std::exchange(place, vertex) != vertex) free_at = 0;
    const int begins = std::max({arrival, free_at, call.release});
    slack[robot] = begins - arrival;
    free_at = std::min<int>(begins + call.work + 2 * agents[robot].guidance->graph().move_ticks,
                            MOST_TICKS);
  }
  return slack;
}

std::vector<Deed> deeds_of(const Agent& agent, const Actions& actions, int horizon, double tick) {
  std::vector<Deed> deeds;
  AgentState at = agent.start();
  deeds.resize(at.stage);
  for (Action action : actions) {
    const AgentState to = agent.after(at, action);
    if (action == Action::MOVE) {
      deeds.push_back({agent.guidance->graph().point(vertex_of(to.pose)), at.tick * tick,
                       std::min(to.tick, horizon) * tick});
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
  const std::vector<int> slack = slack_in_queues(agents);
  for (int robot = 0; robot < count(trips); ++robot) {
    rights_of_way_[robot].update(agents[robot], passed, slack[robot]);
    agents[robot].weight *= round.weights[robot];
  }

  WindowPlanner planner(std::move(agents), horizon, Following::SPACED, rounds_++);
  const auto update_tolls = [&] {
    planner.update(*flow_, CROWD_FLOW_TICKS, CROWD_FLOW_WEIGHT);
    for (auto& [kind, guidance] : guidance_) {
      guidance.renew(budget_of(RENEWING_EXTRA * round.work / guidance_.size(), meter), meter);
    }
  };
  while (flow_->updates() < Flow::FIRST_UPDATES) update_tolls();
  for (int ticks = GROWTH; ticks < horizon; ticks += GROWTH) {
    planner.extend(ticks);
    planner.improve(budget_of(GROWING_SHARE * round.work * GROWTH / horizon, meter), meter);
  }
  planner.extend(horizon);
  planner.improve(budget_of((1 - GROWING_SHARE) * round.work, meter), meter);

  std::vector<std::vector<Deed>> deeds;
  for (int robot = 0; robot < count(trips); ++robot) {
    deeds.push_back(deeds_of(planner.agents()[robot], planner.actions(robot), horizon, tick));
  }
  update_tolls();
  for (auto& [kind, guidance] : guidance_) guidance.tidy();
  return deeds;
}

// Forgets what was learnt about other ground or another fleet.
void Crowd::keep_to(const std::vector<Trip>& trips) {
  const Roadmap& roadmap = trips.front().navigator->roadmap();
  if (guidance_.empty() || version_ != roadmap.version() ||
      &guidance_.begin()->second.graph().navigator->roadmap() != &roadmap) {
    flow_ = std::make_shared<Flow>(4 * roadmap.size());
    guidance_.clear();
    version_ = roadmap.version();
  }
  std::set<const Navigator*> navigators;
  for (const Trip& trip : trips) navigators.insert(trip.navigator.get());
  for (auto kind = guidance_.begin(); kind != guidance_.end();) {
    kind = navigators.count(kind->first.first) ? std::next(kind) : guidance_.erase(kind);
  }
  if (rights_of_way_.size() != trips.size()) rights_of_way_.assign(trips.size(), {});
}

Guidance& Crowd::guidance(const Trip& trip, double tick) {
  const int ticks = std::min(
      ticks_in(trip.navigator->roadmap().pitch() / trip.dynamics.speed, tick), LONGEST_HORIZON);
  const std::pair<const Navigator*, int> kind{trip.navigator.get(), ticks};
  const auto known = guidance_.find(kind);
  if (known != guidance_.end()) return known->second;
  return guidance_.try_emplace(kind, PoseGraph(trip.navigator, ticks), flow_).first->second;
}

// The stops that it could get to within the longest horizon and the first after them, as far as it
// has a way.
void Crowd::instruct(Agent& agent, const Trip& trip, int stops_done, double opens, double tick,
                     Meter& meter) {
  const PoseGraph& graph = agent.guidance->graph();
  Vertex last = vertex_of(agent.pose);
  const auto costs_to = [&](const Place& place) -> std::pair<Vertex, const CostTable*> {
    const Vertex vertex = trip.navigator->destination(place.point).vertex;
    const CostTable* costs = vertex == NONE ? nullptr : &agent.guidance->table(vertex, meter);
    return {vertex, costs && costs->least(last) < CostTable::NO_WAY ? costs : nullptr};
  };
  double ticks = agent.ready;
  for (int index = stops_done; index < count(trip.stops); ++index) {
    const Stop& stop = trip.stops[index];
    if (ticks > LONGEST_HORIZON && agent.calls.size() > 1) return;
    const auto [vertex, costs] = costs_to(stop.place);
    if (costs == nullptr) break;
    const int work = std::max<int>(ticks_in(stop.work, tick), trip.halts_at(stop));
    const int heading = stop.place.heading ? quarters_of(*stop.place.heading) : NONE;
    agent.calls.push_back({vertex, work, ticks_in(stop.release - opens, tick), heading, costs});
    ticks += work + graph.move_ticks * distance(graph.point(last), graph.point(vertex)) /
                        trip.navigator->roadmap().pitch();
    last = vertex;
  }
  if (stops_done + count(agent.calls) == count(trip.stops) && !trip.ends.empty()) {
    agent.rest = costs_to(trip.ends.front()).second;
  }
  if (agent.rest == nullptr) agent.rest = &agent.guidance->table(Guidance::PARKING, meter);
  if (agent.rest->least(last) == CostTable::NO_WAY) agent.rest = nullptr;
}

}  // namespace tspf::fleet
