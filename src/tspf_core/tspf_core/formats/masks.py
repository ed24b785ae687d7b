"""Nav2's keep-out and speed masks, as its costmap filters read them, in rectangles."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tspf_core import limits
from tspf_core.errors import InputError
from tspf_core.formats.document import read_document
from tspf_core.formats.map_server import read_mask
from tspf_core.formats.text import read_text
from tspf_core.geometry import Rectangle
from tspf_core.maps.occupancy import OCCUPIED, OccupancyMap
from tspf_core.maps.rules import SpeedZone

log = logging.getLogger("tspf")

_SLIVER = 1e-6  # metres, so that a rectangle does not reach into the pixels beside it


def read_keep_outs(path: Path) -> tuple[Rectangle, ...]:
    """Only an occupied pixel keeps a robot out. Lower values make Nav2's ways dearer."""
    mask = _read(path)
    if ((mask.values > 0) & (mask.values < OCCUPIED)).any():
        log.warning("%s: values below 100 are only costs to Nav2, and tspf drives on them", path)
    return tuple(area for area, _ in _rectangles(mask, mask.values == OCCUPIED, path))


def read_speed_zones(
    path: Path, base: float, multiplier: float, is_absolute: bool
) -> tuple[SpeedZone, ...]:
    """Free and unknown pixels set no limit. Nor does a limit of 0, or one that makes no sense."""
    mask, zones = _read(path), []
    for area, value in _rectangles(mask, mask.values.clip(min=0), path):
        limit = base + multiplier * value
        if is_absolute and limit > 0:
            zones.append(SpeedZone(*area, 1.0, limit))
        elif 0 < limit < 100:
            zones.append(SpeedZone(*area, limit / 100, math.inf))
    if not zones:
        log.warning("%s: it limits no speed; a speed mask needs `mode: scale`", path)
    return tuple(zones)


def _read(path: Path) -> OccupancyMap:
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path}: this is a mask's image; give the YAML file that goes with it")
    return read_mask(read_document(read_text(path), path))


def _rectangles(
    mask: OccupancyMap, values: NDArray[np.generic], path: Path
) -> Iterator[tuple[Rectangle, int]]:
    """Each of one value other than 0. Like Nav2, it ignores a yaw in the mask's origin."""
    (x, y, _), size, count = mask.origin, mask.resolution, 0
    begun: dict[tuple[int, int, int], int] = {}  # runs of a row, and the level that they began at
    for level, row in enumerate(np.pad(values[::-1], ((0, 1), (1, 1)))):
        changes = np.flatnonzero(row[1:] != row[:-1])
        runs = zip(changes.tolist(), changes[1:].tolist(), row[changes + 1].tolist(), strict=False)
        going_on = {run: begun.pop(run, level) for run in runs if run[2]}
        for (left, right, value), bottom in begun.items():
            low = x + left * size + _SLIVER, y + bottom * size + _SLIVER
            yield (low, (x + right * size - _SLIVER, y + level * size - _SLIVER)), int(value)
        count, begun = count + len(begun), going_on
        if count + len(begun) > limits.MAX_ZONES:
            raise InputError(
                f"{path}: it makes over {limits.MAX_ZONES:,} rectangles; draw it in plain areas, "
                "and save it as PGM or PNG"
            )
