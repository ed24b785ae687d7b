"""From the data of a problem file, in the user's units, to a problem in cells and steps."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from tspf_core import limits
from tspf_core.errors import InputError, about
from tspf_core.fleet.mission import Mission, drivable
from tspf_core.formats.entries import read_entry
from tspf_core.formats.map_files import LoadedMap, read_map
from tspf_core.formats.problem_schema import (
    ProblemEntry,
    RobotEntry,
    RobotTypeEntry,
    StopEntry,
    TaskEntry,
)
from tspf_core.formats.text import file_named, keyword
from tspf_core.geometry import Pose
from tspf_core.maps.grid import Cell, Grid
from tspf_core.maps.locating import cells_in, check_cell, locate
from tspf_core.planning.checks import check_problem
from tspf_core.planning.problem import Problem, Robot, RobotType, Stop, Task, Traffic, step_seconds

log = logging.getLogger("tspf")


def read_problem(data: object, folder: Path, *, driven: bool = False) -> Mission:
    """A task in no free place is an error, unless the problem is `driven`: then it is rejected."""
    if not isinstance(data, dict):
        raise InputError("expected a problem, with the keys map, robots and tasks")
    for key, value in data.items():
        if keyword(key) == "tasks" and isinstance(value, str):
            from tspf_core.formats.task_table import read_task_table

            with about("tasks", "tasks"):
                table = read_task_table(file_named(value, folder))
            with table.blamed():
                return _build(read_entry(ProblemEntry, {**data, key: table.tasks}), folder, driven)
    return _build(read_entry(ProblemEntry, data), folder, driven)


def read_site_of(
    data: dict[str, object], folder: Path, cell_size: float | None, offset: Sequence[float] | None
) -> LoadedMap:
    """A problem's map alone, so that it can be looked at while robots and tasks are misplaced."""
    entry = read_entry(ProblemEntry, {key: data[key] for key in data if keyword(key) != "tasks"})
    if cell_size is not None:
        entry.map.cell_size = cell_size
    if offset is not None:
        entry.map.offset = tuple(offset)
    return _read_site(entry, folder)


def _cell(site: LoadedMap, position: Sequence[float]) -> Cell:
    if site.floor is not None:
        return locate(site.grid, position[0], position[1], site.floor)
    cell = _whole(position)
    check_cell(site.grid, cell)
    return cell


def _area(site: LoadedMap, corner: Sequence[float], opposite: Sequence[float]) -> set[Cell]:
    if site.floor is not None:
        return cells_in(site.grid, (corner[0], corner[1]), (opposite[0], opposite[1]))
    columns, rows = map(sorted, zip(_whole(corner), _whole(opposite), strict=True))
    across = range(max(columns[0], 0), min(columns[1] + 1, site.grid.width))
    down = range(max(rows[0], 0), min(rows[1] + 1, site.grid.height))
    limits.check_area_size(len(across) * len(down))
    return set(product(across, down))


def _steps(site: LoadedMap, time: float) -> float:
    steps = time if site.floor is None else time / step_seconds(site.grid)
    return int(steps) if float(steps).is_integer() else steps


def _whole(position: Sequence[float]) -> Cell:
    column, row = position[:2]
    if not column.is_integer() or not row.is_integer():
        raise InputError(
            f"[{column:g}, {row:g}] is not a cell; give [column, row] in whole numbers "
            "(positions are in metres only with a map_server file)"
        )
    return int(column), int(row)


def _build(entry: ProblemEntry, folder: Path, driven: bool) -> Mission:
    site = _read_site(entry, folder)
    if site.floor is not None and not site.grid.free.any():
        raise InputError(
            f"map: no cell of {site.grid.cell_size:g} m is free; check that cell_size is in "
            "metres, and look at the map with `tspf map`",
            ("map", "cell_size"),
        )
    robots = []
    for number, robot in enumerate(entry.robots):
        with about(f"robot {robot.name}", "robots", number):
            robots.append(_read_robot(robot, site))
    tasks, rejected = [], {}
    for number, task in enumerate(entry.tasks):
        stops = (task, *task.then)
        try:
            cells = [_cell(site, stop.at) for stop in stops]
        except InputError as error:
            if not driven or not robots:
                raise InputError(f"task {task.name}: {error}", ("tasks", number, "at")) from None
            rejected[task.name] = str(error)
            cells = [robots[0].start] * len(stops)  # so that its other keys are checked as well
        tasks.append(_read_task(task, cells, site))

    problem = Problem(
        site.grid,
        robots,
        tasks,
        _read_robot_types(entry.robot_types, site),
        entry.objective,
        entry.park,
        entry.traffic or Traffic.CLASSIC,
        metric=site.floor is not None or entry.map.origin is not None,
    )
    check_problem(problem)
    if driven or site.floor is not None:
        if entry.traffic == Traffic.CLASSIC:
            log.warning("real robots cannot rotate in a ring, so traffic is no_rotation")
        kept = [task for task in tasks if task.name not in rejected]
        problem = drivable(replace(problem, tasks=kept))
    return Mission(problem, site.floor, rejected, site.file)


def _largest_radius(entry: ProblemEntry) -> float:
    plain = RobotTypeEntry.model_construct()
    radii = (entry.robot_types.get(robot.type or "", plain).radius for robot in entry.robots)
    return max(radii, default=plain.radius)


def _read_site(problem: ProblemEntry, folder: Path) -> LoadedMap:
    entry, file = problem.map, None
    with about("map", "map"):
        if entry.file is not None and entry.rows is None:
            with about("file", "file"):
                file = file_named(entry.file, folder)
                source = read_map(file)
        elif entry.rows is not None and entry.file is None:
            with about("rows", "rows"):
                source = Grid.from_rows(entry.rows)
        else:
            raise InputError("give either rows or file")
        if entry.origin is not None:
            with about("origin", "origin"):
                if not isinstance(source, Grid):
                    raise InputError("a map_server file has its own; use offset to shift the cells")
                source = replace(source, origin=_pose(entry.origin))
        offset = (entry.offset[0], entry.offset[1]) if entry.offset else None
        site = LoadedMap.of(source, entry.cell_size, offset, _largest_radius(problem))
    return replace(site, file=file)


def _pose(numbers: Sequence[float]) -> Pose:
    if not all(abs(part) < limits.MAX_METRES for part in numbers):
        raise InputError(f"{list(numbers)} is not a pose; give finite numbers")
    return Pose(*numbers)


def _read_robot_types(entries: dict[str, RobotTypeEntry], site: LoadedMap) -> dict[str, RobotType]:
    types, total = {}, 0
    for name, entry in entries.items():
        forbidden: set[Cell] = set()
        for number, area in enumerate(entry.forbidden):
            with about(f"robot type {name}: forbidden", "robot_types", name, "forbidden", number):
                cells = _area(site, *area)
                total += len(cells)
                limits.check_area_size(total)
                if not cells:
                    raise InputError("this area is off the map")
            forbidden |= cells
        types[name] = RobotType(entry.can, entry.speed, entry.radius, frozenset(forbidden))
    return types


def _read_robot(entry: RobotEntry, site: LoadedMap) -> Robot:
    with about("start", "start"):
        start = _cell(site, entry.start)
        if site.floor is not None:
            pose: Pose | None = _pose(entry.start)
        else:
            pose = _pose((*site.grid.centre(start), entry.start[2])) if entry.start[2:] else None
    if entry.start[2:] and abs(entry.start[2]) > math.tau:
        log.warning("robot %s: a yaw is in radians; is %g in degrees?", entry.name, entry.start[2])
    if entry.pose is not None:
        with about("pose", "pose"):
            pose = _pose(entry.pose)
    with about("goals", "goals"):
        goals = [_cell(site, goal) for goal in entry.goals]
    with about("home", "home"):
        home = None if entry.home is None else _cell(site, entry.home)
    return Robot(entry.name, start, goals, entry.type, pose, home)


def _read_task(entry: TaskEntry, cells: Sequence[Cell], site: LoadedMap) -> Task:
    further = zip(cells[1:], entry.then, strict=True)
    return Task(
        entry.name,
        cells[0],
        _duration(entry, site),
        type=entry.type,
        robots=entry.robots,
        needs=entry.needs,
        release=_steps(site, entry.release),
        then=[Stop(cell, _duration(stop, site), stop.confirm) for cell, stop in further],
        priority=entry.priority,
        confirm=entry.confirm,
        final=entry.final,
    )


def _duration(stop: StopEntry, site: LoadedMap) -> float | dict[str, float]:
    if isinstance(stop.duration, dict):
        return {robot: _steps(site, time) for robot, time in stop.duration.items()}
    return _steps(site, stop.duration)
