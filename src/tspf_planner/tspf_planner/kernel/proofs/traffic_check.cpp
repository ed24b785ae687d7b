#include "proofs/traffic_check.hpp"

#include <numeric>
#include <set>

namespace tspf {
namespace {
// Of a conflict tree for a pair, or once there is a lesson already. Tuned: more learn more from
// each test, and make fewer tests.
constexpr int QUICK_EXPANSIONS = 24;

// A delay is rounded up by twice what `TourProgram::add_broken` lets pass, in steps and as a share.
// So each lesson that is learnt is also added.
constexpr double DELAY_ROUNDING = 0.002;
constexpr double DELAY_ROUNDING_SHARE = 2e-6;

constexpr Work CHECK_PATH_WORK = 200;  // to test a path against the others and enter it
constexpr Work CHECK_STEP_WORK = 50;   // and for each of its steps
// A lesson is proved this many steps beyond present needs, so that it still serves at the next
// targets.
constexpr int FORESIGHT = 2;
}  // namespace

TrafficCheck::TrafficCheck(Workspace& workspace, const TourGraph& graph, const TourProgram& program,
                           int target, int spare, int expansions)
    : workspace_(workspace),
      model_(workspace.model),
      graph_(graph),
      program_(program),
      target_(target),
      spare_(spare),
      expansions_(expansions),
      tours_(program.tours()),
      group_of_(tours_.size()) {
  std::iota(group_of_.begin(), group_of_.end(), 0);
  for (int robot = 0; robot < count(tours_); ++robot) {
    arcs_.push_back(graph.arcs_of(robot, tours_[robot]));
  }
}

Verdict TrafficCheck::run() {
  workspace_.trim();
  const auto others = workspace_.borrow_occupancy();
  const Slack slack{1, model_.makespan ? target_ : 0};
  free_legs_.resize(tours_.size());
  for (int pass = 0; pass < 2; ++pass) {
    for (int robot = 0; robot < count(tours_); ++robot) {
      Leg& leg = free_legs_[robot];
      std::vector<Collision> met;
      if (pass > 0) others->collisions(robot, *leg.path, met);
      if (pass > 0 && met.empty()) continue;
      leg.brief = workspace_.brief(workspace_.itinerary(robot, tours_[robot]), {});
      others->set(robot, nullptr);
      const Found found = workspace_.labels.find(*leg.brief->itinerary, {}, others.get(), slack);
      leg = {leg.brief, found.path, found.bound};
      others->set(robot, leg.path);
    }
  }
  legs_ = free_legs_;
  for (int robot = 0; robot < count(tours_); ++robot) {
    // Waiting for a release is a delay too.
    int planned = 0;
    for (int arc : arcs_[robot]) planned += graph_.arcs[arc].cost;
    if (free_legs_[robot].bound > planned) settle({robot});
  }
  learn_from_pairs();
  for (auto merger = next_merger(); !merger.empty(); merger = next_merger()) {
    if (!settle(merger) && verdict_.lessons.empty()) break;
  }
  if (verdict_.lessons.empty() && verdict_.undecided.empty()) {
    std::vector<PathPtr> paths;
    for (const Leg& leg : legs_) paths.push_back(leg.path);
    verdict_.solution = make_solution(model_, tours_, std::move(paths));
  }
  return std::move(verdict_);
}

Leg TrafficCheck::leg_of(const Member& member) {
  const auto& jobs = tours_[member.robot].jobs;
  if (member.arcs > count(jobs)) return free_legs_[member.robot];
  const Tour prefix{{jobs.begin(), jobs.begin() + member.arcs}, NONE};
  return {workspace_.brief(workspace_.itinerary(member.robot, prefix, true), {}), nullptr};
}

Lesson TrafficCheck::lesson_of(const Group& group, int penalty) const {
  Lesson lesson{{}, {}, penalty};
  for (const auto& [robot, arcs] : group) {
    for (int index = 0; index < arcs; ++index) {
      const int arc = arcs_[robot][index];
      lesson.arcs.push_back(arc);
      lesson.legs.push_back(graph_.arcs[arc].to == NONE ? graph_.start_node(robot)
                                                        : graph_.arcs[arc].to);
    }
  }
  return lesson;
}

int TrafficCheck::allowed_penalty(const Group& group) const {
  if (model_.makespan) return target_;
  double delay = 0;
  for (int leg : lesson_of(group, 0).legs) delay += program_.delay(leg);
  return static_cast<int>(delay + DELAY_ROUNDING + DELAY_ROUNDING_SHARE * delay);
}

// Searches until it has a plan for the group, or proof that the penalty is above `most_penalty`.
TrafficCheck::Trial TrafficCheck::attempt(const Group& group, int most_penalty, int expansions,
                                          bool among_others) {
  std::vector<Leg> legs;
  std::vector<PathPtr> bystanders;
  for (int robot = 0; among_others && robot < count(legs_); ++robot) {
    if (group_of_[robot] != group_of_[group[0].robot]) bystanders.push_back(legs_[robot].path);
  }
  for (const Member& member : group) legs.push_back(leg_of(member));
  int planned = 0;
  for (int arc : lesson_of(group, 0).arcs) planned += model_.makespan ? 0 : graph_.arcs[arc].cost;

  Rules rules;
  rules.pair_bounds = group.size() > 2;
  rules.good_enough = model_.makespan ? target_ : 0;
  Forest forest(workspace_, rules);
  forest.add_tree(std::move(legs), bystanders);
  Limits limits;
  limits.max_cost = std::min(planned + most_penalty, FOREVER);
  limits.expansions = expansions;
  const bool solved = forest.search(limits) == Outcome::SOLVED;
  const int bound = forest.lower_bound();
  return {bound >= FOREVER ? FOREVER : bound - planned,
          solved ? forest.legs() : std::vector<Leg>()};
}

// Leaves out robots and the ends of tours for as long as the penalty stays.
void TrafficCheck::learn(Group group, int penalty) {
  const int needed = std::min(penalty, allowed_penalty(group) + spare_ + FORESIGHT + 1);
  const int expansions = group.size() > 2 ? expansions_ : QUICK_EXPANSIONS;
  const auto still_holds = [&](const Group& smaller) {
    const int found = attempt(smaller, needed - 1, expansions, false).penalty;
    if (found >= needed) penalty = found;
    return found >= needed;
  };
  for (int index = count(group) - 1; index >= 0 && group.size() > 2; --index) {
    Group smaller = group;
    smaller.erase(smaller.begin() + index);
    if (still_holds(smaller)) group = smaller;
  }
  for (Member& member : group) {
    int too_few = 0;
    int enough = member.arcs;
    for (member.arcs = enough - 1; member.arcs > too_few; member.arcs = (too_few + enough) / 2) {
      (still_holds(group) ? enough : too_few) = member.arcs;
    }
    member.arcs = enough;
  }
  const auto is_prefix = [&](const Member& member) {
    return member.arcs < count(arcs_[member.robot]);
  };
  ++workspace_.tally[std::any_of(group.begin(), group.end(), is_prefix) ? "lesson on a prefix"
                                                                        : "lesson"];
  verdict_.lessons.push_back(lesson_of(group, penalty));
}

// Plans these robots as one group. If that fails, they take no further part.
bool TrafficCheck::settle(const std::vector<int>& robots) {
  Group group;
  for (int robot : robots) {
    group.push_back({robot, count(arcs_[robot])});
    group_of_[robot] = group_of_[robots[0]];
  }
  const int allowed = allowed_penalty(group);
  const int effort = verdict_.lessons.empty() ? expansions_ : QUICK_EXPANSIONS;
  const Trial trial = attempt(group, allowed + spare_ + FORESIGHT, effort, true);
  const bool settled = trial.penalty <= allowed && !trial.legs.empty();
  if (trial.penalty > allowed) {
    learn(group, trial.penalty);
  } else if (!settled) {
    verdict_.undecided = lesson_of(group, 0).arcs;
  }
  for (int index = 0; index < count(robots); ++index) {
    legs_[robots[index]] = settled ? trial.legs[index] : Leg();
  }
  return settled;
}

std::vector<Collision> TrafficCheck::collisions() {
  const auto table = workspace_.borrow_occupancy();
  std::vector<Collision> found;
  for (int robot = 0; robot < count(legs_); ++robot) {
    if (!legs_[robot].path) continue;
    workspace_.meter.spend(CHECK_PATH_WORK + CHECK_STEP_WORK * legs_[robot].path->cost());
    table->collisions(robot, *legs_[robot].path, found);
    table->set(robot, legs_[robot].path);
  }
  return found;
}

// Pairs give the shortest lessons for the least work, so all of them are tried first.
void TrafficCheck::learn_from_pairs() {
  std::set<std::pair<int, int>> pairs;
  for (const Collision& collision : collisions()) pairs.emplace(collision.other, collision.robot);
  for (const auto& [one, other] : pairs) {
    const Group pair{{one, count(arcs_[one])}, {other, count(arcs_[other])}};
    const int allowed = allowed_penalty(pair);
    const int penalty =
        attempt(pair, allowed + spare_ + FORESIGHT, QUICK_EXPANSIONS, false).penalty;
    if (penalty <= allowed) continue;
    learn(pair, penalty);
    legs_[one] = legs_[other] = Leg();
  }
}

// The robots of the colliding groups that are smallest together; empty if none collide.
std::vector<int> TrafficCheck::next_merger() {
  const std::vector<Collision> found = collisions();
  const auto is_ring = [&](const Collision& collision) {
    return collision.from != NONE &&
           legs_[collision.other].path->at(collision.time) != collision.from;
  };
  const bool only_rings = std::all_of(found.begin(), found.end(), is_ring);
  std::vector<int> smallest;
  for (const Collision& collision : found) {
    if (is_ring(collision) && !only_rings) continue;
    std::set<int> groups{group_of_[collision.robot], group_of_[collision.other]};
    if (only_rings) {
      for (const Constraints& branch : split_ring(legs_, collision).branches) {
        groups.insert(group_of_[branch[0].robot]);
      }
    }
    std::vector<int> robots;
    for (int robot = 0; robot < count(legs_); ++robot) {
      if (groups.count(group_of_[robot]) > 0) robots.push_back(robot);
    }
    if (smallest.empty() || robots.size() < smallest.size()) smallest = robots;
  }
  return smallest;
}

}  // namespace tspf
