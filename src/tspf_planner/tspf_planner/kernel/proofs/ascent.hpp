// Subgradient ascent on Lagrange multipliers. The bound is valid at any prices.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/model.hpp"

namespace tspf {

struct Multiplier {
  double price = 0;
  double excess = 0;     // by how much the relaxed solution breaks its rule
  double direction = 0;  // the excess, smoothed
  bool at_most = false;  // the rule allows less, so the price may not be negative
};

class Ascent {
 public:
  explicit Ascent(const Model& model) : model_(model), goals_(model.vertices()) {
    for (const Robot& robot : model.robots) {
      for (Vertex goal : robot.goals) {
        if (goal == NONE || std::exchange(goals_[goal].at_most, true)) continue;
        once_.push_back(&goals_[goal]);
      }
    }
    for (Vertex goal : model.required_goals) goals_[goal].at_most = false;
    jobs.resize(model.jobs.size());
    for (Multiplier& job : jobs) once_.push_back(&job);
    all_ = once_;
  }

  std::vector<Multiplier> jobs;  // each is done once
  double goal_price(Vertex goal) const { return goal == NONE ? 0 : goals_[goal].price; }
  void use_goal(Vertex goal) {
    if (goal != NONE) goals_[goal].excess += 1;
  }
  // A rule of the caller's, which sets its excess.
  void add(Multiplier& multiplier) { all_.push_back(&multiplier); }

  void forget_uses() {
    for (Multiplier* multiplier : once_) multiplier->excess = -1;
  }

  // Takes the priced cost of the relaxed solution, and moves the prices towards the `flowtime` of
  // good tours. False once that no longer helps.
  bool step(double cost, double flowtime) {
    for (const Multiplier* multiplier : once_) cost -= multiplier->price;
    since_best_ = cost > best_ + LEAST_RISE ? 0 : since_best_ + 1;
    best_ = std::max(best_, cost);
    if (since_best_ >= PATIENCE) {
      since_best_ = 0;
      boldness_ *= BOLDNESS_KEPT;
    }
    double norm = 0;
    for (Multiplier* multiplier : all_) {
      double& direction = multiplier->direction;
      direction = NEW_SHARE * multiplier->excess + OLD_SHARE * direction;
      if (multiplier->at_most && multiplier->price == 0) direction = std::max(direction, 0.0);
      norm += direction * direction;
    }
    const double length = STEP_SHARE * boldness_ * (flowtime - best_) / std::max(norm, 1.0);
    for (Multiplier* multiplier : all_) {
      multiplier->price += length * multiplier->direction;
      if (multiplier->at_most) multiplier->price = std::max(multiplier->price, 0.0);
    }
    return norm > LEAST_NORM && boldness_ > LEAST_BOLDNESS && best_ < flowtime - OPEN_GAP;
  }

  // For makespan, it is the mean of the finish times.
  int lower_bound() const {
    const double bound = model_.makespan ? best_ / count(model_.robots) : best_;
    return static_cast<int>(std::min<double>(std::ceil(bound - ROUNDING), FOREVER - 1));
  }

 private:
  // These are tuned. Higher figures climb for longer or in larger steps, and settle later.
  static constexpr int PATIENCE = 25;           // rounds without a rise, before boldness falls
  static constexpr double BOLDNESS_KEPT = 0.7;  // the share of it that is then left
  static constexpr double STEP_SHARE = 0.3;     // of the step that would close the gap at once
  static constexpr double OLD_SHARE = 0.7;      // of the last direction, which damps zigzags
  static constexpr double NEW_SHARE = 0.3;      // the rest
  // Below these, further rounds gain nothing.
  static constexpr double LEAST_BOLDNESS = 1e-3;
  static constexpr double LEAST_NORM = 1e-9;  // of the direction, squared
  static constexpr double LEAST_RISE = 1e-6;  // steps
  static constexpr double OPEN_GAP = 0.999;   // steps: a smaller one closes by rounding up
  static constexpr double ROUNDING = 1e-3;    // steps: far above the error of the sums

  const Model& model_;
  std::vector<Multiplier> goals_;  // by vertex: each has one robot at most
  std::vector<Multiplier*> once_;
  std::vector<Multiplier*> all_;
  double best_ = 0;
  double boldness_ = 1;
  int since_best_ = 0;
};

}  // namespace tspf
