// Where two robots in a one-lane passage must change places. Pushing then leads nowhere: one has to
// back out to where there is room, and draw the other after it (Okumura, IJCAI 2023).
#pragma once

#include "paths/itinerary.hpp"

namespace tspf {

struct Placement {
  Vertex vertex;
  int done;  // stages
  bool operator==(const Placement& other) const {
    return vertex == other.vertex && done == other.done;
  }
};
using Configuration = std::vector<Placement>;

class Passages {
 public:
  // It falls along a robot's way, and is 0 at the end of it.
  using Remaining = std::function<int(int robot, Vertex vertex)>;

  Passages(const std::vector<Itinerary>& itineraries, int vertices, Remaining remaining)
      : itineraries_(itineraries), remaining_(std::move(remaining)), occupant_(vertices, NONE) {}

  void place(const Configuration& configuration);
  const Placement& placement(int robot) const { return placements_[robot]; }
  Vertex at(int robot) const { return placements_[robot].vertex; }
  int occupant(Vertex vertex) const { return occupant_[vertex]; }
  bool is_idle(int robot) const;

  // A neighbour that must get past this robot before either can go on, or NONE. The one on `wanted`
  // counts only if it `may_draw`.
  int robot_to_draw(int robot, Vertex wanted, bool may_draw) const;

 private:
  int ways_on(const CellGraph& graph, Vertex behind, Vertex vertex, Vertex& way) const;
  bool pushing_is_futile(int pusher, int pushed, Vertex behind, Vertex ahead) const;
  bool has_room_behind(int robot, Vertex ahead) const;

  const std::vector<Itinerary>& itineraries_;
  const Remaining remaining_;
  Configuration placements_;
  std::vector<int> occupant_;  // by vertex
};

}  // namespace tspf
