// Conflict-free actions for a whole crowd, over a window of ticks. Waiting is always possible, so
// there is always a plan. It is improved by priority inheritance: a robot takes a better way, those
// in that way choose again in their turn, and the whole chain is kept if it lowers the fleet's
// regret.
#pragma once

#include "window/window_search.hpp"

namespace tspf {

class WindowPlanner {
 public:
  // The agents stand on different vertices of one roadmap. They begin with a horizon of 0.
  WindowPlanner(std::vector<Agent> agents, int window, Following following, unsigned seed);

  const std::vector<Agent>& agents() const { return agents_; }
  // They end at the horizon, or with the one that passes it.
  const Actions& actions(int robot) const { return plans_[robot].actions; }

  // Those of these vertices that are vacant stay so until a robot is ready. Call it first.
  void keep_clear(const std::vector<Vertex>& vertices, int robot);
  // Robots wait from the old horizon to the new one.
  void extend(int horizon);
  // Tries the robots in turn, until the budget is spent or until none has a regret.
  void improve(const Budget& left, Meter& meter);
  // A tick is over. `change` gets the agents, and the states that the actions which they have begun
  // lead to. It may add calls and, if no work takes more than a tick, replace them.
  using Change = std::function<void(std::vector<Agent>&, const std::vector<AgentState>&)>;
  void advance(const Change& change, Meter& meter);

  // These robots' next actions are these moves, which must be valid if all others wait. Plans that
  // clash with them end there. All moves take one tick.
  void impose(const std::vector<RobotMove>& moves);

  // How far ahead the robots' ways count for the tolls, and how much one update weighs.
  struct Forecast {
    int ticks;
    float weight;
  };
  // Blends in the robots' ways and their delays in the window, and sets the tolls.
  void update_tolls(const Forecast& forecast, Meter& meter);
  void renew_tables(const Budget& left, Meter& meter);
  // Both by turns, if the flow is new, so that even the first plan has lanes.
  void form_lanes(const Forecast& forecast, Work renewing, Meter& meter);

 private:
  struct Plan {
    Actions actions;
    int regret = 0;
  };

  template <class Visit>
  void each_action(int robot, const Visit& visit) const {
    AgentState from = agents_[robot].start();
    for (Action action : plans_[robot].actions) {
      const AgentState to = agents_[robot].after(from, action);
      visit(from, action, to);
      from = to;
    }
  }
  void mark(int robot, int holder);
  AgentState pass_tick(int robot);
  void settle(int robot);
  Foothold foothold(const Agent& agent) const;
  void find_depths();
  void try_chain(int first, double temperature, Meter& meter);
  void lift(int robot);
  void displace_others(int robot);
  void take_back(int placed);
  bool moves_in_ring(int robot) const;
  void count_delays(int robot, float share) const;
  void count_moves(const Agent& agent, int ticks, float share) const;

  std::vector<Agent> agents_;
  std::vector<Guidance*> guidances_;  // each once; they share one flow
  Timetable timetable_;
  std::vector<Plan> plans_;
  std::vector<Foothold> footholds_;
  std::vector<char> is_firm_;  // it has chosen in the present chain
  Random random_;
  WindowSearch search_;
  std::vector<int> order_;
  std::vector<int> chain_;
  std::vector<Plan> old_plans_;  // of the chain
};

}  // namespace tspf
