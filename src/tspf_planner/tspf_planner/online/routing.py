"""Schedules that take every robot to the end of its trip, and the way out of jams."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from random import Random

from tspf_core import Schedule
from tspf_core.planning.schedule import schedule_cost
from tspf_planner import _kernel
from tspf_planner.model import Tour
from tspf_planner.online.clock import MILLISECOND, Clock
from tspf_planner.online.costs import Costs
from tspf_planner.online.trips import Trips

SOLVED = _kernel.JamOutcome.SOLVED

_JAM_SHARE = 0.4  # of the time limit, for the search out of one jam
_PROBE_SHARE = 0.05  # and to learn whether another robot could get there
_MOST_PROBES = 8
_AS_GOOD = 1.005  # times the cost without traffic, from which no other order is tried


def jam_work(clock: Clock, share: float = _JAM_SHARE) -> int:
    return round(share * clock.time_limit * 1000 * MILLISECOND)


def route_to_the_end(
    trips: Trips, scheduler: _kernel.Scheduler, order: Sequence[int], clock: Clock
) -> list[int]:
    """Adds to a scheduler's routes until all trips are over. Returns the robots left stuck."""
    while True:
        clock.check()
        standings = trips.standings(scheduler)
        left = [robot for robot in order if not trips.is_through(robot, standings)]
        with_stops = [
            robot for robot in left if standings[robot].stops_done < len(trips.stops[robot])
        ]
        if not with_stops:
            return [] if not left or bring_to_ends(trips, scheduler, (), clock) else left
        if not any(
            scheduler.undo_jam([robot], (), jam_work(clock)) == SOLVED for robot in with_stops
        ):
            return with_stops
        scheduler.add_routes(order, math.inf)


def bring_to_ends(
    trips: Trips, scheduler: _kernel.Scheduler, working: Collection[int], clock: Clock
) -> bool:
    """All at once, since one that is there may have to leave again for another."""
    bound = [robot for robot, ends in enumerate(trips.ends) if ends and robot not in working]
    return bool(bound) and scheduler.undo_jam(bound, list(working), jam_work(clock)) == SOLVED


def better_schedule(
    trips: Trips, order: Sequence[int], best: Schedule, alone: float, tries: int, clock: Clock
) -> Schedule:
    """The best of a whole schedule and those in which other robots have the right of way.

    `alone` is what the tours would cost without traffic.
    """
    objective = trips.costs.problem.objective
    for other in _other_orders(trips, order, tries):
        if schedule_cost(objective, best) <= _AS_GOOD * alone or not clock.has_time():
            break
        scheduler = trips.scheduler()
        scheduler.add_routes(other, math.inf)
        standings = trips.standings(scheduler)
        if all(trips.is_through(robot, standings) for robot in order):
            best = min(
                best, trips.schedule(scheduler), key=lambda each: schedule_cost(objective, each)
            )
    return best


def takers(
    costs: Costs, job: int, robots: Collection[int], working: Sequence[int], clock: Clock
) -> set[int]:
    """Of the nearest of these robots, those that get to a job if all others make way."""
    entry = costs.stops[job][0]
    able = [robot for robot in robots if costs.can_do(robot, job) and robot not in working]
    able.sort(key=lambda robot: costs.times.travel[costs.kind_of[robot], costs.start(robot), entry])
    found = set()
    for robot in able[:_MOST_PROBES]:
        trips = Trips(costs, [Tour([job] * (each == robot)) for each in range(len(costs.robots))])
        if trips.scheduler().undo_jam([robot], working, jam_work(clock, _PROBE_SHARE)) == SOLVED:
            found.add(robot)
    return found


def _other_orders(trips: Trips, order: Sequence[int], tries: int) -> Iterator[list[int]]:
    movers = [robot for robot in order if robot in trips.movers]
    idle = [robot for robot in order if robot not in trips.movers]
    chance, seen = Random(0), {tuple(movers)}
    movers.reverse()
    for _ in range(tries):
        if tuple(movers) not in seen:
            seen.add(tuple(movers))
            yield movers + idle
        chance.shuffle(movers)
