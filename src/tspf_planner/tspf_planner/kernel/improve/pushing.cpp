#include "improve/pushing.hpp"

namespace tspf {

Pushing::Pushing(const std::vector<Itinerary>& itineraries, int vertices, Random& random)
    : itineraries_(itineraries),
      random_(random),
      occupant_(vertices, NONE),
      claimant_(vertices, NONE) {}

bool Pushing::step(const Configuration& from, const std::vector<ForcedMove>& orders,
                   const std::vector<int>& ranking, Configuration& to) {
  from_ = &from;
  next_.assign(from.size(), NONE);
  for (int robot = 0; robot < count(from); ++robot) {
    occupant_[at(robot)] = robot;
    if (itineraries_[robot].ending == Ending::PINNED) send(robot, at(robot));
  }
  bool possible = true;
  for (const auto& [robot, vertex] : orders) {
    possible = possible && may_enter(robot, vertex);
    if (possible) send(robot, vertex);
  }
  for (int robot : ranking) possible = possible && (next_[robot] != NONE || push(robot));
  to.resize(from.size());
  for (int robot = 0; robot < count(from); ++robot) {
    occupant_[at(robot)] = NONE;
    if (next_[robot] != NONE) claimant_[next_[robot]] = NONE;
    to[robot] = {next_[robot], from[robot].done};
  }
  return possible;
}

bool Pushing::is_idle(int robot) const {
  const Itinerary& itinerary = itineraries_[robot];
  return itinerary.goal == NONE && (*from_)[robot].done == count(itinerary.stages);
}

bool Pushing::may_enter(int robot, Vertex vertex) const {
  if (claimant_[vertex] != NONE) return false;
  for (int ahead = occupant_[vertex]; ahead != NONE && ahead != robot && next_[ahead] != NONE;) {
    if (next_[ahead] == at(robot)) return false;
    ahead = next_[ahead] == at(ahead) ? NONE : occupant_[next_[ahead]];
  }
  return true;
}

void Pushing::send(int robot, Vertex vertex) {
  next_[robot] = vertex;
  claimant_[vertex] = robot;
}

bool Pushing::push(int robot) {
  const Vertex here = at(robot);
  std::array<std::pair<double, Vertex>, 5> choices;  // to stay, and four neighbours
  int size = 0;
  // A robot with nowhere to go stays if it can, and otherwise takes an empty cell.
  const auto offer = [&](Vertex vertex) {
    const int reluctance = is_idle(robot) && vertex != here ? 1 + (occupant_[vertex] != NONE) : 0;
    std::pair choice(remaining(robot, vertex) + reluctance + random_.fraction(), vertex);
    for (int index = 0; index < size; ++index) {
      if (choice < choices[index]) std::swap(choice, choices[index]);
    }
    choices[size++] = choice;
  };
  offer(here);
  for (Vertex vertex : itineraries_[robot].graph->neighbours(here)) offer(vertex);
  const int drawn = robot_to_draw(robot, choices[0].second);
  for (int index = 0; index < size; ++index) {
    const Vertex vertex = choices[drawn == NONE ? index : size - 1 - index].second;
    if (!may_enter(robot, vertex)) continue;
    send(robot, vertex);
    const int pushed = occupant_[vertex];
    if (pushed != NONE && next_[pushed] == NONE && !push(pushed)) continue;
    if (index == 0 && drawn != NONE && next_[drawn] == NONE && may_enter(drawn, here)) {
      const Neighbours& ways = itineraries_[drawn].graph->neighbours(at(drawn));
      if (std::count(ways.begin(), ways.end(), here) > 0) send(drawn, here);
    }
    return true;
  }
  send(robot, here);  // over the claim of whoever pushed it, which then tries elsewhere
  return false;
}

// A neighbour that must get past this robot before either can go on, or NONE.
int Pushing::robot_to_draw(int robot, Vertex wanted) const {
  const Vertex here = at(robot);
  if (wanted == here) return NONE;
  for (Vertex beside : itineraries_[robot].graph->neighbours(here)) {
    const int other = occupant_[beside];
    if (other == NONE || itineraries_[other].ending == Ending::PINNED) continue;
    const bool futile = beside == wanted
                            ? next_[other] == NONE && pushing_is_futile(robot, other, here, wanted)
                            : pushing_is_futile(other, robot, here, wanted);
    if (futile && has_room_behind(robot, wanted)) return other;
  }
  return NONE;
}

// Counts the ways on from a vertex, and names one. A pocket with a robot settled in it is none.
int Pushing::ways_on(const CellGraph& graph, Vertex behind, Vertex vertex, Vertex& way) const {
  int ways = 0;
  for (Vertex next : graph.neighbours(vertex)) {
    const int robot = occupant_[next];
    const bool is_settled =
        robot != NONE && graph.neighbours(next).size == 1 && remaining(robot, next) == 0;
    if (next == behind || is_settled) continue;
    if (robot != NONE && itineraries_[robot].ending == Ending::PINNED) continue;
    way = next;
    ++ways;
  }
  return ways;
}

// Plays the push out along the passage, to see if the two end up still needing to pass.
bool Pushing::pushing_is_futile(int pusher, int pushed, Vertex behind, Vertex ahead) const {
  const CellGraph& graph = *itineraries_[pusher].graph;
  while (remaining(pusher, ahead) < remaining(pusher, behind)) {
    Vertex way = NONE;
    const int ways = ways_on(graph, behind, ahead, way);
    if (ways > 1) return false;
    if (ways == 0) return is_idle(pushed) || remaining(pushed, behind) < remaining(pushed, ahead);
    behind = std::exchange(ahead, way);
  }
  return remaining(pusher, behind) == 0 && !is_idle(pusher) &&
         remaining(pushed, behind) < remaining(pushed, ahead);
}

bool Pushing::has_room_behind(int robot, Vertex ahead) const {
  const CellGraph& graph = *itineraries_[robot].graph;
  Vertex vertex = at(robot);
  for (Vertex before = ahead, way = NONE; vertex != ahead; before = std::exchange(vertex, way)) {
    const int ways = ways_on(graph, before, vertex, way);
    if (ways != 1) return ways > 1;
  }
  return false;
}

}  // namespace tspf
