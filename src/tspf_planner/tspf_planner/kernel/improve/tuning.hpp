// The figures of the improver. None bears on whether a plan is valid; those without a reason of
// their own are tuned.
#pragma once

#include "model/meter.hpp"

namespace tspf {

// Annealing. A temperature is in steps: a plan that is dearer by as much passes with chance 1/e.
constexpr double RESTING_TEMPERATURE = 0.15;  // one step dearer passes about once in 800 tries
constexpr int TRIES_BEFORE_SPELL = 12;        // fruitless, for each robot; more put annealing off
constexpr int LONGEST_SPELL = 1 << 20;        // tries; keeps the growing length from overflowing
constexpr double SPELL_HEAT = 0.4;      // the temperature at which a spell starts, without delays
constexpr double HEAT_PER_DELAY = 0.7;  // more for each step of mean delay; higher strays further

// Choosing how to form a group, by steps gained for work spent.
constexpr double PRIOR_GAIN = 0.5;     // steps credited to each choice; more even out the draws
constexpr double PRIOR_WORK = 1e5;     // charged to each, so that one cheap try does not decide
constexpr double ARM_MEMORY = 0.9995;  // kept at each try: the last 2,000 or so count
constexpr int NOISY_CHANGE_ODDS = 4;   // one change of tours in this many is a noisy one

// A search for a clear path gives up after this many expansions. More find rarer paths, but fail
// more slowly.
constexpr int LEAST_EFFORT = 20'000;
constexpr int EFFORT_PER_STEP = 100;        // of the tour without traffic
constexpr int MOST_EFFORT_STEPS = 100'000;  // keeps the product from overflowing

// Repairs grow bolder with the count of fruitless tries. Larger counts keep them cautious for
// longer.
constexpr int LEAST_DETOUR = 4;  // steps, below which a colliding path's allowance is drawn
constexpr int TRIES_PER_DETOUR_STEP = 4;  // that add a step to that
constexpr int MOST_ADDED_DETOUR = 60;     // steps; the search's time grows with the allowance
constexpr int TRIES_BEFORE_NEW_TOURS = 2;
constexpr int SAME_TOURS_ODDS = 3;  // after which one repair in this many still keeps the tours
constexpr int TRIES_BEFORE_LARGE_GROUPS = 8;  // of the third size
constexpr int TRIES_BEFORE_SETBACKS = 50;
constexpr int SETBACK_ODDS = 30;  // after which one repair in this many may add a collision
constexpr double TRIES_PER_DRIFT_STEP = 50.0;  // that tolerate a step more in dearer tours

// Counted work, beside that of the path searches.
constexpr Work LOAD_TOUR_WORK = 300;     // to make an itinerary
constexpr Work LOAD_JOB_WORK = 100;      // and for each of its jobs
constexpr Work TRY_WORK = 300;           // to begin one placement, repair or improvement
constexpr Work SUM_ROBOT_WORK = 3;       // to add up one robot's cost
constexpr Work COPY_ROBOT_WORK = 20;     // to copy its tour and path into the best plan
constexpr Work PARTNERS_WORK = 100;      // to list a path's collisions
constexpr Work PARTNERS_STEP_WORK = 15;  // and for each of its steps
constexpr Work LIFT_WORK = 200;          // to take a path off the floor and put one back
constexpr Work LIFT_STEP_WORK = 60;      // and for each of its steps

}  // namespace tspf
