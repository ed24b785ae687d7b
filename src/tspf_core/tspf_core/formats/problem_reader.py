"""From the data of a problem file, in the user's units, to a problem in cells and steps."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tspf_core.driving import DEFAULT_MARGIN, Motion
from tspf_core.errors import InputError, about
from tspf_core.fleet.mission import Mission, drivable
from tspf_core.formats.entries import read_entry
from tspf_core.formats.fleet_reader import read_robot, read_robot_types
from tspf_core.formats.map_files import LoadedMap, read_map
from tspf_core.formats.positions import Positions, read_place, read_pose, warn_of_degrees
from tspf_core.formats.problem_schema import ProblemEntry, RobotTypeEntry, StopEntry, TaskEntry
from tspf_core.formats.text import file_named, keyword
from tspf_core.maps.grid import Cell, Grid
from tspf_core.maps.locating import grid_hint
from tspf_core.maps.occupancy import OccupancyMap
from tspf_core.planning.checks import check_problem
from tspf_core.planning.problem import Needs, Problem, Stop, Task, Traffic

log = logging.getLogger("tspf")


def read_problem(
    data: object, folder: Path, *, driven: bool = False, motion: Motion | None = None
) -> Mission:
    """A task in no usable place is an error, unless the problem is `driven`: then it is rejected.

    `motion` takes the place of the file's own.
    """

    def build(data: object) -> Mission:
        entry = read_entry(ProblemEntry, data)
        source, file = _read_source(entry, folder)
        site = _site(entry, source, motion or _motion(entry, source, driven))
        return _build(entry, replace(site, file=file), driven)

    if not isinstance(data, dict):
        raise InputError("expected a problem, with the keys map, robots and tasks")
    for key, value in data.items():
        if keyword(key) == "tasks" and isinstance(value, str):
            from tspf_core.formats.task_table import read_task_table

            with about("tasks", "tasks"):
                table = read_task_table(file_named(value, folder))
            with table.blamed():
                return build({**data, key: table.tasks})
    return build(data)


def read_site_of(
    data: dict[str, object], folder: Path, cell_size: float | None, offset: Sequence[float] | None
) -> LoadedMap:
    """A problem's map alone, so that it can be looked at while robots and tasks are misplaced."""
    entry = read_entry(ProblemEntry, {key: data[key] for key in data if keyword(key) != "tasks"})
    if cell_size is not None:
        entry.map.cell_size = cell_size
    if offset is not None:
        entry.map.offset = tuple(offset)
    source, file = _read_source(entry, folder)
    return replace(_site(entry, source, Motion.GRID), file=file)


def _read_source(problem: ProblemEntry, folder: Path) -> tuple[OccupancyMap | Grid, Path | None]:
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
                source = replace(source, origin=read_pose(entry.origin))
    return source, file


def _motion(entry: ProblemEntry, source: OccupancyMap | Grid, driven: bool) -> Motion:
    asks_for_cells = isinstance(source, Grid) or entry.map.model_fields_set & {
        "cell_size",
        "offset",
    }
    return entry.motion or (Motion.FREE if driven and not asks_for_cells else Motion.GRID)


def _site(entry: ProblemEntry, source: OccupancyMap | Grid, motion: Motion) -> LoadedMap:
    plain = RobotTypeEntry.model_construct()
    radii = (entry.robot_types.get(robot.type or "", plain).radius for robot in entry.robots)
    offset = (entry.map.offset[0], entry.map.offset[1]) if entry.map.offset else None
    with about("map", "map"):
        radius = max(radii, default=plain.radius)
        return LoadedMap.of(source, entry.map.cell_size, offset, radius, motion)


def _build(entry: ProblemEntry, site: LoadedMap, driven: bool) -> Mission:
    if site.floor is not None and not site.grid.free.any():
        if site.motion is Motion.FREE:
            raise InputError("map: no pixel is free; check its negate and free_thresh", ("map",))
        raise InputError(
            f"map: no cell of {site.grid.cell_size:g} m is free; check that cell_size is in "
            "metres, and look at the map with `tspf map`",
            ("map", "cell_size"),
        )
    problem = Problem(
        site.grid,
        robots=(),
        robot_types=read_robot_types(entry.robot_types, site),
        objective=entry.objective,
        park=entry.park,
        traffic=entry.traffic or Traffic.CLASSIC,
        metric=site.floor is not None or entry.map.origin is not None,
        motion=site.motion,
    )
    check_problem(problem)  # its types, since their sizes decide where robots have room
    robots = []
    for number, robot in enumerate(entry.robots):
        with about(f"robot {robot.name}", "robots", number):
            robots.append(read_robot(robot, site, problem))
    problem = replace(problem, robots=robots)

    reader, tasks, rejected = _TaskReader(site, problem), [], {}
    for number, task in enumerate(entry.tasks):
        try:
            tasks.append(reader.read(task))
        except InputError as error:
            if not driven or not robots:
                raise InputError(f"task {task.name}: {error}", ("tasks", number, "at")) from None
            rejected[task.name] = str(error)
            tasks.append(
                reader.read_at(task, robots[0].start)
            )  # so that its other keys are checked
    problem = replace(problem, tasks=tasks)
    check_problem(problem)
    if driven or site.floor is not None:
        if entry.traffic == Traffic.CLASSIC:
            log.warning("real robots cannot rotate in a ring, so traffic is no_rotation")
        kept = [task for task in tasks if task.name not in rejected]
        problem = drivable(replace(problem, tasks=kept))
    return Mission(problem, site.floor, rejected, site.file)


class _TaskReader:
    def __init__(self, site: LoadedMap, fleet: Problem) -> None:
        self._site, self._fleet, self._positions = site, fleet, Positions(site)
        self._radii: dict[object, float] = {}  # by what decides who may do a task

    def read(self, entry: TaskEntry) -> Task:
        """Raises InputError if a stop is in no usable place."""
        task = self.read_at(entry, (0, 0))
        stops = []
        for stop, written in zip(task.stops, (entry, *entry.then), strict=True):
            warn_of_degrees(f"task {entry.name}", "heading", written.at)
            exact = written.place and read_place(written.place)
            if self._site.motion is Motion.FREE:
                point = exact.point if exact else self._positions.point(written.at)
                self._positions.check_room(point, self._padded_radius(task))
            at, place = self._cell(written), exact or self._positions.place(written.at)
            stops.append(Stop(at, stop.duration, stop.confirm, place))
        return replace(task, at=stops[0].at, place=stops[0].place, then=stops[1:])

    def read_at(self, entry: TaskEntry, cell: Cell) -> Task:
        """With all its stops on one cell."""
        return Task(
            entry.name,
            cell,
            self._duration(entry),
            type=entry.type,
            robots=entry.robots,
            needs=entry.needs,
            release=self._positions.steps(entry.release),
            then=[Stop(cell, self._duration(stop), stop.confirm) for stop in entry.then],
            priority=entry.priority,
            confirm=entry.confirm,
            final=entry.final,
        )

    def _cell(self, stop: StopEntry) -> Cell:
        try:
            return self._positions.cell(stop.at)
        except InputError as error:
            point, radius = (stop.at[0], stop.at[1]), self._site.radius + DEFAULT_MARGIN
            if hint := grid_hint(self._site.floor, radius, point, point):
                raise InputError(f"{error}; {hint}") from None
            raise

    def _padded_radius(self, task: Task) -> float:
        """Of the smallest robot that may do a task; of the largest, if all of them must."""
        fleet, key = self._fleet, (task.type, task.robots, task.final, task.needs)
        if key not in self._radii:
            allowed = [robot for robot in fleet.robots if fleet.may_do(robot, task)]
            radii = [fleet.padded_radius(fleet.type_of(robot)) for robot in allowed or fleet.robots]
            deciding = max if task.needs is Needs.ALL else min
            self._radii[key] = deciding(radii, default=self._site.radius)
        return self._radii[key]

    def _duration(self, stop: StopEntry) -> float | dict[str, float]:
        if isinstance(stop.duration, dict):
            return {robot: self._positions.steps(time) for robot, time in stop.duration.items()}
        return self._positions.steps(stop.duration)
