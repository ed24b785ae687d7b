// How a collision divides the search. Every conflict-free plan keeps the constraints of at least
// one branch, and the present paths break every branch.
#pragma once

#include <optional>
#include <vector>

#include "conflicts/workspace.hpp"

namespace tspf {

struct Split {
  // The later ones are taken first.
  enum Kind { PLAIN, RING, WORK, DIAGRAMS, RECTANGLE, CORRIDOR, TARGET };
  Kind kind = PLAIN;
  std::vector<Constraints> branches;
  int rising = 0;  // branches whose cost surely rises; with two, the conflict is cardinal
};

enum class Branching {
  PLAIN,       // one vertex or edge at one step, as in CBS
  INTERVAL,    // and the whole of a robot's work at once, as in CBSS-D
  SYMMETRIES,  // and targets, corridors and rectangles (Li et al., Artificial Intelligence, 2021)
};

Split split(Workspace& workspace, const std::vector<Leg>& legs, const Collision& collision,
            Branching branching, bool tours_are_fixed);

// `collision` is one move of a ring of robots. One of them must make another move.
Split split_ring(const std::vector<Leg>& legs, const Collision& collision);

// Two robots meet head-on in a passage: one of them must wait until the other is through.
std::optional<Split> split_corridor(Workspace& workspace, const std::vector<Leg>& legs,
                                    const Collision& collision);

// Two robots cross an open area in step, so that all their shortest paths through it collide.
std::optional<Split> split_rectangle(Workspace& workspace, const std::vector<Leg>& legs,
                                     const Collision& collision);

// All the cheapest paths of two robots collide. Unlike the others, it holds for these tours only.
std::optional<Split> split_diagrams(Workspace& workspace, const std::vector<Leg>& legs,
                                    const Collision& collision);

}  // namespace tspf
