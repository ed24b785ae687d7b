// A bound from the queues at stations, which here are the cells that several jobs have a stop on.
// One robot at a time works there, and between two stops there is a changeover: either the robot
// does the next job's earlier stops, or it makes way for another. At the end of a dead end, that
// takes the whole way out and the whole way in.
#pragma once

#include "model/model.hpp"

namespace tspf {

// The times are the least of any robot that may do the job.
struct StationStop {
  int job;
  int index;       // among the job's stops
  int before;      // from starting the job to starting this stop
  int changeover;  // from the end of any other job's stop here
  int work;
  int after;         // from its end to the job's
  int earliest = 0;  // when it can start
};

struct Station {
  Vertex vertex;
  int depth;  // moves to the nearest cell with a choice of ways if it is a dead end, and else 0
  std::vector<StationStop> stops;  // one for each job
};

std::vector<Station> stations_of(const Model& model);
// No robot that has the last of these stops can finish sooner. It sorts them.
int queue_bound(std::vector<StationStop>& stops);
int station_bound(const Model& model);

}  // namespace tspf
