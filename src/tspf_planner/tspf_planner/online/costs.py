"""One request in numbers: the tasks in hand, and how long each robot takes over them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tspf_core import Objective, Problem, Stop, Task
from tspf_core.driving.robot_model import BURGER
from tspf_core.fleet.replanning import PlanRequest
from tspf_core.planning.problem import whole_steps
from tspf_planner import _kernel
from tspf_planner.model import FOREVER, Model, Tour


class Costs:
    """Times are steps from now, traffic aside. A robot that is slower takes more for each move.

    Jobs are numbered as `tasks` is. A robot that cannot have a goal to itself has none.
    """

    def __init__(
        self, request: PlanRequest, tasks: Sequence[Task], deadline: _kernel.Deadline
    ) -> None:
        problem = _with_starts_allowed(replace(request.problem, tasks=tasks))
        self.ready = [whole_steps(request.busy.get(robot.name, 0)) for robot in problem.robots]
        self.pace = [BURGER.cruise_speed / problem.type_of(robot).speed for robot in problem.robots]
        self.model = Model(problem, deadline, self.ready, self.pace)
        while short := self.model.kernel.robots_short_of_goals():
            robots = list(problem.robots)
            robots[max(short)] = replace(robots[max(short)], goals=())
            problem = replace(problem, robots=robots)
            self.model = Model(problem, deadline, self.ready, self.pace)
        self.problem = problem
        self.robots, self.tasks = problem.robots, problem.tasks
        self.job_of = {task.name: job for job, task in enumerate(tasks)}

    def can_do(self, robot: int, job: int) -> bool:
        return bool(self.model.service[robot, job] < FOREVER)

    def is_in_passage(self, robot: int) -> bool:
        """Whether its start is in no free square of two by two, where robots could pass."""
        (column, row), is_free = self.robots[robot].start, self.problem.grid.is_free
        return not any(
            is_free((across, row)) and is_free((column, down)) and is_free((across, down))
            for across in (column - 1, column + 1)
            for down in (row - 1, row + 1)
        )

    def work(self, robot: int, job: int) -> int:
        name = self.robots[robot].name
        return sum(whole_steps(stop.duration_for(name)) for stop in self.tasks[job].stops)

    def finish(self, robot: int, tour: Tour) -> float:
        steps = self.model.tour_cost(robot, tour)
        if self.pace[robot] == 1:
            return steps
        standing = self.ready[robot] + sum(self.work(robot, job) for job in tour.jobs)
        return standing + self.pace[robot] * (steps - standing)

    def total(self, tours: Sequence[Tour]) -> float:
        finishes = [self.finish(robot, tour) for robot, tour in enumerate(tours)]
        return max(finishes) if self.problem.objective is Objective.MAKESPAN else sum(finishes)

    def names(self, tours: Sequence[Tour]) -> dict[str, list[str]]:
        return {
            robot.name: [self.tasks[job].name for job in tour.jobs]
            for robot, tour in zip(self.robots, tours, strict=True)
        }


def _with_starts_allowed(problem: Problem) -> Problem:
    """A robot on a forbidden cell may use it, also in the problems that start it elsewhere."""
    robots, types = list(problem.robots), dict(problem.robot_types)
    for number, robot in enumerate(robots):
        kind = problem.type_of(robot)
        if robot.start in kind.forbidden:
            name = f"{robot.type} on {robot.start}"
            types[name] = replace(kind, forbidden=problem.forbidden_to(robot))
            robots[number] = replace(robot, type=name)
    return replace(problem, robots=robots, robot_types=types)


def kept_for(task: Task, robots: Sequence[str], longest: float = math.inf) -> Task:
    """The task for a problem that has only these robots, with no work longer than `longest`."""

    def shortened(stop: Stop) -> Stop:
        if not isinstance(stop.duration, Mapping):
            return replace(stop, duration=min(stop.duration, longest))
        return replace(stop, duration={r: min(stop.duration_for(r), longest) for r in robots})

    first, *then = map(shortened, task.stops)
    return replace(task, robots=robots, duration=first.duration, then=then)


def have_same_floor(one: Problem, other: Problem) -> bool:
    """Whether two requests have the same robots on the same cells, wherever those robots are."""
    crews = [
        [(robot.name, robot.type, robot.goals) for robot in problem.robots]
        for problem in (one, other)
    ]
    return (
        crews[0] == crews[1]
        and one.robot_types == other.robot_types
        and one.grid.origin == other.grid.origin
        and one.grid.free.shape == other.grid.free.shape
        and bool((one.grid.free == other.grid.free).all())
    )
