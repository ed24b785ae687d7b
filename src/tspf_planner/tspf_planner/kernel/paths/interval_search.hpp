// Safe-interval path planning (Phillips and Likhachev, ICRA 2011) with a label for each stage.
// It finds the cheapest path that meets nobody, and waiting costs it nothing to search.
#pragma once

#include <vector>

#include "paths/constraints.hpp"
#include "paths/occupancy.hpp"
#include "paths/state_table.hpp"

namespace tspf {

class IntervalSearch {
 public:
  explicit IntervalSearch(Meter& meter) : meter_(meter) {}

  // Null if no path costs at most `ceiling`, or if none is found within `effort` expansions.
  // Of `constraints`, it heeds those on edges and on work.
  PathPtr find(const Itinerary& itinerary, const Occupancy& others, int ceiling = FOREVER,
               int effort = FOREVER, const ConstraintTable* constraints = nullptr);

 private:
  struct Node {
    Vertex vertex;
    int time;
    int done;
    int safe_until;
    int parent;
    bool replaced;
  };
  struct Entry {
    int finish;
    int remaining;
    int node;
    bool operator<(const Entry& other) const {
      if (finish != other.finish) return finish > other.finish;
      return remaining != other.remaining ? remaining > other.remaining : node < other.node;
    }
  };

  FreeSteps last_interval(Vertex vertex) const;
  void work(int index);
  void move(int index);
  void reach(const Node& node);
  PathPtr trace(int index) const;

  Meter& meter_;
  const Itinerary* itinerary_ = nullptr;
  const Occupancy* others_ = nullptr;
  const ConstraintTable* constraints_ = nullptr;
  int hold_ = 0;
  int ceiling_ = FOREVER;
  std::vector<int> deadlines_;  // by label; see `stage_deadlines`
  StateTable seen_;
  std::vector<Node> nodes_;
  std::vector<Entry> open_;
};

}  // namespace tspf
