// Routes for a large fleet, by the window planner. It lasts from one plan to the next, with the
// flow on each edge, the cost tables, and how each robot has fared.
#pragma once

#include <future>
#include <map>

#include "traffic/snapping.hpp"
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
  struct Routes {
    std::vector<Snap> snaps;               // these come first
    std::vector<std::vector<Deed>> deeds;  // by robot
  };
  // Nothing if the lattice does not serve: the robots cannot all get onto it or, in free motion,
  // routes off it would do better.
  std::optional<Routes> plan(const std::vector<Trip>& trips, std::vector<Outset> outsets,
                             const Round& round, Meter& meter);

 private:
  // How a robot gets from the lattice to a place, and back.
  struct Spur {
    Vertex vertex = NONE;
    std::optional<Point> to{};  // unless the place is on the vertex
  };

  void keep_to(const std::vector<Trip>& trips);
  Guidance& guidance(const Trip& trip);
  Spur spur(const Trip& trip, Point place) const;
  Call call(const Trip& trip, const Stop& stop, const Spur& spur, double opens) const;
  void instruct(Agent& agent, const Trip& trip, int stops_done, double opens, Meter& meter);
  std::vector<Deed> deeds(const Trip& trip, int stops_done, const Agent& agent,
                          const Actions& actions, int horizon) const;
  int ticks_in(double seconds) const;

  std::shared_ptr<const Navigator> widest_;  // whose roadmap the lattice is of
  int version_ = NONE;                       // of that roadmap
  double least_radius_ = 0;
  std::optional<Lattice> lattice_;
  double tick_ = 1;  // seconds
  std::shared_ptr<Flow> flow_;
  std::map<std::pair<std::shared_ptr<const Navigator>, int>, Guidance> guidance_;  // and by ticks
  std::vector<RightOfWay> rights_of_way_;
  double planned_at_ = 0;
  unsigned rounds_ = 0;
  std::future<void> renewing_;  // of tables, between two plans; it is last, so it ends first
};

}  // namespace tspf::fleet
