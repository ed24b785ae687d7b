"""Draws floors and lanes. A floor is in cells, the bottom row first, and true where blocked."""

from __future__ import annotations

from itertools import product
from random import Random

import networkx
import numpy as np

from benchmarks.mixed.referee.plane import Flags

BLOCK = 5  # cells between two streets


def hall(chance: Random, width: int, height: int) -> Flags:
    """Open floor, with pillars and machines."""
    floor = np.zeros((height, width), bool)
    for _ in range(chance.randint(0, width * height // 25)):
        row, column = chance.randrange(height), chance.randrange(width)
        floor[row : row + chance.randint(1, 3), column : column + chance.randint(1, 3)] = True
    return floor


def racks(chance: Random, width: int, height: int) -> Flags:
    floor = np.zeros((height, width), bool)
    aisle, length = chance.randint(1, 3), chance.randint(3, 8)
    for column in range(3, width - 3, length + 2):
        floor[2 : -2 : aisle + 1, column : min(column + length, width - 3)] = True
    return floor


def rooms(chance: Random, width: int, height: int) -> Flags:
    floor = np.zeros((height, width), bool)
    size = chance.randint(5, 9)
    for part in floor, floor.T:
        part[size:-2:size] = True
    for part in floor, floor.T:
        for wall, room in product(range(size, len(part) - 2, size), range(0, part.shape[1], size)):
            door = room + chance.randint(1, size - 2)
            part[wall, door : door + chance.randint(1, 2)] = False
    return floor


def streets(chance: Random, across: int, up: int) -> tuple[Flags, list[tuple[complex, complex]]]:
    """An open floor, and lanes round blocks with a side lane each, in cells from its corner."""
    floor = np.zeros((up * BLOCK + 3, across * BLOCK + 3), bool)
    graph = networkx.grid_2d_graph(across + 1, up + 1).to_directed()
    one_way = chance.choice([0.0, 0.5, 1.0])
    for edge in chance.sample(list(graph.edges), len(graph.edges)):
        if chance.random() < one_way:
            graph.remove_edge(*edge)
            if not (graph.has_edge(*edge[::-1]) and networkx.is_strongly_connected(graph)):
                graph.add_edge(*edge)

    def point(column: float, row: float) -> complex:
        return complex(column, row) * BLOCK + 1.5 + 1.5j

    lanes = []
    for start, end in graph.edges:
        middle = (point(*start) + point(*end)) / 2
        lanes += [(point(*start), middle), (middle, point(*end))]
    for column, row in product(range(across), range(up)):
        foot = point(column + 0.5, row)
        tip = foot + complex(chance.uniform(-0.7, 0.7), chance.uniform(1.5, 2.0))
        lanes += [(foot, tip), (tip, foot)]
    return floor, lanes
