// The open list and the main loop. What happens to one node is in expansion.cpp.
#include "conflicts/forest.hpp"

#include <set>
#include <stdexcept>

namespace tspf {
namespace {
constexpr std::size_t MOST_BYTES = 500'000'000;  // so that several searches fit a small computer

// Estimates of what the open nodes hold, allocator's overhead included.
constexpr std::size_t TREE_NODE_BYTES = 500;
constexpr std::size_t LEG_BYTES = 250;
constexpr std::size_t PATH_STEP_BYTES = 8;
constexpr double WEIGHT_ROUNDING = 1e-6;  // steps: a product that is whole must not fall just short

constexpr Work ANCESTOR_WORK = 20;     // to climb one level of a tree
constexpr Work ANCESTOR_LEG_WORK = 5;  // and for each leg that changed there
constexpr Work PUT_PATH_WORK = 100;    // to exchange a path in the occupancy table
constexpr Work PUT_STEP_WORK = 25;     // and for each of its steps
}  // namespace

Forest::Forest(Workspace& workspace, Rules rules)
    : workspace_(workspace),
      model_(workspace.model),
      rules_(rules),
      occupancy_(workspace.borrow_occupancy()) {}

void Forest::add_tree(const Tours& tours) {
  std::vector<Leg> legs;
  for (int robot = 0; robot < count(tours); ++robot) {
    legs.push_back({workspace_.brief(workspace_.itinerary(robot, tours[robot]), {}), nullptr});
  }
  tours_.push_back(tours);
  plant(std::move(legs), nullptr);
}

void Forest::add_matching_tree() {
  Tours tours(model_.robots.size());
  auto matching = std::make_shared<GoalMatching>(model_, tours, workspace_.meter);
  if (!matching->exists()) return;
  std::vector<Leg> legs;
  for (int robot = 0; robot < count(tours); ++robot) {
    const Tour tour{{}, matching->goal(robot)};
    legs.push_back({workspace_.brief(workspace_.itinerary(robot, tour), {}), nullptr});
  }
  tours_.push_back(tours);
  plant(std::move(legs), std::move(matching));
}

void Forest::add_tree(std::vector<Leg> legs, const std::vector<PathPtr>& bystanders) {
  for (int index = 0; index < count(bystanders); ++index) {
    occupancy_->set(count(legs) + index, bystanders[index]);
  }
  tours_.emplace_back();
  plant(std::move(legs), nullptr);
}

void Forest::plant(std::vector<Leg> legs, std::shared_ptr<const GoalMatching> matching) {
  // Two robots bound for one cell would put each other off for ever.
  std::set<Vertex> ends;
  for (const Leg& leg : legs) {
    const Itinerary& itinerary = *leg.brief->itinerary;
    const Vertex end = itinerary.ending == Ending::PINNED ? itinerary.start : itinerary.goal;
    if (end != NONE && !ends.insert(end).second && !matching) return;
  }
  Node root;
  root.tree = count(tours_) - 1;
  root.matching = std::move(matching);
  legs_.resize(legs.size());
  std::vector<int> without_path;
  for (int robot = count(legs) - 1; robot >= 0; --robot) {
    put(robot, legs[robot]);
    root.changed.emplace_back(robot, legs[robot]);
    if (!legs[robot].path) without_path.push_back(robot);
    if (model_.makespan)
      root.bound = std::max(root.bound, legs[robot].brief->itinerary->least_cost());
  }
  if (grow(root, without_path)) open(nodes_.emplace_back(std::move(root)));
}

Outcome Forest::search(const Limits& limits) {
  const Work until = workspace_.meter.spent() + limits.work;
  for (int taken = 0; solved_ == nullptr; ++taken) {
    if (open_.empty() || lower_bound() >= discard_from_) return Outcome::EXHAUSTED;
    if (open_.begin()->first > limits.max_cost) return Outcome::OVER_LIMIT;
    if (taken >= limits.expansions || workspace_.meter.spent() >= until) return Outcome::PAUSED;
    if (bytes_ > MOST_BYTES) throw std::bad_alloc();
    workspace_.trim();

    // The node's bound stays counted until its children are, in case the search is interrupted.
    Node& node = *take(limits.max_cost);
    const int bound = node.bound;
    load(node);
    if (rules_.pair_bounds && !node.informed) {
      node.informed = true;
      node.bound = std::max(bound, pair_bound(node));
    }
    if (node.bound > bound) {
      open(node);
    } else if (expand(node)) {
      solved_ = &node;
      break;
    }
    close(bound);
    if (limits.pause_after_root && node.parent == nullptr && node.bound == bound) {
      return Outcome::ROOT_EXPANDED;
    }
  }
  load(*solved_);
  return Outcome::SOLVED;
}

int Forest::lower_bound() const {
  return std::min(open_bounds_.empty() ? FOREVER : open_bounds_.begin()->first, discard_from_);
}

Solution Forest::solution() const {
  if (solved_ == nullptr) throw std::logic_error("the forest has no solution yet");
  Tours tours = tours_[solved_->tree];
  std::vector<PathPtr> paths;
  for (int robot = 0; robot < count(legs_); ++robot) {
    paths.push_back(legs_[robot].path);
    if (solved_->matching) tours[robot].goal = solved_->matching->goal(robot);
  }
  return make_solution(model_, std::move(tours), std::move(paths));
}

bool Forest::Later::operator()(const Node* one, const Node* other) const {
  if (one->conflicts.size() != other->conflicts.size()) {
    return one->conflicts.size() > other->conflicts.size();
  }
  return one->number < other->number;
}

// Of the nodes that cost little enough, the one with the fewest conflicts.
Forest::Node* Forest::take(int max_cost) {
  const double weighted = rules_.weight * lower_bound() + WEIGHT_ROUNDING;
  const double limit = std::min<double>(std::max<double>(weighted, rules_.good_enough), max_cost);
  auto best = open_.begin();
  for (auto heap = std::next(best); heap != open_.end() && heap->first <= limit; ++heap) {
    if (heap->second.front()->conflicts.size() < best->second.front()->conflicts.size())
      best = heap;
  }
  std::pop_heap(best->second.begin(), best->second.end(), Later());
  Node* node = best->second.back();
  best->second.pop_back();
  if (best->second.empty()) open_.erase(best);
  bytes_ -= sizeof(Conflict) * node->conflicts.size();
  return node;
}

void Forest::open(Node& node) {
  if (node.bound >= discard_from_) return;
  if (node.number == 0) {
    node.number = count(nodes_);
    bytes_ += TREE_NODE_BYTES + (node.matching ? node.matching->bytes() : 0);
    for (const auto& [robot, leg] : node.changed) {
      bytes_ += LEG_BYTES + (leg.path ? PATH_STEP_BYTES * leg.path->vertices.size() : 0);
      bytes_ += sizeof(Constraint) * leg.brief->constraints.size();
    }
  }
  bytes_ += sizeof(Conflict) * node.conflicts.size();
  auto& heap = open_[std::max(node.cost, node.bound)];
  heap.push_back(&node);
  std::push_heap(heap.begin(), heap.end(), Later());
  ++open_bounds_[node.bound];
}

void Forest::close(int bound) {
  if (--open_bounds_[bound] == 0) open_bounds_.erase(bound);
}

void Forest::load(const Node& node) {
  std::vector<char> loaded(legs_.size());
  for (const Node* above = &node; above != nullptr; above = above->parent) {
    workspace_.meter.spend(ANCESTOR_WORK + ANCESTOR_LEG_WORK * count(above->changed));
    for (auto change = above->changed.rbegin(); change != above->changed.rend(); ++change) {
      if (!std::exchange(loaded[change->first], true)) put(change->first, change->second);
    }
  }
}

void Forest::put(int robot, const Leg& leg) {
  if (leg.path && legs_[robot].path == leg.path && legs_[robot].brief == leg.brief) return;
  legs_[robot] = leg;
  occupancy_->set(robot, leg.path);
  if (leg.path) workspace_.meter.spend(PUT_PATH_WORK + PUT_STEP_WORK * leg.path->cost());
}

Constraints Forest::constraints_of(const Node& node, int robot) const {
  Constraints constraints;
  const Node* above = &node;
  for (; above->parent != nullptr; above = above->parent) {
    for (Constraint constraint : above->added) {
      if (bears_on(robot, model_.gap(), constraint)) constraints.push_back(constraint);
    }
  }
  const Constraints& given = above->changed[count(legs_) - 1 - robot].second.brief->constraints;
  constraints.insert(constraints.end(), given.begin(), given.end());
  return constraints;
}

}  // namespace tspf
