#include "improve/passages.hpp"

namespace tspf {

void Passages::place(const Configuration& configuration) {
  for (const Placement& old : placements_) occupant_[old.vertex] = NONE;
  placements_ = configuration;
  for (int robot = 0; robot < count(placements_); ++robot) occupant_[at(robot)] = robot;
}

bool Passages::is_idle(int robot) const {
  const Itinerary& itinerary = itineraries_[robot];
  return itinerary.goal == NONE && placements_[robot].done == count(itinerary.stages);
}

int Passages::robot_to_draw(int robot, Vertex wanted, bool may_draw) const {
  const Vertex here = at(robot);
  if (wanted == here) return NONE;
  for (Vertex beside : itineraries_[robot].graph->neighbours(here)) {
    const int other = occupant_[beside];
    if (other == NONE || itineraries_[other].ending == Ending::PINNED) continue;
    const bool futile = beside == wanted ? may_draw && pushing_is_futile(robot, other, here, wanted)
                                         : pushing_is_futile(other, robot, here, wanted);
    if (futile && has_room_behind(robot, wanted)) return other;
  }
  return NONE;
}

// Counts the ways on from a vertex, and names one. A pocket with a robot settled in it is none.
int Passages::ways_on(const CellGraph& graph, Vertex behind, Vertex vertex, Vertex& way) const {
  int ways = 0;
  for (Vertex next : graph.neighbours(vertex)) {
    const int robot = occupant_[next];
    const bool is_settled =
        robot != NONE && graph.neighbours(next).size == 1 && remaining_(robot, next) == 0;
    if (next == behind || is_settled) continue;
    if (robot != NONE && itineraries_[robot].ending == Ending::PINNED) continue;
    way = next;
    ++ways;
  }
  return ways;
}

// Plays the push out along the passage, to see if the two end up still needing to pass.
bool Passages::pushing_is_futile(int pusher, int pushed, Vertex behind, Vertex ahead) const {
  const CellGraph& graph = *itineraries_[pusher].graph;
  while (remaining_(pusher, ahead) < remaining_(pusher, behind)) {
    Vertex way = NONE;
    const int ways = ways_on(graph, behind, ahead, way);
    if (ways > 1) return false;
    if (ways == 0) return is_idle(pushed) || remaining_(pushed, behind) < remaining_(pushed, ahead);
    behind = std::exchange(ahead, way);
  }
  return remaining_(pusher, behind) == 0 && !is_idle(pusher) &&
         remaining_(pushed, behind) < remaining_(pushed, ahead);
}

bool Passages::has_room_behind(int robot, Vertex ahead) const {
  const CellGraph& graph = *itineraries_[robot].graph;
  Vertex vertex = at(robot);
  for (Vertex before = ahead, way = NONE; vertex != ahead; before = std::exchange(vertex, way)) {
    const int ways = ways_on(graph, before, vertex, way);
    if (ways != 1) return ways > 1;
  }
  return false;
}

}  // namespace tspf
