// Which robots the improver plans anew together.
#include "improve/improver.hpp"

namespace tspf {
namespace {
// These four are tuned.
constexpr int MOST_RIVALS = 12;      // drawn against a robot; more favour the most delayed
constexpr int GOAL_CHANGE_ODDS = 4;  // one change in this many is of the goal, if it has a choice
constexpr int SIDESTEP_ODDS = 4;     // a walk considers one in this many ways that lead no nearer
constexpr int WALK_STEPS_PER_ROBOT = 6;  // wanted for a group; more reach further from the vertex

// Counted work.
constexpr Work BLOCKER_STEP_WORK = 60;  // for a step along a cheaper path
constexpr Work AROUND_STEP_WORK = 40;   // for a step around a vertex
}  // namespace

void Improver::enlist(int robot) {
  if (std::count(group_.begin(), group_.end(), robot) == 0) group_.push_back(robot);
}

void Improver::enlist_touched() {
  for (int robot : editor_.touched()) {
    if (!(editor_.tour(robot) == tours_[robot])) enlist(robot);
  }
}

// The most delayed of a few.
int Improver::delayed_robot() {
  const auto delay = [&](int robot) {
    return editor_.strain(occupancy_.path(robot)->cost()) - itineraries_[robot].least_cost();
  };
  int chosen = random_.below(tours_.size());
  for (int draws = random_.below(MOST_RIVALS); draws > 0; --draws) {
    const int rival = random_.below(tours_.size());
    if (delay(rival) > delay(chosen)) chosen = rival;
  }
  return chosen;
}

// One of the robot's jobs, or any job if it has none. NONE stands for its goal.
int Improver::job_of(int robot) {
  if (model_.jobs.empty() ||
      (model_.robots[robot].goals.size() > 1 && random_.below(GOAL_CHANGE_ODDS) == 0)) {
    return NONE;
  }
  const auto& jobs = tours_[robot].jobs;
  return jobs.empty() ? random_.below(model_.jobs.size()) : random_.pick(jobs);
}

// Walks at random along paths that would be cheaper, and enlists whoever is in the way.
void Improver::enlist_blockers(int robot, int size) {
  enlist(robot);
  const auto enlist_at = [&](Vertex vertex, int begin, int end) {
    for (const Stay& stay : occupancy_.stays(vertex)) {
      if (stay.begin <= end + 1 && stay.end >= begin - 1 && count(group_) < size)
        enlist(stay.robot);
    }
  };
  for (int walks = 0; walks < size && count(group_) < size; ++walks) {
    const Itinerary& itinerary = itineraries_[robot];
    const Path& path = *occupancy_.path(robot);
    const int limit = std::max(path.cost() - 1, itinerary.least_cost());
    int time = walks == 0 ? 0 : random_.below(path.vertices.size());
    Vertex vertex = path.at(time);
    int done = 0;
    while (done < count(itinerary.stages) && path.stage_starts[done] < time) ++done;
    while (count(group_) < size && !itinerary.may_end(vertex, done)) {
      meter_.spend(BLOCKER_STEP_WORK);
      if (done < count(itinerary.stages) && itinerary.stages[done].vertex == vertex) {
        const Stage& stage = itinerary.stages[done++];
        const int end = std::max(time, stage.release) + stage.work;
        enlist_at(vertex, time, end);
        time = end;
        continue;
      }
      Neighbours ways;
      for (Vertex next : itinerary.graph->neighbours(vertex)) {
        const bool nearer = itinerary.remaining(next, done) < itinerary.remaining(vertex, done);
        if (itinerary.earliest_finish(next, done, time + 1) > limit) continue;
        if (nearer || random_.below(SIDESTEP_ODDS) == 0) ways.vertices[ways.size++] = next;
      }
      if (ways.size == 0) break;
      vertex = ways.vertices[random_.below(ways.size)];
      ++time;
      enlist_at(vertex, time, time);
    }
    if (itinerary.may_end(vertex, done)) enlist_at(vertex, time, FOREVER);
    robot = random_.pick(group_);
  }
}

// Enlists robots that come by a vertex, then those further out on a random walk.
void Improver::enlist_around(Vertex vertex, int size) {
  for (int steps = 0; steps < WALK_STEPS_PER_ROBOT * size && count(group_) < size; ++steps) {
    meter_.spend(AROUND_STEP_WORK);
    const auto& stays = occupancy_.stays(vertex);
    if (!stays.empty()) enlist(random_.pick(stays).robot);
    const Neighbours& ways = model_.open_graph().neighbours(vertex);
    if (ways.size > 0 && steps % 2 == 1) vertex = ways.vertices[random_.below(ways.size)];
  }
}

}  // namespace tspf
