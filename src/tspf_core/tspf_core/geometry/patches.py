"""The floor that a robot takes up: a disc where it stands, and what that sweeps on a stretch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tspf_core.geometry import Point

TOUCH = 1e-4
"""Metres by which two things may overlap and still count as apart. Files hold rounded figures."""

_MOST_BUCKETS = 32  # along a side of the largest patch
_BATCH = 500_000  # pairs that are looked at together, which bounds the memory

_Indices = NDArray[np.intp]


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


def overlapping_pairs(
    starts: ArrayLike,
    ends: ArrayLike,
    radii: ArrayLike,
    matter: Callable[[_Indices, _Indices], NDArray[np.bool_]] | None = None,
) -> tuple[_Indices, _Indices]:
    """The indices of the patches that overlap by more than TOUCH: each pair once, the lower first.

    `matter` picks the pairs that are worth measuring, such as those of two different robots.
    """
    starts, ends = np.asarray(starts, complex), np.asarray(ends, complex)
    reach = np.broadcast_to(np.asarray(radii, float) - TOUCH / 2, starts.shape)
    corners = np.array([[starts.real, starts.imag], [ends.real, ends.imag]])
    lows, highs = corners.min(0) - np.maximum(reach, 0), corners.max(0) + np.maximum(reach, 0)
    found = [np.empty((2, 0), np.intp)]
    for one, other in _pairs_in_buckets(lows, highs):
        if matter is not None:
            wanted = matter(one, other)
            one, other = one[wanted], other[wanted]
        for low, high in zip(lows, highs, strict=True):
            near = (low[one] <= high[other]) & (low[other] <= high[one])
            one, other = one[near], other[near]
        distances = segment_to_segment(starts[one], ends[one], starts[other], ends[other])
        found.append(np.array([one, other])[:, distances < reach[one] + reach[other]])
    first, second = np.concatenate(found, axis=1)
    return first, second


def _pairs_in_buckets(
    lows: NDArray[np.float64], highs: NDArray[np.float64]
) -> Iterator[tuple[_Indices, _Indices]]:
    """The boxes that share a square of the plane, in batches. Corners come as [axis, box]."""
    if not lows.size:
        return
    sides, least = (highs - lows).max(axis=0), lows.min(axis=1, keepdims=True)
    # The last term keeps the buckets' numbers within an integer.
    size = max(sides.mean(), sides.max() / _MOST_BUCKETS, TOUCH, (highs - least).max() / 2**30)
    firsts, lasts = (((corner - least) / size).astype(np.intp) for corner in (lows, highs))
    widths, heights = lasts - firsts + 1
    boxes, numbers = count_off(widths * heights)
    up, across = np.divmod(numbers, widths[boxes])
    buckets = (firsts[0, boxes] + across << 31) + firsts[1, boxes] + up
    order = np.argsort(buckets, kind="stable")
    # Of the buckets that two boxes share, only the lower left one reports them.
    inner = ((across > 0) + 2 * (up > 0)).astype(np.uint8)[order]
    boxes, buckets = boxes[order], buckets[order]
    later = np.searchsorted(buckets, buckets, "right") - np.arange(len(buckets)) - 1
    cuts = np.flatnonzero(np.diff(np.cumsum(later) // _BATCH)) + 1
    for begin, counts in zip((0, *cuts), np.split(later, cuts), strict=True):
        one, numbers = count_off(counts)
        one += begin
        other = one + numbers + 1
        once = inner[one] & inner[other] == 0
        yield boxes[one[once]], boxes[other[once]]


def count_off(counts: _Indices) -> tuple[_Indices, _Indices]:
    """For groups of these sizes: the group of each member, and its number within the group."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]
