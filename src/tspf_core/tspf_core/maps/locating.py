"""From positions that users give to cells, with the reason when that fails."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tspf_core import limits
from tspf_core.errors import InputError
from tspf_core.geometry import Point, Rectangle
from tspf_core.maps.grid import Cell, Grid
from tspf_core.maps.occupancy import FREE, UNKNOWN, OccupancyMap

_Indices = NDArray[np.intp]


def locate(grid: Grid, x: float, y: float, floor: OccupancyMap | None = None) -> Cell:
    """The free cell that holds a point of the map frame. `floor` makes the reason more exact."""
    position = f"[{x:g}, {y:g}]"
    if math.isnan(x) or math.isnan(y):
        raise InputError(f"{position} is not a position; give two numbers")
    x, y = (min(max(part, -limits.MAX_METRES), limits.MAX_METRES) for part in (x, y))
    cell = grid.cell_at(x, y)
    if grid.is_free(cell):
        return cell
    trouble = _grid_trouble(grid, cell) if floor is None else _floor_trouble(floor, x, y)
    # Distances count from the point itself, not from the middle of its cell.
    middle = grid.centre(cell)
    east, north = (x - middle[0]) / grid.cell_size, (y - middle[1]) / grid.cell_size
    cos, sin = math.cos(grid.origin.yaw), math.sin(grid.origin.yaw)
    column, row = cell[0] + cos * east + sin * north, cell[1] - cos * north + sin * east
    nearest = ", ".join(
        f"{round(part, 3) + 0:.10g}" for part in grid.centre(_nearest(grid, column, row))
    )
    raise InputError(f"{position} is {trouble}; the nearest free position is [{nearest}]")


def check_cell(grid: Grid, cell: Cell) -> None:
    """Raises InputError, with the nearest free cell, unless a cell is free."""
    if not grid.is_free(cell):
        column, row = (min(max(part, -limits.MAX_CELLS), limits.MAX_CELLS) for part in cell)
        fix = f"the nearest free position is {list(_nearest(grid, column, row))}"
        raise InputError(f"{list(cell)} is {_grid_trouble(grid, cell)}; {fix}")


def cells_in(grid: Grid, corner: Point, opposite: Point) -> set[Cell]:
    """Every cell that a rectangle of the map frame overlaps. To touch an edge is not enough."""
    rows, columns = _box_round(grid, corner, opposite)
    limits.check_area_size(rows.size * columns.size)
    down, across = np.nonzero(_overlaps(grid, rows, columns, corner, opposite))
    return set(zip(columns[across].tolist(), rows[down].tolist(), strict=True))


def covered(
    grid: Grid, areas: Iterable[Rectangle], cells: Iterable[Cell] = ()
) -> NDArray[np.bool_]:
    """For each cell, whether it is in one of the areas, as for `cells_in`, or among `cells`."""
    marks = np.zeros(grid.free.shape, bool)
    for area in areas:
        rows, columns = _box_round(grid, *area)
        marks[np.ix_(rows, columns)] |= _overlaps(grid, rows, columns, *area)
    for column, row in filter(grid.contains, cells):
        marks[row, column] = True
    return marks


def _box_round(grid: Grid, corner: Point, opposite: Point) -> tuple[_Indices, _Indices]:
    """The rows and columns within a rectangle's extent along the grid's axes."""
    if not all(abs(part) < limits.MAX_METRES for part in (*corner, *opposite)):
        raise InputError(f"{list(corner)} and {list(opposite)} are not the corners of an area")
    corners = [
        grid.cell_at(x, y) for x in (corner[0], opposite[0]) for y in (corner[1], opposite[1])
    ]
    columns, rows = zip(*corners, strict=True)
    return (
        np.arange(max(min(rows), 0), min(max(rows) + 1, grid.height)),
        np.arange(max(min(columns), 0), min(max(columns) + 1, grid.width)),
    )


def _overlaps(
    grid: Grid, rows: _Indices, columns: _Indices, corner: Point, opposite: Point
) -> NDArray[np.bool_]:
    """On a rotated grid, some cells of the box miss the rectangle along the map frame's axes."""
    cos, sin = math.cos(grid.origin.yaw), math.sin(grid.origin.yaw)
    right = (columns + 0.5) * grid.cell_size
    up = (grid.height - rows[:, None] - 0.5) * grid.cell_size
    centres = (grid.origin.x + cos * right - sin * up, grid.origin.y + sin * right + cos * up)
    reach = grid.cell_size / 2 * (abs(cos) + abs(sin))
    overlaps = np.ones((rows.size, columns.size), bool)
    for centre, one, other in zip(centres, corner, opposite, strict=True):
        slack = 1e-9 if one == other else -1e-9  # a line or a point still covers a cell
        overlaps &= np.abs(centre - (one + other) / 2) < abs(one - other) / 2 + reach + slack
    return overlaps


def _grid_trouble(grid: Grid, cell: Cell) -> str:
    return "in a blocked cell" if grid.contains(cell) else "off the map"


def _floor_trouble(floor: OccupancyMap, x: float, y: float) -> str:
    pixels = Grid(floor.values.view(np.bool_), floor.resolution, floor.origin)  # for its geometry
    column, row = pixels.cell_at(x, y)
    if not pixels.contains((column, row)):
        return "off the map"
    if floor.values[row, column] == FREE:
        return "too close to a wall or to unknown space"
    return "in unknown space" if floor.values[row, column] == UNKNOWN else "in a wall"


def _nearest(grid: Grid, column: float, row: float) -> Cell:
    """Looks in a window that doubles, so that many bad tasks on a large map stay cheap."""
    middle_column = min(max(round(column), 0), grid.width - 1)
    middle_row = min(max(round(row), 0), grid.height - 1)
    reach = 4
    while True:
        left, top = max(middle_column - reach, 0), max(middle_row - reach, 0)
        window = grid.free[top : middle_row + reach + 1, left : middle_column + reach + 1]
        is_whole_grid = window.shape == grid.free.shape
        rows, columns = np.nonzero(window)
        if rows.size:
            distances = np.hypot(columns + left - column, rows + top - row)
            best = int(distances.argmin())
            outside = math.hypot(column - middle_column, row - middle_row)
            if is_whole_grid or distances[best] <= math.hypot(reach - 1, outside):
                return int(columns[best]) + left, int(rows[best]) + top
        elif is_whole_grid:
            raise InputError("the map has no free cell; check it with `tspf map`")
        reach *= 2
