"""Tells a building's floor from the blank page round it, which a floor plan shows as free too."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tspf_core.maps.grid import Grid

_OPEN_VIEWS = 3  # of eight; beside an outer wall there are as many, and in an open corridor two


def enclosed(walls: Grid) -> Grid:
    """The free cells that walls hide the map's edge from, in all but a few directions."""
    views = np.zeros(walls.free.shape, np.uint8)
    for turns in range(4):
        free, count = np.rot90(walls.free, turns), np.rot90(views, turns)
        count += np.logical_and.accumulate(free)
        count += _open_to_upper_left(np.ascontiguousarray(free))
    return Grid(walls.free & (views < _OPEN_VIEWS), walls.cell_size, walls.origin)


def _open_to_upper_left(free: NDArray[np.bool_]) -> NDArray[np.bool_]:
    is_open = free.copy()
    for row in range(1, len(free)):
        # A line of sight does not slip between two cells of a slanted wall.
        is_open[row, 1:] &= is_open[row - 1, :-1] & (free[row - 1, 1:] | free[row, :-1])
    return is_open
