#include "traffic/jam_search.hpp"

namespace tspf::fleet {
namespace {
constexpr int MOST_NEAR_ROBOTS = 16;  // whose plain moves are tried
constexpr int MOST_REFUGE_NODES = 3000;
constexpr std::size_t MOST_JAM_BYTES = 200'000'000;
constexpr Work PATH_NODE_WORK = 400;
constexpr Work STATE_WORK = 500;
// The order of the search, all in moves of a robot towards its destination.
constexpr double PRICE_OF_MOVE = 0.1;
constexpr double PRICE_OF_REVISIT = 1;  // drives it out of a place where pushing leads nowhere
constexpr double PRICE_OF_PLAIN_MOVES = 10;
constexpr double PRICE_OF_PUSH = 3;  // for a path that meets another robot

std::uint64_t scrambled(int kind, Node node) {
  std::uint64_t hash = (static_cast<std::uint64_t>(kind) << 32 | node) + 0x9E3779B97F4A7C15;
  hash = (hash ^ hash >> 30) * 0xBF58476D1CE4E5B9;
  hash = (hash ^ hash >> 27) * 0x94D049BB133111EB;
  return hash ^ hash >> 31;
}
}  // namespace

JamSearch::JamSearch(Network& network, std::vector<Node> starts, std::vector<char> is_pinned,
                     std::vector<std::vector<Destination>> destinations, double pitch, Meter& meter)
    : network_(network),
      is_pinned_(std::move(is_pinned)),
      destinations_(std::move(destinations)),
      pitch_(pitch),
      meter_(meter),
      nodes_(std::move(starts)),
      robot_on_(network.size(), NONE) {
  for (int robot = 0; robot < count(nodes_); ++robot) {
    robot_on_[nodes_[robot]] = robot;
    if (!destinations_[robot].empty()) bound_.push_back(robot);
  }
}

double JamSearch::remaining(int robot, Node node) const {
  double least = INFINITE;
  for (const Destination& to : destinations_[robot]) {
    least = std::min(least, network_.remaining(robot, node, to));
  }
  return least;
}

JamOutcome JamSearch::run(Work work) {
  const Work until = meter_.spent() + work;
  for (int robot : bound_) {
    const auto left = [&](Node node) { return remaining(robot, node); };
    const auto is_end = [&](Node node) { return left(node) == 0; };
    if (path(robot, left, is_end).empty()) return JamOutcome::IMPOSSIBLE;
  }
  offer(NONE);
  while (solved_ == NONE && !open_.empty()) {
    const std::size_t bytes = states_.size() * (150 + nodes_.size() * sizeof(Node));
    if (meter_.spent() > until || bytes > MOST_JAM_BYTES) return JamOutcome::GAVE_UP;
    const auto [rank, state] = open_.top();
    open_.pop();
    load(state);
    if (std::exchange(states_[state].has_pushed, true)) {
      try_plain_moves(state);
    } else {
      expand(state);
      open_.emplace(rank - PRICE_OF_PLAIN_MOVES, state);
    }
  }
  if (solved_ == NONE) return is_exhaustive_ ? JamOutcome::IMPOSSIBLE : JamOutcome::GAVE_UP;
  moves_.clear();
  for (int state = solved_; state != NONE; state = states_[state].parent) {
    moves_.insert(moves_.begin(), states_[state].moves.begin(), states_[state].moves.end());
  }
  return JamOutcome::SOLVED;
}

void JamSearch::load(int state) {
  for (Node node : nodes_) robot_on_[node] = NONE;
  nodes_ = states_[state].nodes;
  for (int robot = 0; robot < count(nodes_); ++robot) robot_on_[nodes_[robot]] = robot;
}

void JamSearch::make(const Move& move) {
  robot_on_[move.from] = NONE;
  robot_on_[move.to] = move.robot;
  nodes_[move.robot] = move.to;
  moves_.push_back(move);
}

void JamSearch::take_back() {
  for (auto move = moves_.rbegin(); move != moves_.rend(); ++move) {
    robot_on_[move->to] = NONE;
    robot_on_[move->from] = move->robot;
    nodes_[move->robot] = move->from;
  }
  moves_.clear();
}

// The present positions become a state, unless they are known.
void JamSearch::offer(int parent) {
  meter_.spend(STATE_WORK + 10 * count(nodes_));
  std::uint64_t of_bound = 0, of_others = 0;
  double left = 0;
  for (int robot = 0; robot < count(nodes_); ++robot) {
    if (destinations_[robot].empty()) {
      of_others += scrambled(count(nodes_) + network_.kind(robot), nodes_[robot]);
    } else {
      of_bound += scrambled(robot, nodes_[robot]);
      left += remaining(robot, nodes_[robot]) / pitch_;
    }
  }
  if (solved_ != NONE || left == INFINITE || !seen_.insert(of_bound + of_others).second) return;
  if (left == 0) solved_ = count(states_);
  const double driven = (parent == NONE ? 0 : states_[parent].driven) + count(moves_);
  open_.emplace(-left - PRICE_OF_MOVE * driven - PRICE_OF_REVISIT * visits_[of_bound]++,
                count(states_));
  states_.push_back({parent, moves_, nodes_, driven});
}

void JamSearch::expand(int state) {
  const Nodes none;
  for (int robot : bound_) {
    if (remaining(robot, nodes_[robot]) == 0) continue;
    if (drive_through(robot)) offer(state);
    take_back();
    network_.each_move(robot, nodes_[robot], [&](const Arc& arc) {
      if (push_move(robot, arc.to, none)) offer(state);
      take_back();
    });
  }
}

void JamSearch::try_plain_moves(int state) {
  std::vector<std::pair<double, int>> near;
  for (int robot = 0; robot < count(nodes_); ++robot) {
    double apart = INFINITE;
    for (int other : bound_) {
      if (remaining(other, nodes_[other]) == 0) continue;
      apart =
          std::min(apart, distance(network_.point(nodes_[robot]), network_.point(nodes_[other])));
    }
    if (!is_pinned_[robot]) near.emplace_back(apart, robot);
  }
  std::sort(near.begin(), near.end());
  is_exhaustive_ &= count(near) <= MOST_NEAR_ROBOTS;
  near.resize(std::min(count(near), MOST_NEAR_ROBOTS));
  for (const auto& entry : near) {
    const int robot = entry.second;
    network_.each_move(robot, nodes_[robot], [&](const Arc& arc) {
      bool is_open = true;
      each_in_way(robot, nodes_[robot], arc.to, [&](int) { is_open = false; });
      if (!is_open) return;
      make({robot, nodes_[robot], arc.to});
      offer(state);
      take_back();
    });
  }
}

template <class Visit>
void JamSearch::each_in_way(int robot, Node from, Node to, const Visit& visit) {
  const auto look_at = [&](Node node) {
    if (robot_on_[node] != NONE && robot_on_[node] != robot) visit(robot_on_[node]);
  };
  look_at(to);
  for (Node node : network_.passed(robot, from, to)) look_at(node);
}

// From the robot's node on, past no pinned robot and past few others. Empty if there is none.
template <class Estimate, class IsEnd>
std::vector<Node> JamSearch::path(int robot, const Estimate& estimate, const IsEnd& is_end) {
  std::unordered_map<Node, std::pair<double, Node>> reached{{nodes_[robot], {0, NONE}}};
  std::priority_queue<std::tuple<double, double, Node>> open;
  open.emplace(0, 0, nodes_[robot]);
  while (!open.empty()) {
    const double cost = std::get<1>(open.top());
    const Node node = std::get<2>(open.top());
    open.pop();
    if (cost > reached[node].first) continue;
    meter_.spend(PATH_NODE_WORK);
    if (is_end(node)) {
      std::vector<Node> nodes;
      for (Node at = node; at != NONE; at = reached[at].second) nodes.push_back(at);
      return {nodes.rbegin(), nodes.rend()};
    }
    network_.each_move(robot, node, [&](const Arc& arc) {
      double through = cost + arc.cost;
      each_in_way(robot, node, arc.to, [&](int other) {
        through += is_pinned_[other] ? INFINITE : PRICE_OF_PUSH * pitch_;
      });
      const double total = through + estimate(arc.to);
      if (total == INFINITE) return;
      const auto [known, is_new] = reached.try_emplace(arc.to, through, node);
      if (!is_new && known->second.first <= through) return;
      known->second = {through, node};
      open.emplace(-total, through, arc.to);
    });
  }
  return {};
}

// Everyone leaves the robot's way, and then it drives all of it.
bool JamSearch::drive_through(int robot) {
  const auto left = [&](Node node) { return remaining(robot, node); };
  const std::vector<Node> way = path(robot, left, [&](Node node) { return left(node) == 0; });
  Nodes needed;
  for (int index = 1; index < count(way); ++index) {
    const auto& passed = network_.passed(robot, way[index - 1], way[index]);
    needed.insert(passed.begin(), passed.end());
    needed.insert(way[index]);
  }
  bool is_clear = !way.empty();
  is_pinned_[robot] = true;
  for (int index = 1; is_clear && index < count(way); ++index) {
    each_in_way(robot, way[index - 1], way[index],
                [&](int other) { is_clear = is_clear && vacate(other, needed, needed); });
  }
  is_pinned_[robot] = false;
  for (int index = 1; is_clear && index < count(way); ++index) {
    is_clear = push_move(robot, way[index], Nodes());
  }
  return is_clear;
}

// One move, after those in its way have made room. None of them newly enters `kept_clear`.
bool JamSearch::push_move(int robot, Node to, const Nodes& kept_clear) {
  const Node from = nodes_[robot];
  const char was_pinned = std::exchange(is_pinned_[robot], true);
  bool is_open = true;
  Nodes needed;
  each_in_way(robot, from, to, [&](int other) {
    if (needed.empty()) {
      const auto& passed = network_.passed(robot, from, to);
      needed.insert(passed.begin(), passed.end());
      needed.insert(to);
    }
    is_open = is_open && vacate(other, needed, kept_clear);
  });
  is_pinned_[robot] = was_pinned;
  each_in_way(robot, from, to, [&](int) { is_open = false; });
  if (is_open) make({robot, from, to});
  return is_open;
}

// The robot heads for the nearest free spot, and stops as soon as it is off the nodes.
bool JamSearch::vacate(int robot, const Nodes& nodes, const Nodes& kept_clear) {
  if (is_pinned_[robot]) return false;
  const bool stays_clear = !kept_clear.count(nodes_[robot]);
  const auto will_do = [&](Node node) {
    return !nodes.count(node) && !(stays_clear && kept_clear.count(node));
  };
  int looked_at = 0;
  const auto estimate = [&](Node) { return looked_at < MOST_REFUGE_NODES ? 0 : INFINITE; };
  const std::vector<Node> way = path(robot, estimate, [&](Node node) {
    ++looked_at;
    return will_do(node) && robot_on_[node] == NONE;
  });
  for (int index = 1; index < count(way); ++index) {
    if (!push_move(robot, way[index], kept_clear)) return false;
    if (will_do(way[index])) return true;
  }
  return false;
}

}  // namespace tspf::fleet
