// All the cheapest paths of a robot, step by step: a multi-valued decision diagram.
#pragma once

#include <vector>

#include "model/cell_graph.hpp"

namespace tspf {

struct Diagram {
  struct Node {
    Vertex vertex;
    int done;
    // Every path that is on this vertex at this step, with as many stages done, can finish in time.
    bool is_sure;
  };
  struct Link {
    int from;  // counted within a step
    int to;
  };
  struct Step {
    std::vector<Node> nodes;
    std::vector<Link> links;  // from the step before
  };
  std::vector<Step> steps;  // none if there were too many paths
  int nodes = 0;
};

}  // namespace tspf
