// What happens to one node of a conflict tree: its bound, its split and its children.
#include <set>
#include <tuple>

#include "conflicts/delay_cover.hpp"
#include "conflicts/forest.hpp"

namespace tspf {
namespace {
// Of the tree that bounds a pair's delay. Tuned: more give tighter bounds, but slower nodes.
constexpr int PAIR_EXPANSIONS = 16;
constexpr int SMALLEST_RING = 4;  // robots: on a square grid, those round one corner

constexpr Work PATH_SCAN_WORK = 300;    // to begin looking for a path's collisions
constexpr Work STEP_SCAN_WORK = 15;     // and for each of its steps
constexpr Work CONFLICT_WORK = 20;      // to hand one conflict down to a child
constexpr Work CHILD_ROBOT_WORK = 10;   // for each robot of a child
constexpr Work PAIR_LOOKUP_WORK = 100;  // to find what is known of a pair
constexpr std::string_view SPLIT_NAMES[] = {"plain",     "ring",     "work",  "diagrams",
                                            "rectangle", "corridor", "target"};
}  // namespace

// True if the node turns out to be free of conflicts. It must be loaded.
bool Forest::expand(Node& node) {
  ++expansions_;
  std::vector<Node> children;
  for (bool bypassed = true; bypassed;) {
    const auto split = choose_split(node);
    if (!split) return true;
    ++workspace_.tally[SPLIT_NAMES[split->kind]];
    const std::vector<Leg> own_legs = legs_;
    children.clear();
    bypassed = false;
    for (const Constraints& branch : split->branches) {
      Node child{&node, node.tree, branch, {}, {}, node.matching, 0, node.bound};
      std::vector<int> to_replan;
      for (int robot = 0; robot < count(legs_); ++robot) {
        const auto is_broken = [&](Constraint constraint) {
          return bears_on(robot, model_.gap(), constraint) &&
                 breaks(*legs_[robot].path, constraint);
        };
        if (std::any_of(branch.begin(), branch.end(), is_broken)) to_replan.push_back(robot);
      }
      const bool alive = grow(child, std::move(to_replan));
      for (int robot = 0; robot < count(legs_); ++robot) put(robot, own_legs[robot]);
      if (alive && bypasses(node, child)) {
        adopt(node, child);
        bypassed = true;
        break;
      }
      if (alive) children.push_back(std::move(child));
    }
  }
  for (Node& child : children) open(nodes_.emplace_back(std::move(child)));
  node.conflicts = std::vector<Conflict>();
  node.matching.reset();
  return false;
}

std::shared_ptr<const Split> Forest::choose_split(Node& node) {
  const auto worked_out = [&](Conflict& conflict) {
    if (!conflict.split) {
      conflict.split = std::make_shared<Split>(
          split(workspace_, legs_, conflict.collision, rules_.branching, !node.matching));
    }
    return conflict.split.get();
  };
  const auto urgency = [&](Conflict& conflict) {
    const int earliness = -conflict.collision.time;
    if (rules_.branching != Branching::SYMMETRIES) return std::tuple(0, 0, earliness);
    const Split* split = worked_out(conflict);
    return std::tuple(split->rising, static_cast<int>(split->kind), earliness);
  };
  Conflict* chosen = nullptr;
  for (Conflict& conflict : node.conflicts) {
    if (chosen == nullptr || urgency(conflict) > urgency(*chosen)) chosen = &conflict;
  }
  if (chosen != nullptr) {
    worked_out(*chosen);
    return chosen->split;
  }
  if (model_.traffic != Traffic::NO_ROTATION || count(legs_) < SMALLEST_RING) return nullptr;

  // A ring depends on more than two paths, so rings are sought last, among these robots alone.
  const auto alone = workspace_.borrow_occupancy();
  std::vector<Collision> rings;
  for (int robot = 0; robot < count(legs_) && rings.empty(); ++robot) {
    alone->collisions(robot, *legs_[robot].path, rings);
    alone->set(robot, legs_[robot].path);
  }
  return rings.empty() ? nullptr : std::make_shared<Split>(split_ring(legs_, rings.front()));
}

// Plans the given robots anew and leaves the child loaded. False if it has no plan below it.
bool Forest::grow(Node& child, std::vector<int> to_replan) {
  while (!to_replan.empty()) {
    const int robot = to_replan.back();
    to_replan.pop_back();
    const Leg leg = plan_leg(child, robot);
    if (!leg.path && !child.matching) return false;
    if (leg.path) {
      put(robot, leg);
      child.changed.emplace_back(robot, leg);
    }
    if (!child.matching || leg.bound <= child.matching->finish(robot)) continue;
    auto matching = std::make_shared<GoalMatching>(*child.matching);
    matching->raise(robot, leg.bound, workspace_.meter);
    if (!matching->exists()) return false;
    for (int other = 0; other < count(legs_); ++other) {
      if (matching->goal(other) == child.matching->goal(other)) continue;
      occupancy_->set(other, nullptr);
      legs_[other].path = nullptr;
      if (std::count(to_replan.begin(), to_replan.end(), other) == 0) to_replan.push_back(other);
    }
    child.matching = std::move(matching);
    ++workspace_.tally["matching repaired"];
  }
  int bound = 0;
  for (const Leg& leg : legs_) {
    child.cost = model_.add_cost(child.cost, leg.path->cost());
    bound = model_.add_cost(bound, leg.bound);
  }
  child.bound = std::max(child.bound, bound);
  if (child.bound >= discard_from_) return false;
  find_conflicts(child);
  return true;
}

Leg Forest::plan_leg(const Node& node, int robot) {
  ItineraryPtr itinerary = legs_[robot].brief->itinerary;
  if (node.matching) itinerary = workspace_.itinerary(robot, {{}, node.matching->goal(robot)});
  const BriefPtr brief = workspace_.brief(itinerary, constraints_of(node, robot));
  if (brief->bound >= FOREVER) return {brief, nullptr, FOREVER};
  if (rules_.safe_intervals) {
    const PathPtr path = workspace_.find_by_intervals(*brief);
    return {brief, path, path ? path->cost() : FOREVER};
  }
  occupancy_->set(robot, nullptr);
  legs_[robot].path = nullptr;
  // For makespan, a robot that is not the last may take its time to keep out of the way.
  const int allowance = model_.makespan ? std::max(node.bound, rules_.good_enough) : 0;
  const Found found = workspace_.labels.find(*itinerary, brief->constraints, occupancy_.get(),
                                             {rules_.weight, allowance});
  brief->bound = std::max(brief->bound, found.bound);
  return {brief, found.path, brief->bound};
}

void Forest::find_conflicts(Node& node) {
  std::vector<char> changed(legs_.size());
  for (const auto& change : node.changed) changed[change.first] = true;
  if (node.parent != nullptr) {
    for (const Conflict& conflict : node.parent->conflicts) {
      if (changed[conflict.collision.robot] || changed[conflict.collision.other]) continue;
      node.conflicts.push_back(conflict);
    }
  }
  std::vector<Collision> collisions;
  for (int robot = 0; robot < count(legs_); ++robot) {
    if (!changed[robot]) continue;
    workspace_.meter.spend(PATH_SCAN_WORK + STEP_SCAN_WORK * legs_[robot].path->cost());
    occupancy_->collisions(robot, *legs_[robot].path, collisions);
  }
  for (const Collision& collision : collisions) {
    const auto [robot, other, time, vertex, from] = collision;
    if (other >= count(legs_) || (changed[other] && other < robot)) continue;
    if (from == NONE || legs_[other].path->at(time) == from)
      node.conflicts.push_back({collision, {}});
  }
  workspace_.meter.spend(CONFLICT_WORK * count(node.conflicts) + CHILD_ROBOT_WORK * count(legs_));
}

// A child that is no dearer and has fewer conflicts can hand its paths to its parent instead.
bool Forest::bypasses(const Node& node, const Node& child) const {
  if (rules_.branching != Branching::SYMMETRIES || child.matching != node.matching) return false;
  if (child.conflicts.size() >= node.conflicts.size()) return false;
  return child.cost <= (model_.makespan ? std::max(node.cost, node.bound) : node.cost) &&
         std::all_of(child.changed.begin(), child.changed.end(), [&](const auto& change) {
           return model_.makespan || change.second.path->cost() <= legs_[change.first].path->cost();
         });
}

void Forest::adopt(Node& node, Node& child) {
  ++workspace_.tally["bypass"];
  for (const auto& [robot, leg] : child.changed) {
    const Leg adopted{legs_[robot].brief, leg.path, legs_[robot].bound};
    node.changed.emplace_back(robot, adopted);
    put(robot, adopted);
  }
  node.conflicts = std::move(child.conflicts);
  node.cost = child.cost;
}

int Forest::pair_bound(const Node& node) {
  std::set<std::pair<int, int>> pairs;
  for (const Conflict& conflict : node.conflicts) {
    pairs.insert(std::minmax(conflict.collision.robot, conflict.collision.other));
  }
  int bound = 0;
  for (const Leg& leg : legs_) bound = model_.add_cost(bound, leg.bound);
  std::vector<PairDelay> delays;
  for (const auto& [one, other] : pairs) {
    const int joint = joint_bound(legs_[one], legs_[other]);
    if (joint >= FOREVER) return FOREVER;
    const int delay = joint - legs_[one].bound - legs_[other].bound;
    if (model_.makespan) {
      bound = std::max(bound, joint);
    } else if (delay > 0) {
      ++workspace_.tally["pair bound"];
      delays.push_back({one, other, delay});
    }
  }
  return bound + cover_delays(std::move(delays), workspace_.meter);
}

int Forest::joint_bound(const Leg& one, const Leg& other) {
  workspace_.meter.spend(PAIR_LOOKUP_WORK);
  const int known = workspace_.pair_facts(*one.brief, *other.brief).bound;
  if (known != NONE) return known;
  Rules rules;
  rules.pair_bounds = false;
  Forest pair(workspace_, rules);
  pair.add_tree({one, other});
  Limits limits;
  limits.expansions = PAIR_EXPANSIONS;
  pair.search(limits);
  return workspace_.pair_facts(*one.brief, *other.brief).bound = pair.lower_bound();
}

}  // namespace tspf
