"""A map at its own resolution, as map_server and octomap_server publish it, and its coarsening."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tspf_core import limits
from tspf_core.errors import InputError
from tspf_core.geometry import Pose
from tspf_core.maps.grid import Grid

FREE, OCCUPIED, UNKNOWN = 0, 100, -1

FREE_THRESHOLD = 25
"""The highest value that counts as free in a map from a topic, as it does for map_saver."""

_SLIVER = 2e-3
"""Pixels. A cell that reaches less far into a pixel does so only by float32's rounding."""


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """`values[row, column]` has the top row first; `origin` is the lower left corner.

    A value is 0 for free, up to 100 for occupied, or -1 for unknown. Only 0 is driven on.
    """

    values: NDArray[np.int8]
    resolution: float
    origin: Pose = Pose(0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        if not self.values.size:
            raise InputError("the map is empty")
        if not 0 < self.resolution < limits.MAX_METRES:
            raise InputError(f"the map's resolution must be above 0, but is {self.resolution}")
        if not all(abs(part) < limits.MAX_METRES for part in self.origin):
            raise InputError(f"the map's origin {list(self.origin)} is no position on a floor")

    @classmethod
    def from_message_data(
        cls, data: ArrayLike, width: int, height: int, resolution: float, origin: Pose
    ) -> OccupancyMap:
        """From the fields of a nav_msgs/OccupancyGrid, whose bottom row comes first."""
        values = np.array(data, np.int8)
        if values.size != width * height:
            raise InputError(f"a map of {width} x {height} pixels came with {values.size} values")
        # The resolution travels as a float32: 0.05 arrives as 0.05000000074.
        return cls(values.reshape(height, width)[::-1], float(str(np.float32(resolution))), origin)

    @classmethod
    def from_grid(cls, grid: Grid) -> OccupancyMap:
        return cls(np.where(grid.free, FREE, OCCUPIED).astype(np.int8), grid.cell_size, grid.origin)

    def with_free_up_to(self, threshold: int) -> OccupancyMap:
        """For a map that is still being made, whose values say how likely a pixel is occupied."""
        is_free = (self.values >= FREE) & (self.values <= threshold)
        return replace(self, values=np.where(is_free, np.int8(FREE), self.values))

    def message_data(self) -> NDArray[np.int8]:
        """The values in the order of a nav_msgs/OccupancyGrid."""
        return self.values[::-1].ravel()

    def as_grid(self) -> Grid:
        """A grid with a cell for each pixel."""
        return Grid(self.values == FREE, self.resolution, self.origin)

    def coarsen(self, cell_size: float, offset: tuple[float, float] = (0.0, 0.0)) -> Grid:
        """The planning grid: a cell is free if every pixel that it touches is.

        So a robot that fits a cell clears every wall anywhere between neighbouring free centres.
        The cells run along the map's axes and one has a corner on the point `offset` of the map
        frame, so they keep their place in the world when the map grows.
        """
        if not 0 < cell_size < limits.MAX_METRES:
            raise InputError(f"the cell size must be above 0, but is {cell_size}")
        if not all(abs(part) < limits.MAX_METRES for part in offset):
            raise InputError(f"the offset {list(offset)} is no position on a floor")
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        east, north = self.origin.x - offset[0], self.origin.y - offset[1]
        height, width = self.values.shape
        across = _Axis(cos * east + sin * north, width, self.resolution, cell_size)
        upward = _Axis(cos * north - sin * east, height, self.resolution, cell_size)
        limits.check_grid_size(across.cells, upward.cells)

        bands = upward.all_free(self.values[::-1] == FREE)
        free = across.all_free(np.ascontiguousarray(bands.T)).T[::-1]
        x = offset[0] + cos * across.start - sin * upward.start
        y = offset[1] + sin * across.start + cos * upward.start
        origin = Pose(round(x, 9), round(y, 9), self.origin.yaw)
        return Grid(np.ascontiguousarray(free), cell_size, origin)


class _Axis:
    """How cells at whole multiples of `cell_size` cover a run of pixels that begins at `begin`."""

    def __init__(self, begin: float, pixels: int, resolution: float, cell_size: float) -> None:
        sliver = _SLIVER * min(resolution, cell_size)
        first = math.floor((begin + sliver) / cell_size)
        last = math.ceil((begin + pixels * resolution - sliver) / cell_size)
        self.start = first * cell_size
        self.cells = max(last - first, 1)
        self._lead = (self.start - begin) / resolution
        self._span = cell_size / resolution
        self._sliver = sliver / resolution

    def all_free(self, free: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Merges rows of pixels into rows of cells. What lies past the map's edge is unknown."""
        merged = np.zeros((self.cells, free.shape[1]), bool)
        for cell in range(self.cells):
            low = math.floor(self._lead + cell * self._span + self._sliver)
            high = math.ceil(self._lead + (cell + 1) * self._span - self._sliver)
            if low >= 0 and high <= len(free):
                merged[cell] = free[low:high].all(axis=0)
        return merged


def roomy_cell_size(radius: float) -> float:
    """The smallest cell, in whole centimetres, that lets a robot stray 2.5 cm to either side."""
    return math.ceil(200 * radius + 5 - 1e-9) / 100


def check_cell_size(cell_size: float, radius: float) -> None:
    """Robots in neighbouring cells must be able to turn on the spot."""
    if not cell_size < limits.MAX_METRES:
        raise InputError(f"{cell_size} is no cell size; give metres, such as 0.3", ("cell_size",))
    if cell_size < 2 * radius - 1e-9:
        raise InputError(
            f"a robot of radius {radius:g} m does not fit a cell of {cell_size:g} m; "
            f"the smallest cell that fits is {2 * radius:g} m, "
            f"and {roomy_cell_size(min(radius, limits.MAX_METRES)):g} m leaves it room to steer",
            ("cell_size",),
        )
