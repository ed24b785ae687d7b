#include "improve/pushers.hpp"

namespace tspf {
namespace {
// Both are tuned.
constexpr int HELD_STEPS = 8;      // after which a robot pushes
constexpr int PUSHING_STEPS = 48;  // for which it goes on, once it is no longer held
}  // namespace

Pushers::Pushers(const Model& model, const std::vector<Itinerary>& itineraries, unsigned seed)
    : model_(model),
      itineraries_(itineraries),
      random_(seed),
      pushing_(itineraries, model.vertices(), random_, preferences(),
               model.traffic == Traffic::CLASSIC),
      steps_left_(model.robots.size()),
      remaining_(model.robots.size()) {}

// Robots go by their cost tables, and so keep to the lanes.
Preferences Pushers::preferences() const {
  const auto remaining = [this](int robot, Vertex vertex) {
    const CostTable* table = (*agents_)[robot].costs(0);
    return table ? table->least(vertex) : 0;
  };
  const auto loss = [this](int robot, Vertex vertex) -> double {
    const Agent& agent = (*agents_)[robot];
    const CostTable* table = agent.costs(0);
    const Vertex here = vertex_of(agent.pose);
    if (table == nullptr) return 0;
    if (vertex == here) return table->least(here) > 0 ? 0.5 : -1;
    const int more = table->for_leaving(facing(agent.pose, move_between(model_, here, vertex)));
    return more == 0 ? -1 : 1.0 * more / TICK;
  };
  return {remaining, loss};
}

std::vector<RobotMove> Pushers::push(const Configuration& now, std::vector<Agent>& agents,
                                     const std::vector<RightOfWay>& rights_of_way) {
  agents_ = &agents;
  rank(now, rights_of_way);
  std::vector<ForcedMove> at_work;
  for (int robot = 0; robot < count(agents); ++robot) {
    Agent& agent = agents[robot];
    agent.urged.reset();
    const bool begins = agent.may_work(agent.start()) && agent.calls.front().release == 0;
    const bool is_pinned = itineraries_[robot].ending == Ending::PINNED;
    if (!is_pinned && (agent.ready > 0 || begins)) at_work.push_back({robot, now[robot].vertex});
  }
  Configuration next;
  pushing_.step(now, at_work, ranking_, next);
  std::vector<RobotMove> moves;
  for (int robot = 0; robot < count(agents); ++robot) {
    const Vertex here = now[robot].vertex, there = next[robot].vertex;
    if (there == NONE || there == here) continue;
    // Where no robot may follow another, a row sets off one by one, from its head.
    if (model_.gap() > 0 && pushing_.was_taken(there)) continue;
    moves.push_back({robot, move_between(model_, here, there)});
    if (pushing_.got_its_way(robot) || model_.gap() > 0) agents[robot].urged = moves.back().move;
  }
  return moves;
}

// One that gets on in a passage comes to the front. So a stream is not turned back by those that
// wait for it to end.
void Pushers::rank(const Configuration& now, const std::vector<RightOfWay>& rights_of_way) {
  std::vector<char> streams(now.size());
  for (const Itinerary& itinerary : itineraries_) {
    const int robot = itinerary.robot;
    const Agent& agent = (*agents_)[robot];
    const auto [vertex, done] = now[robot];
    const int remaining = itinerary.remaining(vertex, done);
    streams[robot] = remaining < std::exchange(remaining_[robot], remaining) &&
                     itinerary.graph->neighbours(vertex).size <= 2;
    int& steps = steps_left_[robot];
    const bool is_held = rights_of_way[robot].held() >= HELD_STEPS;
    if (is_held && steps == 0) ranking_.push_back(robot);
    steps = is_held ? PUSHING_STEPS : std::max(steps - 1, 0);
    if (agent.calls.empty() || agent.may_work(agent.start())) steps = 0;
  }
  const auto is_through = [&](int robot) { return steps_left_[robot] == 0; };
  ranking_.erase(std::remove_if(ranking_.begin(), ranking_.end(), is_through), ranking_.end());
  std::stable_partition(ranking_.begin(), ranking_.end(),
                        [&](int robot) { return streams[robot]; });
}

}  // namespace tspf
