"""A lidar like the Burger's LDS-01. It sees walls, obstacles and the other robots' circles."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tspf_core.driving.scan import BURGER_LIDAR, Scan
from tspf_core.geometry import Point, Pose
from tspf_core.maps.grid import Grid

BEAMS = 360
SWEEP = 0.2  # seconds
RANGE_MIN, RANGE_MAX = 0.12, 3.5
NOISE = 0.01  # metres, the standard deviation in ROBOTIS's own Gazebo model

_ANGLES = math.tau * np.arange(BEAMS) / BEAMS

Disc = tuple[Point, float]
_Points = NDArray[np.complex128]


class Lidar:
    """It turns clockwise while the robot moves, and stamps a scan when that is finished."""

    def __init__(self, walls: Grid, seed: int) -> None:
        self._walls = walls
        self._blocked = np.pad(~walls.free[::-1], 1, constant_values=True)
        self._chance = np.random.default_rng(abs(seed))

    def scan(self, now: float, sweep: Sequence[Pose], discs: Sequence[Disc]) -> Scan:
        """`sweep` has the robot's poses at even times over the last `SWEEP` seconds."""
        x, y, yaw = np.transpose(sweep)
        when, known = 1 - _ANGLES / math.tau, np.linspace(0, 1, len(sweep))
        facing = np.exp(1j * np.interp(when, known, np.unwrap(yaw)))
        origins = np.interp(when, known, x + 1j * y) + complex(*BURGER_LIDAR[:2]) * facing
        beams = facing * np.exp(1j * _ANGLES)
        ranges = self._to_walls(origins, beams)
        for centre, radius in discs:
            if math.dist(centre, sweep[-1][:2]) < RANGE_MAX + radius:
                ranges = np.minimum(ranges, _to_disc(origins - complex(*centre), beams, radius))
        ranges += self._chance.normal(0.0, NOISE, BEAMS)
        ranges[~((ranges >= RANGE_MIN) & (ranges <= RANGE_MAX))] = 0.0
        return Scan(now, ranges, 0.0, math.tau / BEAMS, RANGE_MIN, RANGE_MAX, SWEEP)

    def _to_walls(self, origins: _Points, beams: _Points) -> NDArray[np.float64]:
        """A beam ends at the first line between cells that has a blocked one behind it."""
        walls, size = self._walls, self._walls.cell_size
        unturn = cmath.rect(1.0, -walls.origin.yaw)
        starts = (origins - complex(*walls.origin[:2])) * unturn / size + (1 + 1j)
        beams = beams * unturn
        lines = np.arange(min(math.ceil(RANGE_MAX / size), max(self._blocked.shape)) + 1)
        nearest = np.full(BEAMS, np.inf)
        for blocked, start, beam in (
            (self._blocked, starts, beams),
            (self._blocked.T, 1j * starts.conj(), 1j * beams.conj()),
        ):
            ahead = np.where(np.abs(beam.real) < 1e-9, 1e-9, beam.real)[:, None]
            columns = np.floor(start.real)[:, None] + np.sign(ahead) * (lines + 1)
            lengths = (columns + (ahead < 0) - start.real[:, None]) / ahead
            rows = start.imag[:, None] + lengths * beam.imag[:, None]
            height, width = blocked.shape
            ends = blocked[
                rows.clip(0, height - 1).astype(int), columns.clip(0, width - 1).astype(int)
            ]
            nearest = np.minimum(nearest, lengths.min(axis=1, where=ends, initial=np.inf))
        return nearest * size


def _to_disc(offsets: _Points, beams: _Points, radius: float) -> NDArray[np.float64]:
    """From inside it, as far as its rim."""
    centre = -offsets * beams.conj()
    squared = radius**2 - centre.imag**2
    half = np.sqrt(np.maximum(squared, 0.0))
    ranges = np.where(centre.real > half, centre.real - half, centre.real + half)
    return np.where((squared > 0) & (ranges > 0), ranges, np.inf)
