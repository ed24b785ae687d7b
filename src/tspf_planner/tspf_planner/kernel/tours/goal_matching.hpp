// Which robot ends on which goal.
#pragma once

#include <memory>
#include <vector>

#include "model/model.hpp"
#include "tours/assignment.hpp"

namespace tspf {

// The cheapest matching for given tours, kept cheapest while single costs rise. Copies share
// the rows of costs that they have not changed.
class GoalMatching {
 public:
  // The goals of `tours` are ignored. For makespan, `target` is a finish time that costs nothing.
  GoalMatching(const Model& model, const Tours& tours, Meter& meter, int target = 0);

  bool exists() const { return exists_; }
  Vertex goal(int robot) const { return (*goals_)[assignment_.column(robot)]; }
  int finish(int robot) const { return (*finish_[robot])[assignment_.column(robot)]; }
  // The robot needs at least this long with its present goal, so goals may change hands.
  void raise(int robot, int finish, Meter& meter);
  // Of a copy: the assignment's two indices and two prices by goal, and a pointer by robot.
  std::size_t bytes() const { return 24 * goals_->size() + 16 * finish_.size(); }

 private:
  Assignment::Cost cost(int robot, int column) const;

  int target_;
  int required_;  // the first columns; rows past the robots take up the other spare ones
  std::shared_ptr<std::vector<Vertex>> goals_;  // a robot without goals has a NONE to itself
  std::vector<std::shared_ptr<const std::vector<int>>> finish_;
  Assignment assignment_;
  bool exists_;
};

// Robots that can reach fewer goals than they are; empty if every robot can have its own.
std::vector<int> robots_short_of_goals(const Model& model);

}  // namespace tspf
