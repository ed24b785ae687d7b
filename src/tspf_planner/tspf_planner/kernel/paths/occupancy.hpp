// Who is on which vertex when. Searches avoid it, and conflicts are read from it.
#pragma once

#include <vector>

#include "paths/itinerary.hpp"

namespace tspf {

struct Stay {
  int begin;
  int end;  // included; FOREVER for a robot that has finished here
  int robot;
  Vertex next;  // where it goes at `end + 1`
};

// Steps in which a vertex is free, both ends included.
struct FreeSteps {
  int begin;
  int end;
};

// `robot` and `other` break the traffic rule on `vertex`. If `from` is set, `robot` moves from
// there to `vertex` at `time` while `other` moves the other way. Otherwise, both are on `vertex`
// at `time` or, under no_following, within the step after it.
struct Collision {
  int robot;
  int other;
  int time;
  Vertex vertex;
  Vertex from = NONE;
};

class Occupancy {
 public:
  Occupancy(int vertices, Traffic traffic);

  // Makes `path` the robot's only path. A null path takes the robot off the floor.
  void set(int robot, PathPtr path);
  // Empties the table, and sets the rule that it goes by from now on.
  void clear(Traffic traffic);
  // Keeps a vertex without a path, until `clear`.
  void reserve(Vertex vertex, int begin, int end);

  const PathPtr& path(int robot) const { return paths_[robot]; }
  const std::vector<Stay>& stays(Vertex vertex) const { return stays_[vertex]; }  // by begin
  int gap() const { return traffic_ == Traffic::NO_FOLLOWING ? 1 : 0; }
  int last_change() const;

  // How many others a robot meets by being on a vertex from `begin` to `end`.
  int meetings(Vertex vertex, int begin, int end) const {
    int met = 0;
    for (const Stay& stay : stays_[vertex]) {
      if (stay.begin > end + gap()) break;
      met += stay.end + gap() >= begin;
    }
    return met;
  }
  // Visits the safe intervals of a vertex that reach into the steps from `from` to `until`.
  template <class Visit>
  void safe_intervals(Vertex vertex, int from, int until, Visit visit) const {
    const int apart = gap() + 1;
    int begin = 0;
    for (const Stay& stay : stays_[vertex]) {
      const int end = stay.begin - apart;
      if (end >= begin && end >= from) visit(FreeSteps{begin, end});
      begin = std::max(begin, stay.end + apart);
      if (begin > until || begin >= FOREVER) return;
    }
    visit(FreeSteps{begin, FOREVER});
  }
  // Whether a move that ends at `time` is a swap or, under no_rotation, closes a ring.
  bool crossing(Vertex from, Vertex to, int time) const {
    const Stay* leaver = leaving(to, time);
    return leaver != nullptr && crosses(*leaver, from);
  }
  // Appends the collisions of a path with the other robots, each at its first step.
  void collisions(int robot, const Path& path, std::vector<Collision>& found) const;

 private:
  const Stay* leaving(Vertex vertex, int time) const {
    for (const Stay& stay : stays_[vertex]) {
      if (stay.begin >= time) break;
      if (stay.end == time - 1 && stay.next != NONE) return &stay;
    }
    return nullptr;
  }
  bool crosses(const Stay& leaver, Vertex from) const {
    return leaver.next == from || (traffic_ == Traffic::NO_ROTATION && closes_ring(leaver, from));
  }
  bool closes_ring(const Stay& first, Vertex from) const;
  void insert(Vertex vertex, const Stay& stay);
  template <class Visit>
  void for_each_stay(int robot, const Path& path, Visit visit) const;

  Traffic traffic_;
  std::vector<std::vector<Stay>> stays_;
  std::vector<PathPtr> paths_;
  std::vector<Vertex> reserved_;
};

}  // namespace tspf
