"""Where a disc fits and how soon a fleet can be done, by methods that the planner does not use."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tspf_core import Grid
from tspf_core.geometry import Point

MOST_TASKS = 14  # sharing them out takes 3 ** tasks steps

_LONGEST_HOP = 4  # cells along an axis; the 48 directions make a path at most 0.8% too long
_HOPS = [
    (down, right)
    for down in range(-_LONGEST_HOP, _LONGEST_HOP + 1)
    for right in range(-_LONGEST_HOP, _LONGEST_HOP + 1)
    if math.gcd(down, right) == 1
]

_Table = NDArray[np.float64]


def disc_centres(walls: Grid, radius: float, spacing: float) -> Grid:
    """Cells of about `spacing` metres or less, free where the disc fits on their middle."""
    split = max(math.ceil(walls.cell_size / spacing - 0.1), 1)
    size = walls.cell_size / split
    reach = radius / size
    border = math.ceil(reach) + 1
    free = np.pad(walls.free.repeat(split, 0).repeat(split, 1), border)
    columns = np.arange(free.shape[1], dtype=np.int32)
    to_left = columns - np.maximum.accumulate(np.where(free, 0, columns), axis=1)
    to_right = columns - np.maximum.accumulate(np.where(free[:, ::-1], 0, columns), axis=1)
    to_wall = np.minimum(to_left, to_right[:, ::-1])[:, border:-border]
    fits = free[border:-border, border:-border].copy()
    for down in range(-border, border + 1):
        if (gap := max(abs(down) - 0.5, 0)) < reach:
            rows = to_wall[border + down :][: len(fits)]
            fits &= rows >= math.ceil(math.sqrt(reach**2 - gap**2) + 0.5)
    return Grid(fits, size, walls.origin)


class Raster:
    """Shortest paths by Dijkstra's method, in hops between the middles of free cells."""

    def __init__(self, centres: Grid) -> None:
        self._centres = centres
        free = np.pad(centres.free, _LONGEST_HOP)
        self._width = free.shape[1]
        self._offsets = np.array([down * self._width + right for down, right in _HOPS])
        self._lengths = np.hypot(*np.transpose(_HOPS))
        self._open_hops = np.zeros(free.size, np.uint64)  # a bit for each hop
        for bit, (down, right) in enumerate(_HOPS):
            is_open = free.ravel().copy()
            for share in np.linspace(0, 1, max(abs(down), abs(right)) + 1)[1:]:
                is_open &= np.roll(
                    free.ravel(), -round(share * down) * self._width - round(share * right)
                )
            self._open_hops[is_open] |= np.uint64(1 << bit)

    def distances(self, source: Point, targets: Sequence[Point]) -> _Table:
        """In metres, between the cells that hold the points."""
        bits = np.uint64(1) << np.arange(len(_HOPS), dtype=np.uint64)
        wanted = [self._index(target) for target in targets]
        known = np.full(self._open_hops.size, np.inf)
        front = np.array([self._index(source)])
        known[front] = 0
        while front.size and (nearest := known[front].min()) < known[wanted].max():
            is_final = known[front] < nearest + 1  # no hop is shorter than a cell
            settled = front[is_final, None]
            cells, lengths = settled + self._offsets, known[settled] + self._lengths
            better = (lengths < known[cells]) & (self._open_hops[settled] & bits != 0)
            cells = cells[better]
            front = np.concatenate([front[~is_final], np.unique(cells[np.isinf(known[cells])])])
            np.minimum.at(known, cells, lengths[better])
        return known[wanted] * self._centres.cell_size

    def _index(self, point: Point) -> int:
        column, row = self._centres.cell_at(*point)
        return int((row + _LONGEST_HOP) * self._width + column + _LONGEST_HOP)


def least_makespan(first: _Table, onward: _Table) -> float:
    """Exact, from the seconds until a task is done: by [robot, task], and by [last task, task]."""
    tasks = len(onward)
    bits = 1 << np.arange(tasks)
    ending = np.full((1 << tasks, len(first), tasks), np.inf)  # by set of tasks, robot, last task
    ending[bits, :, np.arange(tasks)] = first.T
    for done in range(1, 1 << tasks):
        (left,) = np.nonzero(done & bits == 0)
        ending[done | bits[left], :, left] = (ending[done, :, :, None] + onward[:, left]).min(1).T
    alone = ending.min(axis=2)
    alone[0] = 0

    own, others = np.zeros((2, 1), int)  # every pair of sets that share no task
    for bit in bits:
        own, others = np.r_[own, own | bit, own], np.r_[others, others, others | bit]
    fleet = alone[:, 0].copy()
    for robot in range(1, len(first)):
        np.minimum.at(fleet, own | others, np.maximum(alone[own, robot], fleet[others]))
    return float(fleet[-1])
