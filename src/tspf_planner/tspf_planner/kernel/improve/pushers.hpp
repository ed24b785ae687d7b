// Weighing regrets gets nowhere on a packed floor, or where two robots must change places in a
// passage. So in a rollout, robots that are held push their way through, in an order that lasts.
#pragma once

#include "improve/pushing.hpp"
#include "window/right_of_way.hpp"

namespace tspf {

inline Action move_between(const Model& model, Vertex from, Vertex to) {
  const int east = model.column(to) - model.column(from), south = model.row(to) - model.row(from);
  return static_cast<Action>(east != 0 ? 1 - east : 2 + south);
}

class Pushers {
 public:
  Pushers(const Model& model, const std::vector<Itinerary>& itineraries, unsigned seed);

  // The next moves of those that push and those that are pushed. An agent that gets its way is
  // urged to keep to it. Call it once for each step.
  std::vector<RobotMove> push(const Configuration& now, std::vector<Agent>& agents,
                              const std::vector<RightOfWay>& rights_of_way);

 private:
  Preferences preferences() const;
  void rank(const Configuration& now, const std::vector<RightOfWay>& rights_of_way);

  const Model& model_;
  const std::vector<Itinerary>& itineraries_;
  const std::vector<Agent>* agents_ = nullptr;
  Random random_;
  Pushing pushing_;
  std::vector<int> ranking_;     // the first chooses first
  std::vector<int> steps_left_;  // by robot: for which it goes on pushing
  std::vector<int> remaining_;   // by robot, at the step before
};

}  // namespace tspf
