// Conflict-free actions for a whole crowd, over a window of ticks. Waiting is always possible, so
// there is always a plan. It is improved by priority inheritance: a robot takes a better way, those
// in that way choose again in their turn, and the whole chain is kept if it lowers the fleet's
// regret.
#pragma once

#include "window/window_search.hpp"

namespace tspf::fleet {

class WindowPlanner {
 public:
  // The agents stand on different vertices of one roadmap. They begin with a horizon of 0.
  WindowPlanner(std::vector<Agent> agents, int window, Following following, unsigned seed);

  const std::vector<Agent>& agents() const { return agents_; }
  // They end at the horizon, or with the one that passes it.
  const Actions& actions(int robot) const { return plans_[robot].actions; }

  // Robots wait from the old horizon to the new one.
  void extend(int horizon);
  // Tries the robots in turn, until the budget is spent or until none has a regret.
  void improve(const Budget& left, Meter& meter);
  // Each robot's first action is over, and took one tick. `change` may then give it other calls.
  template <class Change>
  void advance(const Change& change) {
    for (int robot = 0; robot < count(agents_); ++robot) mark(robot, NONE);
    for (int robot = 0; robot < count(agents_); ++robot) {
      drop_first_action(robot);
      change(robot, agents_[robot]);
    }
    settle();
  }
  // Blends in the robots' ways over the next ticks and their delays in the window, and sets the
  // tolls.
  void update(Flow& flow, int ticks, float weight) const;

 private:
  struct Plan {
    Actions actions;
    int regret = 0;
  };

  template <class Visit>
  void each_action(int robot, const Visit& visit) const;
  void mark(int robot, int holder);
  void drop_first_action(int robot);
  void settle();
  Foothold foothold(const Agent& agent) const;
  void try_chain(int first, double temperature, Meter& meter);
  void lift(int robot);
  void displace_others(int robot);
  void take_back(int placed);

  std::vector<Agent> agents_;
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

}  // namespace tspf::fleet
