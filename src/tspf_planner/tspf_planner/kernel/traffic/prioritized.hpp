// Routes for all robots, one after another, with priority inheritance over whole routes: a robot
// may plan through one that is at rest, which must then get out of the way at once. If that fails,
// the first sets off later, and in the end goes round. One that has only evaded chooses anew at its
// own turn, so it never jumps the queue. Standing still is always valid, so this never fails; but
// it may leave robots blocked.
#pragma once

#include "model/random.hpp"
#include "traffic/route_search.hpp"

namespace tspf::fleet {

class Prioritized {
 public:
  // Each robot's steps begin with its start. Moves from `horizon` on are left out.
  Prioritized(const std::vector<Trip>& trips, Network& network, const std::vector<Errand>& errands,
              const Steps& starts, double horizon, Meter& meter);

  void plan(const std::vector<int>& order);
  // Large neighbourhood search: a robot that is delayed and some in its way choose again, and that
  // is kept if the sum of their weighted finish times falls.
  void improve(const std::vector<double>& weights, Work work);
  const Steps& steps(int robot) const { return routes_[robot].steps; }
  // Whether it found no way, or had to give in to a robot that could not make way.
  bool is_blocked(int robot) const { return routes_[robot].is_blocked; }

 private:
  struct Route {
    Steps steps;
    bool rests = true;  // before the horizon
    bool is_whole = false;
    bool is_blocked = false;
    double finish = INFINITE;  // of its errand, with the prices that it paid
  };

  bool may_move(int robot) const;
  void reset(int robot);
  bool take_turn(int robot);
  std::vector<int> in_way_of(int robot) const;
  double gain(const std::vector<double>& weights) const;
  bool extend(int robot);
  void append(int robot, const RouteSearch::Found& found);
  bool turns_back_in_passage(int robot) const;
  int displaced_by(int robot) const;
  void roll_back(std::size_t changes);
  void reserve(int robot);
  void set_yielding(int robot, bool yields);
  double move_seconds(int robot) const;

  const std::vector<Trip>& trips_;
  Network& network_;
  const std::vector<Errand>& errands_;
  const double horizon_;
  const Meter& meter_;
  std::vector<Route> routes_;
  std::vector<std::vector<Node>> held_;  // by robot, until it is ready
  std::vector<char> has_had_turn_;
  std::vector<Yielding> yielding_;
  Reservations reservations_;
  RouteSearch search_;
  std::vector<std::pair<int, Route>> undo_;
  int searches_left_ = 0;
  Random random_{0};
};

}  // namespace tspf::fleet
