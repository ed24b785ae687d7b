// Brings a fleet in free motion onto the lattice, one robot after another.
#pragma once

#include "traffic/lattice.hpp"
#include "traffic/trip.hpp"

namespace tspf::fleet {

struct Snap {
  int robot;
  Segment way;
};

// In their order. Nothing if some robot cannot be given a vertex of its own.
std::optional<std::vector<Snap>> snap_to(const Lattice& lattice, const std::vector<Trip>& trips,
                                         std::vector<Point> points,
                                         const std::vector<double>& headings, Meter& meter);

}  // namespace tspf::fleet
