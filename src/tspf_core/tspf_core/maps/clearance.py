"""How far a position is from the walls of a map: its blocked cells, and its edge."""

from __future__ import annotations

import math

import numpy as np

from tspf_core.geometry import Point, Pose
from tspf_core.geometry.frames import relative_to
from tspf_core.maps.grid import Grid

_FINE_CELL = 0.05  # metres
_MOST_FINE_CELLS = 16_000_000


def clearance(walls: Grid, point: Point, limit: float = math.inf) -> float:
    """The exact distance, or `limit` if that is less."""
    size = walls.cell_size
    right, up, _ = relative_to(walls.origin, Pose(*point))
    column, row = right / size, walls.height - up / size
    reach = min(limit / size, column, row, walls.width - column, walls.height - row)
    if reach <= 0:
        return 0.0
    left, top = int(column - reach), int(row - reach)
    window = walls.free[top : math.ceil(row + reach), left : math.ceil(column + reach)]
    if not window.all():
        rows, columns = np.nonzero(~window)
        across = np.maximum(np.abs(columns + (left + 0.5 - column)) - 0.5, 0.0)
        down = np.maximum(np.abs(rows + (top + 0.5 - row)) - 0.5, 0.0)
        reach = min(reach, float(np.hypot(across, down).min()))
    return reach * size


def possible_centres(walls: Grid, radius: float) -> Grid:
    """A fine grid in which only cells are blocked that the centre of such a disc is never in.

    So what is cut off in it is proved to be cut off, and no way in it is too long.
    """
    wanted = math.ceil(walls.cell_size / _FINE_CELL - 0.1)
    split = max(min(wanted, math.isqrt(_MOST_FINE_CELLS // walls.free.size)), 1)
    size = walls.cell_size / split
    # A blocked cell at (across, down) is at most hypot(across, down) cells from every point here.
    reach = max(radius - 1e-6, 0.0) / size
    border = min(int(reach), split * max(walls.free.shape))
    narrowed = np.pad(walls.free.repeat(split, 0).repeat(split, 1), border)
    height, width = walls.height * split, walls.width * split
    free, across = np.ones((height, width), bool), 0
    for down in range(border, -1, -1):
        while across < border and math.hypot(across + 1, down) <= reach:
            narrowed[:, 1:-1] &= narrowed[:, :-2] & narrowed[:, 2:]
            across += 1
        for top in {border - down, border + down}:
            free &= narrowed[top : top + height, border : border + width]
    return Grid(free, size, walls.origin)
