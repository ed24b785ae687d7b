"""Paths for given tours, free of conflicts for a window of steps and cut off at its end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tspf_core import Cell, Plan, Route, Task
from tspf_core.planning.problem import whole_steps
from tspf_planner import _kernel
from tspf_planner.model import FOREVER, Model, Tour
from tspf_planner.online.clock import MILLISECOND, Clock
from tspf_planner.online.costs import Costs, kept_for

# The search that a window gets before it is given up for a narrower one.
_WORK_PER_ROBOT = 2 * MILLISECOND
_WORK_PER_STEP = MILLISECOND
_TRIES = 5


class Trips:
    """What the robots are to drive: their tours, and then to their goals or homes.

    Those that are `working` will not leave their cell within the window.
    """

    def __init__(self, costs: Costs, tours: Sequence[Tour], window: int) -> None:
        self.costs, self.tours = costs, tours
        self.ends = _ends(costs, tours)
        self.targets: dict[int, Cell] = {}  # the next place of each robot that has one
        for robot, (tour, end) in enumerate(zip(tours, self.ends, strict=True)):
            if tour.jobs:
                self.targets[robot] = costs.tasks[tour.jobs[0]].at
            elif end is not None:
                self.targets[robot] = end
        self.movers = [
            robot
            for robot, target in self.targets.items()
            if tours[robot].jobs or target != costs.robots[robot].start
        ]
        # The window opens when the first of them can set off.
        opens = min((costs.ready[robot] for robot in self.movers), default=0)
        self.ready = [max(ready - opens, 0) for ready in costs.ready]
        self.working = [robot for robot, ready in enumerate(self.ready) if ready >= window]

    def distance(self, robot: int, source: Cell | None = None) -> int:
        """Moves to the robot's target, from its start or from `source`."""
        source = source or self.costs.robots[robot].start
        return int(self.costs.model.travel(robot, [source], [self.targets[robot]])[0, 0])

    def are_all_ended_by(self, plan: Plan) -> bool:
        robots = zip(self.costs.robots, self.ends, strict=True)
        return all(end in (None, plan[robot.name].path[-1]) for robot, end in robots)

    def standstill(self) -> Plan:
        return {robot.name: Route([robot.start]) for robot in self.costs.robots}


def windowed_plan(trips: Trips, order: Sequence[int], window: int, clock: Clock) -> Plan:
    """Robots choose their paths in `order`. Where that fails, a few at a time choose again.

    That repair is random and knows no right of way. If it sends robots back through a passage,
    there are a few more tries, with one of those robots first.
    """
    while trips.movers and window >= 1:
        model, tours = _near_future(trips, window, clock)
        if best := _search(model, tours, order, window, 0, clock):
            break
        window //= 2
    else:
        return trips.standstill()

    retreating = _retreating(trips, best)
    for seed in range(1, _TRIES):
        if not retreating:
            break
        first = retreating[seed % len(retreating)]
        other_order = [first, *(robot for robot in order if robot != first)]
        other = _search(model, tours, other_order, window, seed, clock)
        if other and set(fewer := _retreating(trips, other)) < set(retreating):
            best, retreating = other, fewer
    return {name: _cut(trips.costs, name, route, window) for name, route in best.items()}


def _search(
    model: Model, tours: Sequence[Tour], order: Sequence[int], window: int, seed: int, clock: Clock
) -> Plan | None:
    search = _kernel.Improver(model.kernel, clock.deadline, seed, window, keep_tours=True)
    search.start(tours, order)
    patience = _WORK_PER_ROBOT * len(order) + _WORK_PER_STEP * window
    while (solution := search.best()) is None and search.spent() < patience:
        clock.check()
        search.advance(10 * MILLISECOND)
    return model.plan(solution) if solution else None


def _retreating(trips: Trips, plan: Plan) -> list[int]:
    """The robots in passages that set off away from their targets."""
    found = []
    for robot in filter(trips.costs.is_in_passage, trips.movers):
        start, *onward = plan[trips.costs.robots[robot].name].path
        step = next((cell for cell in onward if cell != start), start)
        if 0 < trips.distance(robot) < trips.distance(robot, step):
            found.append(robot)
    return found


def _ends(costs: Costs, tours: Sequence[Tour]) -> list[Cell | None]:
    """A robot's goal, or else its home if that is free for it."""
    ends = [tour.goal for tour in tours]
    for number, robot in enumerate(costs.robots):
        home = robot.home
        if ends[number] or home is None or home in ends or not costs.problem.grid.is_free(home):
            continue
        if costs.model.travel(number, [robot.start], [home])[0, 0] < FOREVER:
            ends[number] = home
    return ends


def _near_future(trips: Trips, window: int, clock: Clock) -> tuple[Model, list[Tour]]:
    """The problem of only those jobs that the window could reach, and the first after them."""
    costs = trips.costs
    robots, tours = [], []
    tasks: list[Task] = []
    for number, (robot, (jobs, _)) in enumerate(zip(costs.robots, trips.tours, strict=True)):
        horizon = window + costs.ready[number] - trips.ready[number]
        count = min(len(jobs), 1)
        while count < len(jobs) and costs.model.tour_cost(number, Tour(jobs[:count])) <= horizon:
            count += 1
        end = trips.ends[number] if count == len(jobs) else None
        robots.append(replace(robot, goals=[end] if end else []))
        tours.append(Tour(range(len(tasks), len(tasks) + count), end))
        # Work that outlasts the window need only be known to do so.
        tasks += [kept_for(costs.tasks[job], [robot.name], window + 1) for job in jobs[:count]]
    problem = replace(costs.problem, robots=robots, tasks=tasks)
    return Model(problem, clock.deadline, [min(ready, window + 1) for ready in trips.ready]), tours


def _cut(costs: Costs, robot: str, route: Route, window: int) -> Route:
    visits = []
    for visit in route.tasks:
        if visit.start <= window:
            stop = costs.tasks[costs.job_of[visit.name]].stops[visit.stop]
            visits.append(visit._replace(end=visit.start + whole_steps(stop.duration_for(robot))))
    return Route(route.path[: window + 1], visits)
