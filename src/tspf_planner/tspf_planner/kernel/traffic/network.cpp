#include "traffic/network.hpp"

namespace tspf::fleet {
namespace {
// Where one-way lanes meet at a sharp angle. Two robots that are farther apart, or that can make
// more moves, are taken to get away from each other.
constexpr double LOCK_WIDTHS = 3;
constexpr int LOCK_MOVES = 6;
}  // namespace

Network::Network(const std::vector<Trip>& trips)
    : largest_radius_(largest_radius(trips)), added_index_(traffic_tiling(trips)) {
  std::unordered_map<const void*, int> numbers;
  for (const Trip& trip : trips) {
    const Roadmap& roadmap = trip.navigator->roadmap();
    if (numbers.try_emplace(&roadmap, count(layers_)).second) {
      layers_.push_back({&roadmap, first_added_});
      first_added_ += roadmap.size();
    }
    if (numbers.try_emplace(trip.navigator.get(), count(kinds_)).second) {
      kinds_.push_back({trip.navigator.get(), numbers[&roadmap], {}});
    }
    kind_of_.push_back(numbers[trip.navigator.get()]);
  }
  has_added_arcs_.resize(first_added_);
}

Point Network::point(Node node) const {
  if (node >= first_added_) return added_[node - first_added_].point;
  auto layer = layers_.rbegin();
  while (layer->offset > node) ++layer;
  return layer->roadmap->at(node - layer->offset);
}

Node Network::add_start(int robot, Point point) {
  Kind& kind = kinds_[kind_of_[robot]];
  const Access access = kind.navigator->start(point);
  if (!access.escape) return add(kind_of_[robot], access);
  const Node start = node_at(kind.layer, point);
  const Node clear = add(kind_of_[robot], kind.navigator->start(*access.escape));
  add_arc(kind, start, clear, distance(point, *access.escape));
  return start;
}

Destination Network::add_destination(int robot, Point place) {
  TargetPtr target = kinds_[kind_of_[robot]].navigator->target(place);
  return {target->access.in.empty() ? NONE : add(kind_of_[robot], target->access), target};
}

Node Network::add(int number, const Access& access) {
  Kind& kind = kinds_[number];
  const Node offset = layers_[kind.layer].offset;
  if (access.vertex != NONE) return offset + access.vertex;
  const Node node = node_at(kind.layer, access.point);
  const auto is_linked = [&](Node other) {
    const auto& linked = added_[other - first_added_].kinds;
    return std::find(linked.begin(), linked.end(), number) != linked.end();
  };
  if (is_linked(node)) return node;
  for (const Arc& arc : access.out) add_arc(kind, node, offset + arc.to, arc.cost);
  for (const Arc& arc : access.in) add_arc(kind, offset + arc.to, node, arc.cost);
  const Point here = point(node);
  added_index_.each(Box::round(here, kind.navigator->roadmap().longest_edge()), [&](int index) {
    const Node other = first_added_ + index;
    if (!is_linked(other)) return;
    add_arc(kind, node, other, kind.navigator->link_cost({here, point(other)}));
    add_arc(kind, other, node, kind.navigator->link_cost({point(other), here}));
  });
  added_[node - first_added_].kinds.push_back(number);
  return node;
}

Node Network::node_at(int layer, Point point) {
  int found = NONE;
  added_index_.each(Box::round(point, EPSILON), [&](int index) {
    const Added& other = added_[index];
    if (other.layer == layer && distance(other.point, point) < EPSILON / 10) found = index;
  });
  if (found != NONE) return first_added_ + found;
  added_index_.add(count(added_), point);
  added_.push_back({point, layer, {}});
  has_added_arcs_.push_back(false);
  return size() - 1;
}

void Network::add_arc(Kind& kind, Node from, Node to, double cost) {
  if (cost == INFINITE) return;
  kind.arcs[from].push_back({to, static_cast<float>(cost)});
  has_added_arcs_[from] = true;
}

// From an added node, the roadmap or the destination is at most two hops away.
double Network::remaining(const Kind& kind, Node node, const Destination& to, int hops) const {
  if (node == to.node) return 0;
  if (node < first_added_) return to.target->costs[node - layers_[kind.layer].offset];
  double least = INFINITE;
  if (const auto arcs = kind.arcs.find(node); hops > 0 && arcs != kind.arcs.end()) {
    for (const Arc& arc : arcs->second) {
      least = std::min(least, arc.cost + remaining(kind, arc.to, to, hops - 1));
    }
  }
  return least;
}

// Visits each node that may be too close, with the floor that a robot on it takes.
template <class Visit>
void Network::each_near(const Patch& swept, const Visit& visit) const {
  const auto check = [&](Node node, Point at, double radius) {
    const double reach = swept.radius + radius;
    if (squared_distance(swept.line, at) <= reach * reach) visit(node, Patch{{at, at}, radius});
  };
  for (const Layer& layer : layers_) {
    const Roadmap& roadmap = *layer.roadmap;
    roadmap.index().each(Box::round(swept.line, swept.radius + roadmap.radius), [&](Vertex vertex) {
      check(layer.offset + vertex, roadmap.at(vertex), roadmap.radius);
    });
  }
  added_index_.each(Box::round(swept.line, swept.radius + largest_radius_), [&](int index) {
    check(first_added_ + index, added_[index].point, layers_[added_[index].layer].roadmap->radius);
  });
}

const std::vector<Node>& Network::passed(int robot, Node from, Node to) {
  const Roadmap& own = kinds_[kind_of_[robot]].navigator->roadmap();
  if (own.is_grid) return no_nodes_;
  const auto [entry, is_new] = passed_.try_emplace(static_cast<std::uint64_t>(from) << 32 | to);
  std::vector<Node>& nodes = entry->second;
  if (!is_new) return nodes;
  const Patch swept{{point(from), point(to)}, own.radius};
  each_near(swept, [&](Node node, const Patch& standing) {
    if (node != from && node != to && swept.closes_in_on(standing)) nodes.push_back(node);
  });
  if (!own.has_lanes() || !is_one_way(robot, from, to)) return nodes;
  const Layer& layer = layers_[kinds_[kind_of_[robot]].layer];
  each_near(
      {{point(to), point(to)}, (2 * LOCK_WIDTHS - 1) * own.radius}, [&](Node node, const Patch&) {
        const bool is_own =
            node >= first_added_ || (node >= layer.offset && node < layer.offset + own.size());
        const bool is_other =
            node != from && node != to && !std::count(nodes.begin(), nodes.end(), node);
        if (is_own && is_other && are_locked(robot, to, node, LOCK_MOVES)) nodes.push_back(node);
      });
  return nodes;
}

bool Network::is_one_way(int robot, Node from, Node to) const {
  bool leads_back = false;
  each_move(robot, to, [&](const Arc& arc) { leads_back |= arc.to == from; });
  return !leads_back;
}

// Whether two robots of this kind would keep each other from getting on, whichever moved first.
bool Network::are_locked(int robot, Node one, Node other, int moves) const {
  const double radius = kinds_[kind_of_[robot]].navigator->radius();
  if (moves == 0 || distance(point(one), point(other)) > 2 * LOCK_WIDTHS * radius) return false;
  const auto is_stuck = [&](Node mover, Node standing) {
    bool is_hindered = false, gets_on = false;
    each_move(robot, mover, [&](const Arc& arc) {
      if (gets_on) return;
      const Patch swept{{point(mover), point(arc.to)}, radius};
      is_hindered = true;
      gets_on = !swept.closes_in_on({{point(standing), point(standing)}, radius}) &&
                !are_locked(robot, arc.to, standing, moves - 1);
    });
    return is_hindered && !gets_on;  // one that has no move at all is not kept by the other
  };
  return is_stuck(one, other) && is_stuck(other, one);
}

std::vector<Node> Network::near(const Patch& swept) const {
  std::vector<Node> nodes;
  each_near(swept, [&](Node node, const Patch& standing) {
    if (swept.overlaps(standing)) nodes.push_back(node);
  });
  return nodes;
}

}  // namespace tspf::fleet
