// Small changes to tours, priced without traffic, that can be taken back.
// The main one is string removal and greedy insertion (Christiaens and Vanden Berghe, 2020).
#pragma once

#include <vector>

#include "model/model.hpp"
#include "model/random.hpp"

namespace tspf {

class TourEditor {
 public:
  TourEditor(const Model& model, Meter& meter, Random& random);

  // Jobs in no tour are inserted, and robots without a goal get theirs.
  void load(const Tours& tours);
  void rematch_goals();

  // One random change near a job or, with NONE, to the goal of `robot`.
  void change_near(int job, int robot, bool noisy = false);
  // Hands a job near the robot's route to it, whatever that costs.
  void force_job_on(int robot, int near_job);
  // The robots changed since the last `keep` or `undo`.
  const std::vector<int>& touched() const { return touched_; }
  void keep();
  void undo();

  const Tour& tour(int robot) const { return routes_[robot].tour; }
  Tours tours() const;
  int owner(int job) const { return owner_[job]; }
  // The objective: flowtime, or makespan with flowtime to break ties. Lateness comes first.
  double cost() const;
  // What the changes so far add to the strain of the fleet.
  double added_strain() const;
  // A finish time as it weighs on the search: for makespan, time past the target counts manifold.
  double strain(double finish) const {
    if (level > 0) return LEVEL_WEIGHT * level * squared(squared(squared(finish / level)));
    return finish + (model_.makespan ? OVERTIME_WEIGHT * std::max(finish - target, 0.0) : 0);
  }
  double makespan() const;

  double mean_finish() const;
  // In a large fleet, pressing on the longest tours alone gets nowhere: there are too many of them.
  bool is_large() const;

  double target = 0;
  double level = 0;  // if above 0, strain rises steeply round this finish time, and has no target

 private:
  static constexpr double LEVEL_WEIGHT = 0.5;  // a step at the level strains as 4 steps of flowtime
  static double squared(double number) { return number * number; }
  // Steps of strain added for each step past the target. Tuned: more press harder on the longest
  // tour, and leave annealing less room.
  static constexpr double OVERTIME_WEIGHT = 8;

  // A place in a route where a job could go.
  struct Gap {
    int from;  // places
    int to;
    double leave;   // the time of leaving `from`
    double tail;    // from reaching `to` until the finish
    double forced;  // the earliest finish that later releases and earlier jobs allow
  };
  struct Route {
    Tour tour;
    std::vector<Gap> gaps;
    double finish = 0;
    double penalty = 0;  // of its jobs' ends
  };

  void touch(int robot);
  void refresh(int robot);
  double penalty(int robot, int job, double end) const;
  double added_penalty(int robot, int job, int gap, double done) const;
  const std::vector<int>& neighbours(int job);
  const std::vector<int>& candidates(int job);
  void remove_strings(int seed, std::vector<int>& removed);
  void insert(int job, const std::vector<int>& robots, double blink, int shunned = NONE);
  void swap_tails(int job);
  void reverse_stretch(int job);
  void change_goal(int robot);
  bool may_end_on(int robot, Vertex goal) const;
  int position(int job) const;

  const Model& model_;
  Meter& meter_;
  Random& random_;
  std::vector<Route> routes_;
  std::vector<int> owner_;
  std::vector<int> touched_;
  std::vector<Route> before_;                 // of the touched robots, in their order
  std::vector<std::vector<int>> neighbours_;  // these two by job, once asked for
  std::vector<std::vector<int>> nearest_robots_;
  std::vector<int> candidates_;
};

}  // namespace tspf
