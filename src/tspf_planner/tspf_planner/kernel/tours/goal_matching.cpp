#include "tours/goal_matching.hpp"

namespace tspf {
namespace {
constexpr Assignment::Cost LONGEST_UNEVEN_TRIP = 255;  // steps; longer ones are alike
constexpr Assignment::Cost STEP_PER_ROBOT = 65536;     // the next square above that trip's
}  // namespace

GoalMatching::GoalMatching(const Model& model, const Tours& tours, Meter& meter, int target)
    : target_(model.makespan ? target : 0),
      required_(count(model.required_goals)),
      goals_(std::make_shared<std::vector<Vertex>>()) {
  const int robots = count(tours);
  std::vector<int> column_of(model.vertices(), NONE);
  std::vector<int> own_column(robots, NONE);
  const auto column = [&](int robot, Vertex goal) -> int& {
    return goal == NONE ? own_column[robot] : column_of[goal];
  };
  *goals_ = model.required_goals;
  for (int index = 0; index < required_; ++index) column_of[(*goals_)[index]] = index;
  for (int robot = 0; robot < robots; ++robot) {
    for (Vertex goal : model.robots[robot].goals) {
      if (column(robot, goal) != NONE) continue;
      column(robot, goal) = count(*goals_);
      goals_->push_back(goal);
    }
  }
  for (int robot = 0; robot < robots; ++robot) {
    const auto& jobs = tours[robot].jobs;
    const int jobs_done = model.cost(robot, {jobs, NONE});
    const Vertex last = jobs.empty() ? model.robots[robot].start : model.exit(jobs.back());
    auto finish = std::make_shared<std::vector<int>>(goals_->size(), FOREVER);
    for (Vertex goal : model.robots[robot].goals) {
      (*finish)[column(robot, goal)] = jobs_done + model.travel(robot, last, goal);
    }
    finish_.push_back(std::move(finish));
  }
  assignment_ = Assignment(count(*goals_));
  const auto cost_of = [this](int robot, int column) { return cost(robot, column); };
  exists_ = robots <= count(*goals_) &&
            assignment_.solve(required_ > 0 ? count(*goals_) : robots, cost_of, meter);
}

// Among equally cheap matchings, the one with the most even trips has the least overtaking, and so
// the fewest robots parked in the way. The squares of a whole fleet stay below one step of cost.
Assignment::Cost GoalMatching::cost(int robot, int column) const {
  if (robot >= count(finish_)) return column < required_ ? Assignment::BARRED : 0;
  const Assignment::Cost finish = (*finish_[robot])[column];
  if (finish >= FOREVER) return Assignment::BARRED;
  const Assignment::Cost capped = std::min<Assignment::Cost>(finish, LONGEST_UNEVEN_TRIP);
  const Assignment::Cost counted = std::max<Assignment::Cost>(finish - target_, 0);
  return counted * (count(finish_) * STEP_PER_ROBOT) + capped * capped;
}

void GoalMatching::raise(int robot, int finish, Meter& meter) {
  auto changed = std::make_shared<std::vector<int>>(*finish_[robot]);
  (*changed)[assignment_.column(robot)] = finish;
  finish_[robot] = std::move(changed);
  exists_ = assignment_.repair(robot, [this](int row, int at) { return cost(row, at); }, meter);
}

std::vector<int> robots_short_of_goals(const Model& model) {
  std::vector<int> owner(model.vertices(), NONE);
  std::vector<int> asked_by(model.vertices(), NONE);
  std::vector<int> tried;
  const auto reaches = [&](int robot, Vertex goal) {
    return model.graph(robot).region(goal) == model.graph(robot).region(model.robots[robot].start);
  };
  const auto seat = [&](const auto& self, int robot, int newcomer) -> bool {
    tried.push_back(robot);
    for (const bool displacing : {false, true}) {
      for (Vertex goal : model.robots[robot].goals) {
        if ((owner[goal] != NONE) != displacing || asked_by[goal] == newcomer) continue;
        if (!reaches(robot, goal)) continue;
        asked_by[goal] = newcomer;
        if (displacing && !self(self, owner[goal], newcomer)) continue;
        owner[goal] = robot;
        return true;
      }
    }
    return false;
  };
  for (int robot = 0; robot < count(model.robots); ++robot) {
    tried.clear();
    if (!model.has_goal(robot, NONE) && !seat(seat, robot, robot)) return tried;
  }
  return {};
}

}  // namespace tspf
