// Routes for a large fleet on a grid, by the window planner. It lasts from one plan to the next,
// with the flow on each edge, the cost tables, and how each robot has fared.
#pragma once

#include <future>
#include <map>

#include "traffic/trip.hpp"
#include "window/right_of_way.hpp"
#include "window/window_planner.hpp"

namespace tspf::fleet {

// Where a robot's route so far has left it.
struct Outset {
  Point point;
  double heading;
  double ready;  // seconds after the window opens
  int stops_done;
};

// A move to a point or, without one, the work at the next stop. In seconds after the window opens.
struct Deed {
  std::optional<Point> to;
  double begins;
  double ends;
};

class Crowd {
 public:
  struct Round {
    double now;     // on the fleet's clock
    double opens;   // on the trips' clock
    double window;  // seconds
    std::vector<double> weights;
    Work work;
  };
  // By robot. Nothing unless all stand on different cells of a grid.
  std::optional<std::vector<std::vector<Deed>>> plan(const std::vector<Trip>& trips,
                                                     const std::vector<Outset>& outsets,
                                                     const Round& round, Meter& meter);

 private:
  Guidance& guidance(const Trip& trip, double tick);
  void instruct(Agent& agent, const Trip& trip, int stops_done, double opens, double tick,
                Meter& meter);
  void keep_to(const std::vector<Trip>& trips);

  int version_ = NONE;  // of the roadmap
  std::shared_ptr<Flow> flow_;
  std::map<std::pair<std::shared_ptr<const Navigator>, int>, Guidance> guidance_;  // and by ticks
  std::vector<RightOfWay> rights_of_way_;
  double planned_at_ = 0;
  unsigned rounds_ = 0;
  std::future<void> renewing_;  // of tables, between two plans; it is last, so it ends first
};

}  // namespace tspf::fleet
