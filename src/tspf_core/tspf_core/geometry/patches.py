"""The floor that a robot takes up: a disc where it stands, and what that sweeps on a stretch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tspf_core.geometry import Point

TOUCH = 1e-4
"""Metres by which two things may overlap and still count as apart. Files hold rounded figures."""


class Patch(NamedTuple):
    """All floor within `radius` of the line from `start` to `end`."""

    start: Point
    end: Point
    radius: float


def as_complex(points: ArrayLike) -> NDArray[np.complex128]:
    """Points as x + iy, the form that the functions below take. They broadcast."""
    pairs = np.asarray(points, float).reshape(-1, 2)
    return pairs[:, 0] + 1j * pairs[:, 1]


def point_to_segment(point: ArrayLike, start: ArrayLike, end: ArrayLike) -> NDArray[np.float64]:
    along, offset = np.subtract(end, start), np.subtract(point, start)
    share = (offset * along.conj()).real / np.maximum((along * along.conj()).real, 1e-30)
    return np.asarray(np.abs(offset - np.clip(share, 0, 1) * along))


def segment_to_segment(
    start: ArrayLike, end: ArrayLike, other_start: ArrayLike, other_end: ArrayLike
) -> NDArray[np.float64]:
    nearest = np.minimum(
        np.minimum(
            point_to_segment(start, other_start, other_end),
            point_to_segment(end, other_start, other_end),
        ),
        np.minimum(
            point_to_segment(other_start, start, end), point_to_segment(other_end, start, end)
        ),
    )
    cross = _straddles(start, end, other_start, other_end)
    cross &= _straddles(other_start, other_end, start, end)
    return np.where(cross, 0.0, nearest)


def _straddles(
    start: ArrayLike, end: ArrayLike, one: ArrayLike, other: ArrayLike
) -> NDArray[np.bool_]:
    """Whether two points lie on opposite sides of a line, by more than rounding."""
    along = np.subtract(end, start).conj()
    sides = (np.subtract(one, start) * along).imag * (np.subtract(other, start) * along).imag
    return np.asarray(sides < -1e-18)
