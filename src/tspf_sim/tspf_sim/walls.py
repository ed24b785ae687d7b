"""The walls of a map: its blocked cells, and its edge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tspf_core.geometry import Pose
from tspf_core.geometry.frames import compose
from tspf_core.maps.grid import Grid


class Block(NamedTuple):
    """A rectangle in the map frame: its middle, and its size along and across that heading."""

    centre: Pose
    length: float
    width: float


def wall_blocks(walls: Grid) -> list[Block]:
    """Rectangles that cover every blocked cell beside a free one, and fence the map's open edge."""
    free = np.pad(walls.free, 1)
    beside_free = sliding_window_view(np.pad(free, 1), (3, 3)).any(axis=(2, 3))
    size, blocks = walls.cell_size, []
    tops: dict[tuple[int, int], int] = {}  # spans of columns still growing, and their first row
    for row, solid in enumerate([*(beside_free & ~free), np.zeros(1, bool)]):
        edges = np.flatnonzero(np.diff(solid, prepend=False, append=False)).tolist()
        spans = list(zip(edges[::2], edges[1::2], strict=True))
        for left, right in sorted(tops.keys() - spans):
            top = tops.pop((left, right))
            middle = Pose(
                ((left + right) / 2 - 1) * size, (walls.height + 1 - (top + row) / 2) * size
            )
            centre = compose(walls.origin, middle)
            blocks.append(Block(centre, (right - left) * size, (row - top) * size))
        for span in spans:
            tops.setdefault(span, row)
    return blocks
