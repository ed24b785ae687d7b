"""Ways out of a deadlock: hand the task on, or else solve the knot exactly."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from tspf_core import Park, Plan, Problem, Route, Status
from tspf_core.maps.regions import label_regions
from tspf_planner import plan
from tspf_planner.online.clock import Clock
from tspf_planner.online.costs import Costs, kept_for
from tspf_planner.online.windows import Trips

_GOOD_ENOUGH = 1.5  # times the optimum, for the way out of a knot


def takers(costs: Costs, jobs: Sequence[int], obstacles: Collection[int]) -> dict[int, set[int]]:
    """By job, the robots that can do it although those in `obstacles` stay where they are."""
    taken = frozenset(costs.robots[robot].start for robot in obstacles)
    regions_without = cache(
        lambda cells: label_regions(costs.problem.grid.with_cells(cells, free=False))
    )
    found: dict[int, set[int]] = {job: set() for job in jobs}
    for number, robot in enumerate(costs.robots):
        regions = regions_without(taken - {robot.start} | costs.problem.forbidden_to(robot))
        for job in jobs:
            places = [robot.start, *(stop.at for stop in costs.tasks[job].stops)]
            if costs.can_do(number, job) and len({regions[row, col] for col, row in places}) == 1:
                found[job].add(number)
    return found


class Rescue(NamedTuple):
    plan: Plan | None
    refusal: str = ""  # without a plan: why the task should be given up, if it should


def rescue_task(trips: Trips, job: int, engaged: Collection[int], clock: Clock) -> Rescue:
    """A whole plan for one task, in which all robots make way that are not at work.

    Robots that are `engaged` have begun another task, and cannot take this one.
    """
    costs = trips.costs
    able = {robot for robot in range(len(costs.robots)) if costs.can_do(robot, job)}
    standing = set(trips.working)
    if costs.problem.park is Park.LAST_TASK:
        standing |= set(range(len(costs.robots))).difference(trips.targets, able)
    free = takers(costs, [job], standing)[job].difference(engaged, standing)
    status = Status.INFEASIBLE
    if free:
        task = kept_for(costs.tasks[job], [costs.robots[robot].name for robot in sorted(free)])
        robots = [replace(robot, goals=()) for robot in costs.robots]
        problem = replace(costs.problem, robots=robots, tasks=[task], park=Park.ANYWHERE)
        found, status = _solve(problem, standing, clock)
        if found:
            return Rescue(found)
    if trips.working or able.intersection(engaged):
        return Rescue(None)
    if status is Status.INFEASIBLE:
        return Rescue(None, "other robots are in the way, and there is no room to pass them")
    return Rescue(None, f"no way past the other robots was found in {clock.time_limit:g} s")


def rescue_ends(trips: Trips, clock: Clock) -> Plan | None:
    """A whole plan that takes the robots to their goals and homes."""
    taken = {trips.costs.robots[robot].start for robot in trips.working}
    robots = []
    for robot, end in zip(trips.costs.robots, trips.ends, strict=True):
        goals = robot.goals or ([end] if end else [])
        robots.append(replace(robot, goals=[goal for goal in goals if goal not in taken]))
    return _solve(replace(trips.costs.problem, robots=robots, tasks=()), trips.working, clock)[0]


def _solve(problem: Problem, standing: Collection[int], clock: Clock) -> tuple[Plan | None, Status]:
    still = {problem.robots[robot].name: problem.robots[robot].start for robot in standing}
    problem = replace(
        problem,
        grid=problem.grid.with_cells(still.values(), free=False),
        robots=[replace(robot, home=None) for robot in problem.robots if robot.name not in still],
    )
    result = plan(problem, clock.time_limit, _GOOD_ENOUGH, cancel=clock.cancel)
    clock.check()
    if result.plan is None:
        return None, result.status
    return {**result.plan, **{name: Route([cell]) for name, cell in still.items()}}, result.status
