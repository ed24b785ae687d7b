"""The ground as it is now: the latest grid, and the areas that operators have closed."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Iterable, Mapping
from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tspf_core.driving import cell_margin
from tspf_core.errors import InputError
from tspf_core.fleet.mission import Mission, drivable
from tspf_core.fleet.state import Area, TaskRequest, scaled
from tspf_core.geometry import Point, Pose
from tspf_core.geometry.frames import compose, relative_to
from tspf_core.maps.grid import Cell, Grid
from tspf_core.maps.locating import cells_in, locate
from tspf_core.maps.occupancy import check_cell_size
from tspf_core.maps.regions import label_regions
from tspf_core.planning.checks import check_name
from tspf_core.planning.problem import Problem, Robot, Stop, Task

_OVERHANG = 0.75  # of the margin: a robot farther off centre counts as reaching over the edge


class Site:
    """A value: a change gives a new one."""

    def __init__(self, mission: Mission) -> None:
        self._original = replace(drivable(mission.problem), tasks=())
        self._occupancy = mission.floor
        self.problem: Problem = self._original  # the fleet on the latest grid, without tasks
        self.areas: Mapping[str, Area] = {}
        self.closed: set[Cell] = set()
        self._regions: dict[frozenset[Cell], NDArray[np.int32]] = {}
        check_cell_size(self.grid.cell_size, self.problem.largest_radius)

    @property
    def grid(self) -> Grid:
        return self.problem.grid

    def with_grid(self, grid: Grid) -> Site:
        """Goals, homes and forbidden and closed areas keep their place in the world."""
        original, old = self._original, self.grid
        is_in_place = are_aligned(old, grid) and grid.cell_at(*old.centre((0, 0))) == (0, 0)
        if is_in_place and np.array_equal(old.free, grid.free):
            return self
        check_cell_size(grid.cell_size, original.largest_radius)

        def moved(cell: Cell) -> Cell:
            return grid.cell_at(*original.grid.centre(cell))

        robots = [
            replace(
                robot,
                start=moved(robot.start),
                goals=[moved(goal) for goal in robot.goals],
                home=robot.home and moved(robot.home),
            )
            for robot in original.robots
        ]
        types = {}
        for name, kind in original.robot_types.items():
            cells = covering(kind.forbidden, original.grid, grid)
            types[name] = replace(kind, forbidden=frozenset(filter(grid.contains, cells)))
        site = copy(self)
        site.problem = replace(original, grid=grid, robots=robots, robot_types=types)
        site._occupancy = None  # the mission's map no longer explains why a cell is blocked
        site._regions = {}
        return site.with_areas(self.areas)

    def with_areas(self, areas: Mapping[str, Area]) -> Site:
        site = copy(self)
        closed = [cells_in(self.grid, area.corner, area.opposite) for area in areas.values()]
        site.areas, site.closed = areas, set().union(*closed)
        return site

    def check_area(self, area: Area) -> None:
        check_name(area.name, "closed area")
        if not cells_in(self.grid, area.corner, area.opposite):
            raise InputError(f"the area {area.name} is off the map")

    def shut_since(self, old: Site) -> Callable[[Cell], bool]:
        """Whether a cell is blocked, or has been closed since."""
        newly_closed = self.closed - covering(old.closed, old.grid, self.grid)
        return lambda cell: cell in newly_closed or not self.grid.is_free(cell)

    def is_at(self, start: Point, place: Point) -> bool:
        return self.grid.cell_at(*start) == self.grid.cell_at(*place)

    def task_of(self, request: TaskRequest) -> Task:
        """A task in the cells and steps of this grid."""
        first, *then = (
            Stop(self.grid.cell_at(*stop.at), scaled(stop.duration, 1 / self.problem.step_seconds))
            for stop in request.stops
        )
        return Task(
            request.id,
            first.at,
            first.duration,
            request.type,
            request.robots,
            then=then,
            priority=request.priority,
        )

    def locate(self, point: Point) -> Cell:
        """The free cell that holds a point, or an InputError that names the nearest one."""
        return locate(self.grid, *point, self._occupancy)

    def footprint(self, pose: Pose, radius: float) -> set[Cell]:
        """The cell that a robot stands in, and those that it reaches into."""
        column, row = self.grid.cell_at(pose.x, pose.y)
        right, up, _ = relative_to(_middle(self.grid, (column, row)), pose)
        room = _OVERHANG * cell_margin(self.grid.cell_size, radius)
        columns = (column, column + (right > room) - (right < -room))
        rows = (row, row - (up > room) + (up < -room))
        return {(column, row) for column in columns for row in rows}

    def can_reach(self, robot: Robot, position: Point, stops: Iterable[Stop]) -> bool:
        """Whether the map has a way to all the stops, leaving closed areas and robots aside."""
        forbidden = self.problem.type_of(robot).forbidden
        if forbidden not in self._regions:
            self._regions[forbidden] = label_regions(self.grid.with_cells(forbidden, free=False))
        labels = self._regions[forbidden]

        def region(cell: Cell) -> int:
            return int(labels[cell[1], cell[0]]) if self.grid.contains(cell) else 0

        start = self.grid.cell_at(*position)
        wanted = {region(stop.at) for stop in stops}
        around = {region(cell) for cell in (start, *_neighbours(start))}
        return len(wanted) == 1 and wanted <= around - {0}

    def way_out(
        self, robot: Robot, start: Cell, barred: Container[Cell], taken: Container[Cell]
    ) -> list[Cell]:
        """A shortest path from a closed cell to an open one that is not taken. Empty if none."""
        forbidden = self.problem.type_of(robot).forbidden
        came_from: dict[Cell, Cell | None] = {start: None}
        frontier = deque([start])
        while frontier:
            cell = frontier.popleft()
            if cell not in self.closed and cell not in taken:
                path = [cell]
                while (before := came_from[path[-1]]) is not None:
                    path.append(before)
                return path[::-1]
            for beside in _neighbours(cell):
                seen_or_shut = beside in came_from or beside in barred or beside in forbidden
                if self.grid.is_free(beside) and not seen_or_shut:
                    came_from[beside] = cell
                    frontier.append(beside)
        return []


def are_aligned(old: Grid, new: Grid) -> bool:
    """Whether two grids cut the world into the same cells."""
    if abs(old.cell_size - new.cell_size) > 1e-6 or abs(old.origin.yaw - new.origin.yaw) > 1e-6:
        return False
    middle = old.centre((0, 0))
    return bool(np.allclose(new.centre(new.cell_at(*middle)), middle, rtol=0, atol=1e-3))


def covering(cells: Iterable[Cell], old: Grid, new: Grid) -> set[Cell]:
    """The cells of a new grid that cover these cells of an old one."""
    if are_aligned(old, new):
        return {new.cell_at(*old.centre(cell)) for cell in cells}
    count = int(old.cell_size / new.cell_size) + 2
    offsets = np.linspace(-0.49, 0.49, count) * old.cell_size
    samples = [Pose(x, y) for x in offsets for y in offsets]
    return {
        new.cell_at(*compose(_middle(old, cell), sample)[:2])
        for cell in cells
        for sample in samples
    }


def _middle(grid: Grid, cell: Cell) -> Pose:
    return Pose(*grid.centre(cell), grid.origin.yaw)


def _neighbours(cell: Cell) -> tuple[Cell, ...]:
    column, row = cell
    return (column + 1, row), (column - 1, row), (column, row + 1), (column, row - 1)
