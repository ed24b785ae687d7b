// A fleet whose robots all act at once, a move or a quarter turn in each tick, with a pool of
// tasks. That is the setting of lifelong path finding, and of the League of Robot Runners.
#pragma once

#include <map>

#include "window/right_of_way.hpp"
#include "window/window_planner.hpp"

namespace tspf::fleet {

class LockstepFleet {
 public:
  LockstepFleet(std::shared_ptr<const Navigator> navigator, const std::vector<Pose>& starts,
                Following following, unsigned seed);

  void add_task(int number, std::vector<Vertex> stops);

  struct Order {
    Action action;
    int task;  // or NONE. It may change until the robot has been to the first stop.
  };
  // For the next tick, after which each robot has done at most one stop. Planning takes so long.
  std::vector<Order> tick(double seconds, Meter& meter);

 private:
  struct Robot {
    Pose pose;
    int task = NONE;
    int stops_done = 0;
    RightOfWay right_of_way{};
  };

  void match(Meter& meter);
  int length(const std::vector<Vertex>& stops, Meter& meter);
  void instruct(Robot& robot, Agent& agent, Meter& meter);
  void carry_out(Robot& robot, Action action);

  const Following following_;
  const unsigned seed_;
  std::shared_ptr<Flow> flow_;
  Guidance guidance_;
  std::vector<Robot> robots_;
  std::map<int, std::vector<Vertex>> tasks_;
  std::optional<WindowPlanner> planner_;
};

}  // namespace tspf::fleet
