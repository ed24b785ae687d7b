// Conflict-based search (Sharon et al., 2015) over a forest: one tree for each choice of tours,
// and one open list for all. A plan that it returns costs at most `weight` times its lower bound.
#pragma once

#include <deque>
#include <map>
#include <vector>

#include "conflicts/split.hpp"
#include "tours/goal_matching.hpp"

namespace tspf {

struct Rules {
  // With SYMMETRIES come cardinal conflicts first and bypassing; otherwise the earliest is split.
  Branching branching = Branching::SYMMETRIES;
  bool safe_intervals = false;  // in place of multi-label A*; needs a weight of 1
  bool pair_bounds = true;      // the weighted dependency graph (Li et al., IJCAI 2019)
  double weight = 1;
  int good_enough = 0;  // any plan up to this cost will do
};

struct Limits {
  int max_cost = FOREVER;     // dearer nodes stay open
  Work work = Work{1} << 60;  // no limit, with room to add to it
  int expansions = FOREVER;
  bool pause_after_root = false;
};

enum class Outcome { SOLVED, ROOT_EXPANDED, OVER_LIMIT, EXHAUSTED, PAUSED };

class Forest {
 public:
  Forest(Workspace& workspace, Rules rules);

  // A tree for the whole fleet. It is dropped if some robot has no path.
  void add_tree(const Tours& tours);
  // One tree for all the ways to share out the goals, as in ITA-CBS (Tang et al., MRS 2023).
  // For flowtime without jobs.
  void add_matching_tree();
  // A tree for some robots. Legs without a path get one. `bystanders` are avoided where it is free.
  void add_tree(std::vector<Leg> legs, const std::vector<PathPtr>& bystanders = {});

  // Throws std::bad_alloc when the forest outgrows its memory; the bound still holds then.
  Outcome search(const Limits& limits);
  // Only plans below this cost are of interest from now on.
  void discard_from(int cost) { discard_from_ = std::min(discard_from_, cost); }

  int lower_bound() const;
  int expansions() const { return expansions_; }
  // After SOLVED.
  const std::vector<Leg>& legs() const { return legs_; }
  Solution solution() const;

 private:
  struct Conflict {
    Collision collision;
    std::shared_ptr<const Split> split;  // worked out when the conflict might be chosen
  };
  struct Node {
    const Node* parent = nullptr;
    int tree = 0;
    Constraints added;
    std::vector<std::pair<int, Leg>> changed;
    std::vector<Conflict> conflicts;
    std::shared_ptr<const GoalMatching> matching;
    int cost = 0;   // of the paths
    int bound = 0;  // on every plan below
    int number = 0;
    bool informed = false;  // the bound includes pair bounds
  };
  struct Later {
    bool operator()(const Node* one, const Node* other) const;
  };

  void plant(std::vector<Leg> legs, std::shared_ptr<const GoalMatching> matching);
  Node* take(int max_cost);
  void open(Node& node);
  void close(int bound);
  void load(const Node& node);
  void put(int robot, const Leg& leg);
  Constraints constraints_of(const Node& node, int robot) const;

  bool expand(Node& node);
  std::shared_ptr<const Split> choose_split(Node& node);
  bool grow(Node& child, std::vector<int> to_replan);
  Leg plan_leg(const Node& node, int robot);
  void find_conflicts(Node& node);
  bool bypasses(const Node& node, const Node& child) const;
  void adopt(Node& node, Node& child);
  int pair_bound(const Node& node);
  int joint_bound(const Leg& one, const Leg& other);

  Workspace& workspace_;
  const Model& model_;
  Rules rules_;
  std::shared_ptr<Occupancy> occupancy_;
  std::vector<Tours> tours_;  // by tree
  std::deque<Node> nodes_;
  std::map<int, std::vector<Node*>> open_;  // heaps, by the larger of cost and bound
  std::map<int, int> open_bounds_;          // how many open nodes have each bound
  std::vector<Leg> legs_;                   // of the loaded node
  const Node* solved_ = nullptr;
  int discard_from_ = FOREVER;
  int expansions_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace tspf
