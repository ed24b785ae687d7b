"""Whether a problem makes sense. Whether it has a plan is the planner's question."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping

from tspf_core import limits
from tspf_core.errors import InputError, KeyPath, about, likely_meant
from tspf_core.maps.grid import Cell
from tspf_core.maps.locating import check_cell
from tspf_core.planning.problem import Needs, Problem, Robot, RobotType, Task

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def check_problem(problem: Problem) -> None:
    """Raises InputError for a repeated or unknown name, a shared start, a cell in a wall..."""
    check_count("robots", len(problem.robots), limits.MAX_ROBOTS)
    check_count("tasks", len(problem.tasks), limits.MAX_TASKS)
    for name, robot_type in problem.robot_types.items():
        with about(f"robot type {name}", "robot_types", name):
            _check_robot_type(robot_type)

    robots: set[str] = set()
    starts: dict[Cell, str] = {}
    known_free: set[Cell] = set()  # robots often share a long list of goals
    for number, robot in enumerate(problem.robots):
        _add_name(robots, robot.name, "robot", ("robots", number, "name"))
        with about(f"robot {robot.name}", "robots", number):
            _check_robot(robot, problem, known_free)
            if starts.setdefault(robot.start, robot.name) != robot.name:
                raise InputError(
                    f"it starts in the same cell as {starts[robot.start]}; move one of them",
                    ("start",),
                )

    tasks: set[str] = set()
    for number, task in enumerate(problem.tasks):
        _add_name(tasks, task.name, "task", ("tasks", number, "name"))
        with about(f"task {task.name}", "tasks", number):
            _check_task(task, problem, robots)


def check_task(task: Task, problem: Problem) -> None:
    """The same checks for one task that is to join a problem."""
    check_name(task.name, "task")
    _check_task(task, problem, {robot.name for robot in problem.robots})


def check_count(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are past the limit of {limit:,}", (what,))


def check_name(name: str, kind: str, place: KeyPath = ()) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind}'s name must be text and not empty, but is {name!r}", place)
    if len(name) > limits.MAX_NAME_LENGTH:
        limit = f"the limit of {limits.MAX_NAME_LENGTH} characters"
        raise InputError(f"the {kind} name {name[:20]!r}... is past {limit}", place)
    if _CONTROL_CHARACTER.search(name):
        raise InputError(f"the {kind} name {name!r} holds a control character; remove it", place)


def _add_name(names: set[str], name: str, kind: str, place: KeyPath) -> None:
    check_name(name, kind, place)
    if name in names:
        raise InputError(f"two {kind}s are named {name}; rename one", place)
    names.add(name)


def _check_robot_type(robot_type: RobotType) -> None:
    for key, value in (("speed", robot_type.speed), ("radius", robot_type.radius)):
        if not 0 < value < math.inf:
            raise InputError(f"{key} must be above 0, but is {value}", (key,))


def _check_robot(robot: Robot, problem: Problem, known_free: set[Cell]) -> None:
    if robot.type is not None and problem.robot_types and robot.type not in problem.robot_types:
        fix = likely_meant(robot.type, problem.robot_types)
        raise InputError(f"its type {robot.type!r} is not in robot_types; {fix}", ("type",))
    homes = [] if robot.home is None else [robot.home]
    for key, cells in (("start", [robot.start]), ("goals", robot.goals), ("home", homes)):
        if known_free.issuperset(cells):
            continue
        for cell in cells:
            if not problem.grid.is_free(cell):
                with about(key, key):
                    check_cell(problem.grid, cell)
        known_free.update(cells)


def _check_task(task: Task, problem: Problem, robots: Collection[str]) -> None:
    check_count("stops", len(task.stops), limits.MAX_STOPS)
    _check_steps("release", task.release)
    if abs(task.priority) > limits.MAX_PRIORITY:
        limit = f"{limits.MAX_PRIORITY:,}"
        raise InputError(f"priority must be between -{limit} and {limit}", ("priority",))
    _check_known(task.robots or (), robots, "robots")
    if task.final and (task.duration or task.release or task.then or task.needs == Needs.ALL):
        raise InputError("a final task takes no duration, release, then or needs: all", ("final",))
    for stop in task.stops:
        check_cell(problem.grid, stop.at)
        if isinstance(stop.duration, Mapping):
            _check_known(stop.duration, robots, "duration")
            for steps in stop.duration.values():
                _check_steps("duration", steps)
        else:
            _check_steps("duration", stop.duration)


def _check_known(names: Collection[str], robots: Collection[str], key: str) -> None:
    for name in names:
        if name not in robots:
            fix = likely_meant(str(name), sorted(robots))
            raise InputError(f"{key}: there is no robot {name!r}; {fix}", (key,))


def _check_steps(key: str, steps: float) -> None:
    if steps > limits.MAX_DURATION:
        raise InputError(f"{key} is past the limit of {limits.MAX_DURATION:,} steps", (key,))
    if not steps >= 0:
        raise InputError(f"{key} must be 0 or more", (key,))
