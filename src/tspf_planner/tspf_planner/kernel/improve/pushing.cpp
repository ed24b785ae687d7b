#include "improve/pushing.hpp"

namespace tspf {

Pushing::Pushing(const std::vector<Itinerary>& itineraries, int vertices, Random& random,
                 Preferences preferences, bool allows_rings)
    : itineraries_(itineraries),
      random_(random),
      preferences_(std::move(preferences)),
      allows_rings_(allows_rings),
      passages_(itineraries, vertices,
                [this](int robot, Vertex at) { return remaining(robot, at); }),
      claimant_(vertices, NONE) {}

bool Pushing::step(const Configuration& from, const std::vector<ForcedMove>& orders,
                   const std::vector<int>& ranking, Configuration& to) {
  passages_.place(from);
  next_.assign(from.size(), NONE);
  got_its_way_.assign(from.size(), false);
  for (int robot = 0; robot < count(from); ++robot) {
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
    if (next_[robot] != NONE) claimant_[next_[robot]] = NONE;
    to[robot] = {next_[robot], from[robot].done};
  }
  return possible;
}

int Pushing::remaining(int robot, Vertex vertex) const {
  if (preferences_.remaining) return preferences_.remaining(robot, vertex);
  return itineraries_[robot].remaining(vertex, passages_.placement(robot).done);
}

bool Pushing::may_enter(int robot, Vertex vertex) const {
  if (claimant_[vertex] != NONE) return false;
  for (int ahead = passages_.occupant(vertex);
       ahead != NONE && ahead != robot && next_[ahead] != NONE;) {
    if (next_[ahead] == at(robot)) return false;
    ahead = allows_rings_ || next_[ahead] == at(ahead) ? NONE : passages_.occupant(next_[ahead]);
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
    const int reluctance =
        passages_.is_idle(robot) && vertex != here ? 1 + (passages_.occupant(vertex) != NONE) : 0;
    const double loss =
        preferences_.loss ? preferences_.loss(robot, vertex) : remaining(robot, vertex);
    std::pair choice(loss + reluctance + random_.fraction(), vertex);
    for (int index = 0; index < size; ++index) {
      if (choice < choices[index]) std::swap(choice, choices[index]);
    }
    choices[size++] = choice;
  };
  offer(here);
  for (Vertex vertex : itineraries_[robot].graph->neighbours(here)) offer(vertex);
  const int ahead = passages_.occupant(choices[0].second);
  const int drawn =
      passages_.robot_to_draw(robot, choices[0].second, ahead != NONE && next_[ahead] == NONE);
  for (int index = 0; index < size; ++index) {
    const Vertex vertex = choices[drawn == NONE ? index : size - 1 - index].second;
    if (!may_enter(robot, vertex)) continue;
    send(robot, vertex);
    const int pushed = passages_.occupant(vertex);
    if (pushed != NONE && next_[pushed] == NONE && !push(pushed)) continue;
    if (index == 0 && drawn != NONE && next_[drawn] == NONE && may_enter(drawn, here)) {
      const Neighbours& ways = itineraries_[drawn].graph->neighbours(at(drawn));
      if (std::count(ways.begin(), ways.end(), here) > 0) {
        send(drawn, here);
        got_its_way_[drawn] = true;
      }
    }
    got_its_way_[robot] = index == 0;
    return true;
  }
  send(robot, here);  // over the claim of whoever pushed it, which then tries elsewhere
  return false;
}

}  // namespace tspf
