"""Seeded maps in the styles of the MovingAI benchmarks. Every free cell can reach every other."""

from __future__ import annotations

from random import Random

import numpy as np

from tspf_core import Cell, Grid
from tspf_core.maps.regions import label_regions


def empty_map(size: int) -> Grid:
    return Grid(np.ones((size, size), dtype=bool))


def random_map(rng: Random, size: int, cells_needed: int = 1) -> Grid:
    """A fifth of the cells are obstacles; pockets that they cut off are filled in."""
    while True:
        free = np.ones((size, size), dtype=bool)
        free.flat[rng.sample(range(size * size), size * size // 5)] = False
        grid = largest_region(Grid(free))
        if grid.free.sum() >= cells_needed:
            return grid


def room_map(rng: Random, size: int) -> Grid:
    """Rooms of 3x3 cells; four walls in five have a door of one cell."""
    free = np.ones((size, size), dtype=bool)
    free[::4, :] = free[:, ::4] = False
    for wall in range(4, size, 4):
        for room in range(1, size - 2, 4):
            free[wall, room + rng.randrange(3)] = rng.random() < 0.8
            free[room + rng.randrange(3), wall] = rng.random() < 0.8
    return largest_region(Grid(free))


def maze_map(rng: Random, size: int, corridor: int = 2) -> Grid:
    """A maze without loops, dug depth first."""
    pitch = corridor + 1
    junctions = size // pitch
    free = np.zeros((size, size), dtype=bool)
    trail, dug = [(0, 0)], {(0, 0)}
    while trail:
        onward = [
            other
            for other in neighbours(trail[-1])
            if other not in dug and min(other) >= 0 and max(other) < junctions
        ]
        if not onward:
            trail.pop()
            continue
        chosen = rng.choice(onward)
        (left, top), (right, bottom) = sorted([trail[-1], chosen])
        free[top * pitch + 1 : (bottom + 1) * pitch, left * pitch + 1 : (right + 1) * pitch] = True
        trail.append(chosen)
        dug.add(chosen)
    return Grid(free)


def free_cells(grid: Grid) -> list[Cell]:
    return [(column, row) for row, column in np.argwhere(grid.free).tolist()]


def neighbours(cell: Cell) -> list[Cell]:
    column, row = cell
    return [(column + 1, row), (column - 1, row), (column, row + 1), (column, row - 1)]


def largest_region(grid: Grid) -> Grid:
    return Grid(label_regions(grid) == 1, grid.cell_size, grid.origin)
