"""Looks for a cell size and an offset that keep a map's doors open."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tspf_core.geometry import Pose
from tspf_core.geometry.frames import compose, relative_to
from tspf_core.maps.grid import Grid
from tspf_core.maps.occupancy import OccupancyMap, roomy_cell_size
from tspf_core.maps.regions import grown, label_regions

_AS_GOOD = 0.005  # of the floor; larger cells may reach this much less than the best
_WORTHWHILE = 0.01  # of the floor; a smaller gain would not show in whole per cent
_MOST_SIZES, _MOST_SHIFTS = 4, 8  # tried; shifts along each axis
_PIXEL_BUDGET = 100_000_000  # coarsened for each size, which keeps a huge map to seconds


@dataclass(frozen=True)
class Advice:
    """A reach is the share of the drivable floor that is in or beside a grid's largest region."""

    cell_size: float
    offset: tuple[float, float]
    reach: float
    reach_now: float


def advise(floor: OccupancyMap, grid: Grid, radius: float) -> Advice | None:
    """The largest cells, up to the grid's own, that reach as much of the floor as any tried.

    None if `grid` is as good.
    """
    smallest = min(roomy_cell_size(radius), grid.cell_size)
    finest = floor.coarsen(smallest, floor.origin[:2])
    samples = np.concatenate([_free_centres(each, floor.origin) for each in (finest, grid)])
    if not len(samples):
        return None
    reach_now = _reach(grid, samples, floor.origin)
    if reach_now > 1 - _WORTHWHILE:
        return None

    tried = []
    for size in _sizes(grid.cell_size, smallest):
        for offset in _offsets(floor, size):
            reach = _reach(floor.coarsen(size, offset), samples, floor.origin)
            tried.append(Advice(size, offset, reach, reach_now))
    enough = max(advice.reach for advice in tried) - _AS_GOOD
    good = (each for each in tried if each.reach >= enough and each.reach > reach_now + _WORTHWHILE)
    return max(good, key=lambda advice: (advice.cell_size, advice.reach), default=None)


def _sizes(largest: float, smallest: float) -> list[float]:
    """Both ends, and round figures between them."""
    step = 0.05 * max(math.ceil((largest - smallest) / _MOST_SIZES / 0.05 - 1e-9), 1)
    between = np.arange(math.floor(smallest / step + 1e-9) + 1, largest / step - 1e-9) * step
    return sorted({largest, smallest, *between.round(2).tolist()})


def _offsets(floor: OccupancyMap, cell_size: float) -> Iterator[tuple[float, float]]:
    """Cells that begin on a pixel's edge touch the fewest pixels."""
    pixels = math.ceil(cell_size / floor.resolution - 1e-9)
    count = min(pixels, _MOST_SHIFTS, max(math.isqrt(_PIXEL_BUDGET // floor.values.size), 2))
    shifts = [number * pixels // count * floor.resolution for number in range(count)]
    frame = Pose(0.0, 0.0, floor.origin.yaw)
    corner = relative_to(frame, floor.origin)
    for right, up in product(shifts, shifts):
        # The same lattice has a corner within one cell of the map frame's origin.
        nearby = (round(length, 9) % cell_size for length in (corner.x + right, corner.y + up))
        x, y, _ = compose(frame, Pose(*(0.0 if cell_size - at < 1e-6 else at for at in nearby)))
        yield round(x, 5) + 0.0, round(y, 5) + 0.0


def _free_centres(grid: Grid, frame: Pose) -> NDArray[np.float64]:
    """(right, up) in metres from `frame`, whose axes the grid runs along."""
    levels, columns = np.nonzero(grid.free[::-1])
    corner = relative_to(frame, grid.origin)
    centres = (np.column_stack([columns, levels]) + 0.5) * grid.cell_size
    return np.asarray(centres + corner[:2])


def _reach(grid: Grid, samples: NDArray[np.float64], frame: Pose) -> float:
    largest = label_regions(grid)[::-1] == 1
    beside = grown(largest)
    corner = relative_to(frame, grid.origin)
    columns, levels = ((samples - corner[:2]) / grid.cell_size).astype(int).T
    return float(beside[levels.clip(0, grid.height - 1), columns.clip(0, grid.width - 1)].mean())
