"""Reads maps, masks and route graphs."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from benchmarks.mixed.referee.plane import Frame, Numbers, Points, to_rectangle

UNKNOWN, OCCUPIED = -1, 100
OCTREE_SIDE = 2**16  # voxels; the origin is in the middle
OCTANTS = np.array([(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)])
_BATCH = 32  # points of a path, which share the pixels that are looked at


@dataclass(frozen=True)
class Raster:
    """Square pixels, with the bottom row first. Those that are not 0 are *set*."""

    values: NDArray[Any]
    resolution: float
    frame: Frame
    outside: int = 0  # the value beyond the edge

    def at(self, points: Points) -> NDArray[Any]:
        local = self.frame.to_local(points) / self.resolution
        return self._pixels(np.floor(local.real).astype(int), np.floor(local.imag).astype(int))

    def distances(self, path: Points, reach: float) -> Numbers:
        """From each point to the nearest set pixel, or `reach` if that is less."""
        local = self.frame.to_local(path) / self.resolution
        found = np.full(len(path), reach)
        for first in range(0, len(path), _BATCH):
            batch = local[first : first + _BATCH]
            if len(near := self.set_near(batch, reach / self.resolution)):
                least = to_rectangle(batch[:, None] - near, 1, 1).min(axis=1)
                found[first : first + _BATCH] = np.minimum(least * self.resolution, reach)
        return found

    def set_near(self, local: Points, reach: float) -> Points:
        """The centres of the set pixels in a box round some points. All of it counts in pixels."""
        columns, rows = (
            np.arange(math.floor(part.min() - reach), math.ceil(part.max() + reach))
            for part in (local.real, local.imag)
        )
        up, across = np.nonzero(self._pixels(columns[None, :], rows[:, None]))
        return np.asarray(columns[across] + 0.5 + 1j * (rows[up] + 0.5))

    def _pixels(self, columns: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
        height, width = self.values.shape
        row, column = rows.clip(0, height - 1), columns.clip(0, width - 1)
        return np.where((row == rows) & (column == columns), self.values[row, column], self.outside)


class Lane(NamedTuple):
    start: complex
    end: complex
    percent: float = math.inf
    speed: float = math.inf


def read_walls(entry: dict[str, Any], folder: Path) -> Raster:
    """Of a mission's `map`."""
    if entry.get("file", "").endswith(".bt"):
        return _read_octree(folder / entry["file"], *entry.get("height_band", [0.06, 0.3]))
    if not is_in_cells(entry):
        return replace(_read_image(folder / entry["file"]), outside=OCCUPIED)
    rows = entry.get("rows") or (folder / entry["file"]).read_text().split("map\n", 1)[1].split()
    blocked = np.array([[cell not in ".GSE" for cell in row] for row in reversed(rows)])
    return Raster(blocked, entry.get("cell_size", 0.3), _frame(entry.get("origin", [0, 0, 0])), 1)


def is_in_cells(entry: dict[str, Any]) -> bool:
    return "rows" in entry or entry["file"].endswith(".map")


def read_mask(path: Path) -> Raster:
    """Nav2 ignores the yaw of a mask."""
    mask = _read_image(path)
    return replace(mask, frame=Frame(mask.frame.origin))


def read_keep_outs(path: Path) -> Raster:
    mask = read_mask(path)
    return replace(mask, values=mask.values == OCCUPIED)


def read_lanes(entry: str | dict[str, Any], folder: Path) -> list[Lane]:
    graph = json.loads((folder / entry).read_text()) if isinstance(entry, str) else entry
    nodes = {
        feature["properties"]["id"]: complex(*feature["geometry"]["coordinates"][:2])
        for feature in graph["features"]
        if feature["geometry"]["type"] == "Point"
    }
    lanes = []
    for edge in (feature["properties"] for feature in graph["features"]):
        if "startid" in edge:
            metadata = edge.get("metadata") or {}
            limits = (metadata.get(key) or math.inf for key in ("speed_limit", "abs_speed_limit"))
            lanes.append(Lane(nodes[edge["startid"]], nodes[edge["endid"]], *limits))
    return lanes


def _read_image(path: Path) -> Raster:
    """A map_server file, as values from 0 to `OCCUPIED`, or `UNKNOWN`."""
    header = yaml.safe_load(path.read_text())
    with Image.open(path.parent / header["image"]) as image:
        pixels = np.asarray(image.convert("RGBA"))[::-1]
    grey, mode = pixels[..., :3].mean(axis=2), header.get("mode", "trinary")
    if mode == "raw":
        values = np.where(grey <= OCCUPIED, np.rint(grey), UNKNOWN)
    else:
        dark = grey / 255 if header["negate"] else 1 - grey / 255
        free, occupied = header["free_thresh"], header["occupied_thresh"]
        between = np.rint(100 * (dark - free) / (occupied - free)) if mode == "scale" else UNKNOWN
        values = np.select(
            [pixels[..., 3] < 255, dark >= occupied, dark <= free], [UNKNOWN, OCCUPIED, 0], between
        )
    return Raster(values.astype(np.int8), header["resolution"], _frame(header["origin"]))


def _read_octree(path: Path, lowest: float, highest: float) -> Raster:
    """A pixel is free if a free voxel above it reaches between those heights, and no other."""
    header, _, nodes = path.read_bytes().partition(b"\ndata\n")
    size, stream = float(header.split(b"\nres ")[1].split()[0]), io.BytesIO(nodes)

    def leaves(corner: NDArray[Any], side: int) -> Iterator[tuple[int, ...]]:
        """Two bits tell of each child that it is absent, free, occupied or divided further."""
        bits = int.from_bytes(stream.read(2), "little")
        for child, octant in enumerate(OCTANTS):
            x, y, z = inner = corner + side // 2 * octant
            if (state := bits >> 2 * child & 3) == 3:
                yield from leaves(inner, side // 2)
            elif state and z * size < highest and (z + side // 2) * size > lowest:
                yield state, x, y, side // 2

    found = np.array(sorted(leaves(np.full(3, -OCTREE_SIDE // 2), OCTREE_SIDE)))
    low, high = found[:, 1:3].min(axis=0), (found[:, 1:3] + found[:, 3:]).max(axis=0)
    blocked = np.ones((high - low)[::-1], bool)
    for state, x, y, side in found - [0, *low, 0]:
        blocked[y : y + side, x : x + side] = state == 2
    return Raster(blocked, size, Frame(complex(*low) * size), 1)


def _frame(origin: Sequence[float]) -> Frame:
    return Frame(complex(*origin[:2]), origin[2])
