// The graph of one round of planning: the roadmaps of all robots, with their starts and targets.
// It knows which nodes must be vacant for a move.
#pragma once

#include <unordered_map>

#include "traffic/trip.hpp"

namespace tspf::fleet {

using Node = int;

struct Destination {
  Node node = NONE;  // NONE if the robot has no room there
  TargetPtr target;
};

class Network {
 public:
  explicit Network(const std::vector<Trip>& trips);

  // All nodes must be added before the first move is asked about.
  Node add_start(int robot, Point point);
  Destination add_destination(int robot, Point place);

  int size() const { return first_added_ + count(added_); }
  Point point(Node node) const;
  // The same for robots that may make the same moves.
  int kind(int robot) const { return kind_of_[robot]; }
  // In metres, as the navigator counts them.
  double remaining(int robot, Node node, const Destination& to) const {
    return remaining(kinds_[kind_of_[robot]], node, to, 2);
  }

  template <class Visit>
  void each_move(int robot, Node from, const Visit& visit) const {
    const Kind& kind = kinds_[kind_of_[robot]];
    if (from < first_added_) {
      const Node offset = layers_[kind.layer].offset;
      kind.navigator->each_arc(from - offset,
                               [&](Arc arc) { visit(Arc{arc.to + offset, arc.cost}); });
    }
    if (!has_added_arcs_[from]) return;
    if (const auto added = kind.arcs.find(from); added != kind.arcs.end()) {
      for (const Arc& arc : added->second) visit(arc);
    }
  }
  // The nodes other than its two ends that a move comes too close to. For a move that cannot be
  // taken back, also those on which another robot and this one would then lock each other in.
  const std::vector<Node>& passed(int robot, Node from, Node to);
  // Those on which another robot would be too close to a way.
  std::vector<Node> near(const Patch& swept) const;

 private:
  struct Layer {
    const Roadmap* roadmap;
    Node offset;
  };
  struct Kind {
    Navigator* navigator;
    int layer;
    std::unordered_map<Node, std::vector<Arc>> arcs;  // to and from added nodes
  };
  struct Added {
    Point point;
    int layer;
    std::vector<int> kinds;  // that it is linked for
  };

  template <class Visit>
  void each_near(const Patch& swept, const Visit& visit) const;
  bool is_one_way(int robot, Node from, Node to) const;
  bool are_locked(int robot, Node one, Node other, int moves) const;
  Node add(int kind, const Access& access);
  Node node_at(int layer, Point point);
  void add_arc(Kind& kind, Node from, Node to, double cost);
  double remaining(const Kind& kind, Node node, const Destination& to, int hops) const;

  std::vector<Layer> layers_;
  std::vector<Kind> kinds_;
  std::vector<int> kind_of_;
  double largest_radius_;
  Node first_added_ = 0;
  std::vector<Added> added_;
  PointIndex added_index_;
  std::vector<char> has_added_arcs_;
  std::unordered_map<std::uint64_t, std::vector<Node>> passed_;
  const std::vector<Node> no_nodes_;
};

}  // namespace tspf::fleet
