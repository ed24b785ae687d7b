"""Geometry on the floor. A point is a complex number, x + iy, in metres."""

from __future__ import annotations

import cmath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Numbers = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Frame(NamedTuple):
    origin: complex = 0j
    yaw: float = 0.0

    def to_map(self, local: Any) -> Any:
        return self.origin + local * cmath.exp(1j * self.yaw)

    def to_local(self, point: Any) -> Any:
        return (point - self.origin) * cmath.exp(-1j * self.yaw)


class Box(NamedTuple):
    """A rectangle along the map frame's axes."""

    corner: complex
    opposite: complex

    def distances(self, points: Points) -> Numbers:
        middle, diagonal = (self.corner + self.opposite) / 2, self.opposite - self.corner
        return to_rectangle(points - middle, abs(diagonal.real), abs(diagonal.imag))


def to_rectangle(points: Points, width: float, height: float) -> Numbers:
    """The distances to a rectangle that is centred on 0."""
    across = np.maximum(np.abs(points.real) - width / 2, 0)
    along = np.maximum(np.abs(points.imag) - height / 2, 0)
    return np.asarray(np.hypot(across, along))


def to_segment(points: Any, starts: Any, ends: Any) -> Numbers:
    way = ends - starts
    share = ((points - starts) * np.conj(way)).real / np.maximum(np.abs(way) ** 2, 1e-18)
    return np.asarray(np.abs(starts + np.clip(share, 0, 1) * way - points))


def turned(angles: Any) -> Numbers:
    """How far each angle is from 0, the shorter way round."""
    return np.asarray(np.abs(np.angle(np.exp(1j * angles))))


def shown(point: complex) -> str:
    return f"({point.real:.2f}, {point.imag:.2f})"
