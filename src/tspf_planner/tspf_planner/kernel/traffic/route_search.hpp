// One robot's way through its stops among the reservations of the others, by safe-interval path
// planning (Phillips and Likhachev, 2011) with the time that turns take.
#pragma once

#include <queue>

#include "traffic/reservations.hpp"

namespace tspf::fleet {

// A move to `node` or, if the step before is on the same node, work there.
struct Step {
  Node node;
  double departure;  // when the move or the work begins
  double done;
  double heading;
  int stage;  // stops that are behind it
};
using Steps = std::vector<Step>;

// The part of a trip that one round deals with.
struct Errand {
  std::vector<Destination> destinations;  // of the stops, and then of the end if it has one
  std::vector<Stop> stops;
  bool ends_trip = true;  // after its stops, the robot must find a place to stay
  bool has_end() const { return destinations.size() > stops.size(); }
};

// How a robot that rests on a node counts for the others.
struct Yielding {
  double leaves_in;  // seconds that it needs to get away; infinite if it will not
  double price;      // seconds, for each move that needs it to
};

class RouteSearch {
 public:
  // Only moves that begin before `horizon` will be driven.
  RouteSearch(const std::vector<Trip>& trips, Network& network, const Reservations& reservations,
              const std::vector<Yielding>& yielding, double horizon, Meter& meter)
      : trips_(trips),
        network_(network),
        reservations_(reservations),
        yielding_(yielding),
        horizon_(horizon),
        meter_(meter) {}

  struct Found {
    Steps steps;  // after `from`
    bool is_whole;
    double finish;  // with the prices paid on the way
  };
  // If the errand cannot be done, as many of its stops as can, and then a place to stay. Nothing if
  // the robot can stay nowhere. It does not move before `not_before`. If it `only_evades`, its
  // route ends at the nearest place to stay.
  std::optional<Found> find(int robot, const Errand& errand, const Step& from, double not_before,
                            bool only_evades);
  // If it met nobody, and turned in no time.
  double least_finish(int robot, const Errand& errand, const Step& from);

 private:
  struct State {
    Step step;
    double safe_until;
    double price;  // seconds that it counts as, beyond the time
    int parent;
  };
  struct Open {
    double estimate;
    double remaining;
    int state;
    bool operator<(const Open& other) const {
      return std::tie(other.estimate, other.remaining) < std::tie(estimate, remaining);
    }
  };

  void begin(int robot, const Errand& errand);
  double remaining(const Step& step) const;
  double end_of(const Reservation& reservation) const;
  template <class Visit>
  void each_safe_interval(Node node, const Visit& visit) const;
  std::uint64_t key_of(const State& state) const;
  void reach(const State& state);
  void work(int index);
  void move(int index, const Arc& arc);
  double first_gap(const std::vector<Node>& nodes, double from, double seconds) const;
  double price_at(Node node, double until) const;
  bool may_stay(const State& state) const;
  Steps steps_to(int index) const;

  const std::vector<Trip>& trips_;
  Network& network_;
  const Reservations& reservations_;
  const std::vector<Yielding>& yielding_;
  const double horizon_;
  Meter& meter_;

  int robot_ = NONE;
  const Errand* errand_ = nullptr;
  double speed_ = 1;
  double not_before_ = 0;
  bool only_evades_ = false;
  std::vector<double> after_;   // by stage: seconds from reaching its destination to the finish
  std::vector<double> forced_;  // by stage: the earliest finish that the releases allow
  std::vector<State> states_;
  std::priority_queue<Open> open_;
  std::unordered_map<std::uint64_t, double> cheapest_;
};

}  // namespace tspf::fleet
