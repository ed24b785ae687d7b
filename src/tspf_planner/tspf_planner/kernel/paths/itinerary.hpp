// What one robot is asked to do, and the path that does it.
#pragma once

#include <memory>
#include <vector>

#include "model/model.hpp"

namespace tspf {

// Work at a vertex. The label of a search state is the number of stages done.
struct Stage {
  Vertex vertex;
  int work;
  int release;
  Distances distances;
  int tail = 0;             // least time from starting this stage to finishing
  int earliest_finish = 0;  // forced by the releases from this stage on
};

enum class Ending {
  AT_GOAL,
  ANYWHERE,
  PINNED,    // never moves
  VANISHES,  // leaves the floor after its last stage: a relaxation, used in proofs
};

struct Itinerary {
  Itinerary() = default;
  Itinerary(const Model& model, int robot, const Tour& tour, bool vanishes = false);
  // Gets to `target` and vanishes.
  static Itinerary to_reach(const Model& model, int robot, Vertex target);

  // Works out the tails of the stages from their distances.
  void sum_up();

  // Least time from a vertex to the finish, leaving releases aside.
  int remaining(Vertex vertex, int done) const {
    if (done < count(stages)) {
      return unpack((*stages[done].distances)[vertex]) + stages[done].tail;
    }
    return goal == NONE ? 0 : unpack((*to_goal)[vertex]);
  }
  int earliest_finish(Vertex vertex, int done, int time) const {
    const int forced = done < count(stages) ? stages[done].earliest_finish : 0;
    return std::max(time + remaining(vertex, done), forced);
  }
  int least_cost() const { return earliest_finish(start, 0, ready); }
  // Work that takes no time is best done at once, so it needs no state of its own.
  int after_instant_stages(Vertex vertex, int done, int time) const {
    while (done < count(stages) && stages[done].vertex == vertex && stages[done].work == 0 &&
           stages[done].release <= time) {
      ++done;
    }
    return done;
  }
  // By label, the latest that time plus `remaining` may be, if the stages are to be over by the
  // last step at which their vertices are open.
  template <class LastOpen>
  void stage_deadlines(LastOpen last_open, std::vector<int>& deadlines) const {
    deadlines.assign(stages.size() + 1, FOREVER);
    for (int index = count(stages) - 1; index >= 0; --index) {
      const Stage& stage = stages[index];
      deadlines[index] =
          std::min(deadlines[index + 1], last_open(stage.vertex) - stage.work + stage.tail);
    }
  }
  bool may_end(Vertex vertex, int done) const {
    return done == count(stages) && (goal == NONE || vertex == goal);
  }

  int robot = NONE;
  const CellGraph* graph = nullptr;
  Vertex start = NONE;
  int ready = 0;
  std::vector<Stage> stages;
  Ending ending = Ending::ANYWHERE;
  Vertex goal = NONE;
  Distances to_goal;
  int last_release = 0;
};

struct Path {
  std::vector<Vertex> vertices;  // one for each step up to the finish time
  std::vector<int> stage_starts;
  bool vanishes = false;

  int cost() const { return count(vertices) - 1; }
  Vertex at(int time) const {
    if (time <= cost()) return vertices[time];
    return vanishes ? NONE : vertices.back();
  }
  // The step from which it stays on its last vertex.
  int arrival() const {
    int time = cost();
    while (time > 0 && vertices[time - 1] == vertices.back()) --time;
    return time;
  }
};
using PathPtr = std::shared_ptr<const Path>;

// A search state on the way: the robot is at `vertex` from `time`, with `done` stages behind it.
struct Milestone {
  Vertex vertex;
  int time;
  int done;
};
// Milestones come last first, as following the parents of a search gives them.
PathPtr trace_path(const Itinerary& itinerary, const std::vector<Milestone>& milestones);

// Tours with conflict-free paths.
struct Solution {
  Tours tours;
  std::vector<PathPtr> paths;
  int cost = FOREVER;
};
Solution make_solution(const Model& model, Tours tours, std::vector<PathPtr> paths);

}  // namespace tspf
