#include "window/window_planner.hpp"

#include <numeric>

namespace tspf::fleet {
namespace {
// All of these are tuned.
constexpr int LONGEST_CHAIN = 18;
// Most robots in a chain may displace only one other, since a chain that branches seldom ends.
constexpr double BRANCHING = 0.15;
constexpr int MOST_DISPLACED = 3;
constexpr double FIRST_TEMPERATURE = 0.26;  // ticks of regret
constexpr double HIGHEST_PRICE = 3.3;  // ticks, of displacing a robot; each chain draws its own
constexpr double EXPECTED_SHARE =
    0.4;                          // the share of its old regret that a robot expects to have again
constexpr double GRACIOUS = 0.5;  // the share of chains that leave time for a row to set off
constexpr int MOST_GRACE = 5;     // moves
}  // namespace

WindowPlanner::WindowPlanner(std::vector<Agent> agents, int window, Following following,
                             unsigned seed)
    : agents_(std::move(agents)),
      timetable_(agents_.front().guidance->graph().poses() / 4, window, following),
      plans_(agents_.size()),
      footholds_(agents_.size()),
      is_firm_(agents_.size()),
      random_(seed),
      search_(agents_, timetable_, footholds_, is_firm_, random_),
      order_(agents_.size()) {
  std::iota(order_.begin(), order_.end(), 0);
}

template <class Visit>
void WindowPlanner::each_action(int robot, const Visit& visit) const {
  AgentState from = agents_[robot].start();
  for (Action action : plans_[robot].actions) {
    const AgentState to = agents_[robot].after(from, action);
    visit(from, action, to);
    from = to;
  }
}

void WindowPlanner::mark(int robot, int holder) {
  each_action(robot, [&](const AgentState& from, Action, const AgentState& to) {
    timetable_.all_needed(from, to, [&](Vertex vertex, int tick) {
      timetable_.set(vertex, tick, holder);
      return true;
    });
  });
}

void WindowPlanner::extend(int horizon) {
  timetable_.horizon = horizon;
  settle();
}

void WindowPlanner::drop_first_action(int robot) {
  Agent& agent = agents_[robot];
  Actions& actions = plans_[robot].actions;
  timetable_.set(vertex_of(agent.pose), 0, NONE);
  agent.pose = agent.after(agent.start(), actions.front()).pose;
  actions.erase(actions.begin());
  std::replace(actions.begin(), actions.end(), Action::WORK, Action::WAIT);
}

// Brings every plan to the horizon, and into the timetable.
void WindowPlanner::settle() {
  for (int robot = 0; robot < count(agents_); ++robot) {
    const Agent& agent = agents_[robot];
    Plan& plan = plans_[robot];
    int tick = agent.ready;
    each_action(robot, [&](const AgentState&, Action, const AgentState& to) { tick = to.tick; });
    plan.actions.insert(plan.actions.end(), std::max(timetable_.horizon - tick, 0), Action::WAIT);
    plan.regret = 0;
    each_action(robot, [&](const AgentState& from, Action action, const AgentState& to) {
      plan.regret += search_.discounted(agent.regret(from, action, to), from.tick);
    });
    footholds_[robot] = foothold(agent);
    for (tick = 0; tick <= std::min(agent.ready, timetable_.horizon); ++tick) {
      timetable_.set(vertex_of(agent.pose), tick, robot);
    }
    mark(robot, robot);
  }
}

Foothold WindowPlanner::foothold(const Agent& agent) const {
  const PoseGraph& graph = agent.guidance->graph();
  const bool is_spaced = timetable_.following == Following::SPACED;
  Foothold found{vertex_of(agent.pose), {}};
  for (int coming = 0; coming < 4; ++coming) {
    int turns = 3;  // out of a dead end, it leaves before the other comes near
    for (int quarters : {2, 1, -1, 0}) {
      const Pose pose = turned(agent.pose, quarters);
      if (graph.ahead(pose) != NONE && (pose & 3) != (coming ^ 2)) turns = std::abs(quarters);
    }
    found.given_up[coming] = agent.ready + turns + graph.move_ticks + is_spaced;
  }
  return found;
}

void WindowPlanner::improve(const Budget& left, Meter& meter) {
  for (bool has_regret = true; has_regret;) {
    has_regret = false;
    random_.shuffle(order_);
    for (int robot : order_) {
      if (plans_[robot].regret == 0) continue;
      const double share = left();
      if (share <= 0) return;
      has_regret = true;
      try_chain(robot, FIRST_TEMPERATURE * share, meter);
    }
  }
}

void WindowPlanner::try_chain(int first, double temperature, Meter& meter) {
  constexpr double UNIT = WindowSearch::TICK_REGRET;
  const auto weighed = [&](int robot) { return agents_[robot].weight * plans_[robot].regret; };
  const int price = static_cast<int>(HIGHEST_PRICE * UNIT * random_.fraction());
  double gain = -temperature * UNIT * std::log(random_.fraction());
  // A row of robots that stand must set off one after another, the last in the chain first.
  const int move_ticks = agents_[first].guidance->graph().move_ticks;
  const bool is_gracious =
      timetable_.following == Following::SPACED && random_.fraction() < GRACIOUS;
  int grace = is_gracious ? random_.below(MOST_GRACE * move_ticks + 1) : 0;
  chain_.clear();
  lift(first);
  int placed = 0;
  for (; placed < count(chain_); ++placed) {
    const int robot = chain_[placed];
    double allowed = gain;  // the later ones may yet lose all their regret
    for (int later = placed; later < count(chain_); ++later) allowed += weighed(chain_[later]);
    if (allowed < 0) break;
    const WindowSearch::Limits limits{
        static_cast<int>(std::min(allowed / agents_[robot].weight, 1e9)),
        std::min(random_.fraction() < BRANCHING ? MOST_DISPLACED : 1,
                 LONGEST_CHAIN - count(chain_)),
        static_cast<int>(EXPECTED_SHARE * plans_[robot].regret / timetable_.horizon), grace, price};
    if (placed >= count(old_plans_)) old_plans_.emplace_back();
    Plan& plan = old_plans_[placed];
    plan.regret = search_.find(robot, limits, plan.actions, meter);
    if (plan.regret == NONE) break;
    gain += weighed(robot);
    std::swap(plan, plans_[robot]);
    gain -= weighed(robot);
    displace_others(robot);
    mark(robot, robot);
    is_firm_[robot] = true;
    grace = std::max(grace - move_ticks - random_.below(2), 0);
  }
  if (placed < count(chain_)) take_back(placed);
  for (int robot : chain_) is_firm_[robot] = false;
}

// It keeps only the vertex that it stands on, until it is ready.
void WindowPlanner::lift(int robot) {
  chain_.push_back(robot);
  mark(robot, NONE);
}

void WindowPlanner::displace_others(int robot) {
  each_action(robot, [&](const AgentState& from, Action, const AgentState& to) {
    if (const int other = timetable_.oncoming(from, to); other != NONE) lift(other);
    timetable_.all_needed(from, to, [&](Vertex vertex, int tick) {
      if (const int other = timetable_.holder(vertex, tick); other != NONE) lift(other);
      return true;
    });
  });
}

void WindowPlanner::take_back(int placed) {
  for (int index = 0; index < placed; ++index) {
    mark(chain_[index], NONE);
    std::swap(old_plans_[index], plans_[chain_[index]]);
  }
  for (int robot : chain_) mark(robot, robot);
}

void WindowPlanner::update(Flow& flow, int ticks, float weight) const {
  flow.fade(weight);
  for (int robot = 0; robot < count(agents_); ++robot) {
    const Agent& agent = agents_[robot];
    each_action(robot, [&](const AgentState& from, Action action, const AgentState& to) {
      const bool is_lost = action != Action::MOVE && agent.regret(from, action, to) > 0;
      if (is_lost || action == Action::WORK) {
        const int stood = std::min(to.tick, timetable_.horizon) - from.tick;
        flow.count_delay(vertex_of(from.pose), 1.0f * stood / timetable_.horizon);
      }
    });
    const PoseGraph& graph = agent.guidance->graph();
    for (AgentState at = agent.start(); at.tick < ticks && at.stage < count(agent.calls);) {
      const CostTable& costs = *agent.costs(at.stage);
      Action action = Action::WORK;
      if (!agent.may_work(at)) {
        const bool is_left = costs.at(turned(at.pose, 1)) < costs.at(turned(at.pose, -1));
        action = costs.must_move(at.pose) ? Action::MOVE : is_left ? Action::LEFT : Action::RIGHT;
      }
      if (action == Action::MOVE) {
        if (graph.ahead(at.pose) == NONE) break;
        flow.count_move(at.pose, 1.0f * graph.move_ticks / ticks);
      }
      at = agent.after(at, action);
    }
  }
  const PoseGraph& graph = agents_.front().guidance->graph();
  const int needed = timetable_.following == Following::SPACED ? 2 : 1;  // vertices, in motion
  flow.set_tolls(graph, std::min(4.0f * needed * count(agents_) / graph.poses(), 1.0f));
}

}  // namespace tspf::fleet
