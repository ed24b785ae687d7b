"""OctoMap's binary trees, projected onto the floor as octomap_server projects them.

After a header of text, each inner node has two bytes, with two bits for each of its eight
children. The nodes come depth first.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tspf_core import limits
from tspf_core.errors import InputError, about
from tspf_core.formats.text import open_input
from tspf_core.geometry import Pose
from tspf_core.maps.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap

HEIGHT_BAND = (0.06, 0.3)
"""Metres. It leaves out the floor, and what is well above a Burger."""

_FIRST_LINE = b"# Octomap OcTree binary file"
_SIDE = 2**16  # voxels along an edge of the root, whose middle is the origin
_FREE_LEAF, _OCCUPIED_LEAF, _INNER = 1, 2, 3
_DAMAGED = "the octree is damaged; save it again"

_Integers = NDArray[np.int64]


def is_octree(path: Path) -> bool:
    return path.suffix.lower() == ".bt"


def read_octree(path: Path, band: tuple[float, float] = HEIGHT_BAND) -> OccupancyMap:
    """A pixel is occupied if any voxel above it is that reaches into the band of heights."""
    if not band[0] < band[1]:
        raise InputError(f"height_band: expected [lowest, highest], but found {list(band)}")
    with open_input(path) as stream:
        content = stream.read(limits.MAX_OCTREE_BYTES + 1)
    with about(path):
        if len(content) > limits.MAX_OCTREE_BYTES:
            raise InputError(f"it is past the limit of {limits.MAX_OCTREE_BYTES // 10**6} MB")
        resolution, data = _split(content)
        floor = _projected(_leaves(data), resolution, band)
        if not (floor.values == FREE).any():
            raise InputError(
                f"nothing is free between the heights {band[0]:g} and {band[1]:g} m; "
                "give the mission's map a height_band that lies just above its floor"
            )
    return floor


def _split(content: bytes) -> tuple[float, bytes]:
    """The resolution, and the nodes."""
    header, *rest = re.split(rb"(?m)^data\r?\n", content, maxsplit=1)
    if not header.startswith(_FIRST_LINE):
        raise InputError("this is not a binary octree of OctoMap")
    try:
        [text] = re.findall(rb"(?m)^res\s+(\S+)", header)
        [data], resolution = rest, float(text)
    except ValueError:
        raise InputError(_DAMAGED) from None
    if not 0 < resolution < math.inf:
        raise InputError(_DAMAGED)
    if not data:
        raise InputError("the octree is empty")
    return resolution, data


def _inner_nodes(data: bytes) -> Iterator[tuple[int, int, int, int, int]]:
    """The lowest corner and the side of each, in voxels, and its two bytes."""
    waiting, offset = [(0, 0, 0, _SIDE)], 0
    while waiting:
        x, y, z, side = waiting.pop()
        if offset + 2 > len(data) or side < 2:
            raise InputError(_DAMAGED)
        bits, half = data[offset] | data[offset + 1] << 8, side // 2
        offset += 2
        yield x, y, z, side, bits
        if bits & bits >> 1 & 0x5555:
            waiting += [
                (x + half * (n & 1), y + half * (n >> 1 & 1), z + half * (n >> 2), half)
                for n in range(7, -1, -1)
                if bits >> 2 * n & 3 == _INNER
            ]


def _leaves(data: bytes) -> _Integers:
    """A row for each: x, y and z of its lowest corner, its side, and its kind."""
    nodes = np.fromiter(chain.from_iterable(_inner_nodes(data)), np.int64).reshape(-1, 5)
    leaves = []
    for child in range(8):
        kinds = nodes[:, 4] >> 2 * child & 3
        is_leaf = (kinds == _FREE_LEAF) | (kinds == _OCCUPIED_LEAF)
        rows = nodes[is_leaf]
        rows[:, 3] //= 2
        rows[:, :3] += rows[:, 3:4] * (child >> np.arange(3) & 1)
        rows[:, 4] = kinds[is_leaf]
        leaves.append(rows)
    return np.concatenate(leaves)


def _projected(leaves: _Integers, resolution: float, band: tuple[float, float]) -> OccupancyMap:
    if not len(leaves):
        raise InputError("the octree is empty")
    low = leaves[:, :2].min(axis=0)
    width, height = ((leaves[:, :2] + leaves[:, 3:4]).max(axis=0) - low).tolist()
    if width * height > limits.MAX_PIXELS:
        raise InputError(f"its floor is past the limit of {limits.MAX_PIXELS:,} pixels")
    bottoms = (leaves[:, 2] - _SIDE // 2) * resolution
    leaves = leaves[(bottoms + leaves[:, 3] * resolution > band[0]) & (bottoms < band[1])]
    leaves[:, :2] -= low
    values = np.full((height, width), UNKNOWN, np.int8)
    for kind, value in ((_FREE_LEAF, FREE), (_OCCUPIED_LEAF, OCCUPIED)):
        for x, y, _, side, _ in leaves[leaves[:, 4] == kind].tolist():
            values[y : y + side, x : x + side] = value
    x, y = ((low - _SIDE // 2) * resolution).round(9).tolist()
    return OccupancyMap(values[::-1], resolution, Pose(x, y))
