"""The map as a page draws it: pictures of the floor and the grid, and where they lie."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from tspf_core.geometry import Pose
from tspf_core.maps.grid import Grid
from tspf_core.maps.occupancy import FREE, UNKNOWN, OccupancyMap
from tspf_core.planning.problem import RobotType
from tspf_view import colours

Paint = tuple[int, int, int, int]
"""A colour with its alpha."""

CLEAR: Paint = (0, 0, 0, 0)


def describe_scene(
    grid: Grid,
    floor: OccupancyMap | None,
    *,
    metric: bool,
    robot_types: Mapping[str, RobotType] | None = None,
) -> dict[str, Any]:
    """With `metric`, the page gives positions in metres; without, in cells."""
    under = floor or OccupancyMap.from_grid(grid)
    layers = [_layer(floor_image(under), under.origin, under.resolution)]
    if floor:
        blocked = painted(grid.free, [(*colours.UNKNOWN, 255), CLEAR])
        layers.append(_layer(blocked, grid.origin, grid.cell_size))
    for name, kind in (robot_types or {}).items():
        if kind.forbidden:
            layers.append({**_forbidden_layer(grid, kind), "robotType": name})
    return {
        "width": grid.width,
        "height": grid.height,
        "cellSize": grid.cell_size,
        "origin": grid.origin,
        "metric": metric,
        "extent": extent(grid.free, margin=1.1 if floor else 0.4),
        "layers": layers,
    }


def extent(wanted: NDArray[np.bool_], margin: float) -> tuple[float, float, float, float]:
    """Left, top, right and bottom of what is wanted. A SLAM map is mostly unknown space."""
    if not wanted.any():
        wanted = ~wanted
    rows, columns = np.flatnonzero(wanted.any(axis=1)), np.flatnonzero(wanted.any(axis=0))
    left, top, right, bottom = map(int, (columns[0], rows[0], columns[-1] + 1, rows[-1] + 1))
    return left - margin, top - margin, right + margin, bottom + margin


def floor_image(floor: OccupancyMap) -> Image.Image:
    kinds = np.full(floor.values.shape, 2, np.uint8)
    kinds[floor.values == FREE] = 0
    kinds[floor.values == UNKNOWN] = 1
    return painted(kinds, [(*colours.WHITE, 255), (*colours.UNKNOWN, 255), (*colours.WALL, 255)])


def painted(kinds: NDArray[Any], paints: Sequence[Paint]) -> Image.Image:
    """A pixel for each element, in the paint that it numbers."""
    image = Image.fromarray(kinds.astype(np.uint8))
    image.putpalette([part for paint in paints for part in paint], "RGBA")
    return image


def to_png(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()


def _forbidden_layer(grid: Grid, kind: RobotType) -> dict[str, Any]:
    forbidden = np.zeros_like(grid.free)
    for column, row in filter(grid.contains, kind.forbidden):
        forbidden[row, column] = True
    return _layer(painted(forbidden, [CLEAR, (*colours.ALARM, 50)]), grid.origin, grid.cell_size)


def _layer(image: Image.Image, origin: Pose, pixel_size: float) -> dict[str, Any]:
    address = "data:image/png;base64," + base64.b64encode(to_png(image)).decode()
    return {"image": address, "origin": origin, "pixelSize": pixel_size}
