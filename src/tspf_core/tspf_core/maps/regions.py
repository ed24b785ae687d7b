"""The parts of a grid that are connected."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tspf_core.maps.grid import Cell, Grid


def label_regions(grid: Grid) -> NDArray[np.int32]:
    """For each cell: 0 if blocked, 1 in the largest region, 2 in the next largest, and so on."""
    free = grid.free
    # Number the runs of free cells in each row, then join runs that lie one above the other.
    begins = free & ~np.pad(free, ((0, 0), (1, 0)))[:, :-1]
    runs = np.cumsum(begins, dtype=np.int32).reshape(free.shape) * free
    touching = free[:-1] & free[1:] & (begins[:-1] | begins[1:])
    parents = list(range(int(begins.sum()) + 1))

    def root(run: int) -> int:
        while parents[run] != run:
            parents[run] = parents[parents[run]]
            run = parents[run]
        return run

    for upper, lower in zip(runs[:-1][touching].tolist(), runs[1:][touching].tolist(), strict=True):
        parents[root(lower)] = root(upper)

    roots = np.array([root(run) for run in range(len(parents))], np.int32)[runs]
    sizes = np.bincount(roots.ravel(), minlength=1)
    labels = np.zeros(len(sizes), np.int32)
    labels[np.argsort(-sizes[1:], kind="stable") + 1] = np.arange(1, len(sizes))
    return labels[roots]


def grown(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells, and the eight neighbours of each."""
    padded = np.pad(cells, 1)
    across = padded[:, :-2] | padded[:, 1:-1] | padded[:, 2:]
    return across[:-2] | across[1:-1] | across[2:]


def inner_cell(cells: NDArray[np.bool_]) -> Cell:
    """The one among them that is nearest to their middle."""
    points = np.argwhere(cells)
    row, column = points[np.abs(points - points.mean(axis=0)).sum(axis=1).argmin()].tolist()
    return column, row
