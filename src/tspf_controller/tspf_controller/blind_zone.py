"""Tells an empty floor from a thing that is too near for the lidar. Neither gives an echo.

A thing that near hides what lay behind it. So the lidar counts as covered when a sector ahead of
the robot loses its echoes although there is still something to give one, and until one is back.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspf_core.driving import Neighbour
from tspf_core.driving.safe_speed import THINNEST
from tspf_core.driving.scan import Scan
from tspf_core.maps.clearance import are_near_walls
from tspf_core.maps.grid import Grid

# In metres.
# The LDS-02's driver claims to see from 0 and the LDS-03's from 0.1, yet neither sees within 0.15.
_LEAST_BELIEVED, _USUAL_LEAST = 0.11, 0.16
_EDGE = 0.02  # of the blind zone, within which noise may put an echo to either side
_NEAR = 0.15  # past the blind zone, from where a thing may get into it within one scan
_SURELY_IN_REACH = 0.3  # short of the lidar's range
_FARTHEST_WALL = 8.0
_RAY_STEP = 0.04
_STILL = 0.005
_CARRIED_OFF = 0.1

_Points = NDArray[np.complex128]
_Beams = NDArray[np.bool_]


def least_range(scan: Scan) -> float:
    return scan.range_min if _LEAST_BELIEVED < scan.range_min < math.inf else _USUAL_LEAST


class View(NamedTuple):
    """One scan that was taken at a steady pace, in the map frame."""

    origin: complex
    heading: float  # of the robot
    bearings: NDArray[np.float64]
    ranges: NDArray[np.float64]  # infinite without an echo
    is_strange: _Beams  # neither a wall nor a neighbour explains its echo
    is_too_near: _Beams  # the driver says so
    least: float
    reach: float

    @property
    def gap(self) -> float:
        return float(abs(self.bearings[1] - self.bearings[0]))

    def turns_to(self, bearing: float) -> NDArray[np.float64]:
        """From each beam."""
        return np.abs((self.bearings - bearing + math.pi) % math.tau - math.pi)


class BlindZone:
    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._last: View | None = None  # while it is covered, the view in which that began
        self._cover: float | None = None  # its bearing

    @property
    def is_covered(self) -> bool:
        return self._cover is not None

    def look(self, view: View, walls: Grid | None, neighbours: Sequence[Neighbour]) -> None:
        last, fewest = self._last, THINNEST / view.least / view.gap
        is_ahead = view.turns_to(view.heading) < math.asin(min(self._radius / view.least, 0.87))
        gaps = [run for run in _runs(np.isinf(view.ranges), view) if len(run) >= fewest]
        gaps = [run for run in gaps if is_ahead[run].any()]
        if last is not None and self._cover is not None:
            is_towards = view.turns_to(self._cover) < THINNEST / view.least
            is_there = abs(view.origin - last.origin) < _CARRIED_OFF
            if is_there and any(is_towards[run].any() for run in gaps):
                return
        self._cover, self._last = None, view
        if not gaps:
            return
        is_hidden = _hidden(view, last, is_ahead, walls)
        for x, y, radius, slack in neighbours:
            offset = complex(x, y) - view.origin
            if abs(offset) < radius + slack + view.least + _NEAR:
                width = math.asin(min((radius + slack + _EDGE) / max(abs(offset), _STILL), 1.0))
                is_hidden &= view.turns_to(cmath.phase(offset)) > width
        for run in gaps:
            if len(hidden := run[is_hidden[run]]) >= fewest:
                self._cover = float(view.bearings[hidden[len(hidden) // 2]])


def _runs(is_silent: _Beams, view: View) -> Iterator[NDArray[np.intp]]:
    """Of beams that are side by side. In a full turn, the last is beside the first."""
    is_round = view.gap * (len(is_silent) + 1) > math.tau
    order = np.roll(np.arange(len(is_silent)), -int(is_silent.argmin()) * is_round)
    edges = np.flatnonzero(np.diff(is_silent[order], prepend=False, append=False))
    return (order[start:end] for start, end in edges.reshape(-1, 2))


def _hidden(view: View, last: View | None, is_ahead: _Beams, walls: Grid | None) -> _Beams:
    """The beams ahead that should have an echo, and have none."""
    is_silent = np.isinf(view.ranges) & is_ahead
    was_at, was_strange = np.full(len(is_silent), np.inf), np.zeros(len(is_silent), bool)
    if last is not None:
        echoes = np.flatnonzero(np.isfinite(last.ranges))
        points = last.origin + last.ranges[echoes] * np.exp(1j * last.bearings[echoes])
        step = view.bearings[1] - view.bearings[0]
        turns = (np.angle(points - view.origin) - view.bearings[0]) * np.sign(step) + view.gap / 2
        beams = (turns % math.tau / view.gap).astype(np.intp)
        is_seen = beams < len(was_at)
        was_at[beams[is_seen]] = np.abs(points - view.origin)[is_seen]
        was_strange[beams[is_seen]] = last.is_strange[echoes][is_seen]
    was_at_edge = was_at < view.least + _EDGE
    if last is not None and abs(view.origin - last.origin) > _STILL:
        is_silent &= ~was_at_edge  # a small robot has driven up to something that it knows of
    is_lost = is_silent & np.isfinite(was_at)
    is_hidden: _Beams = (is_silent & view.is_too_near) | (is_lost & was_at_edge & was_strange)
    if walls is None:
        return np.asarray(is_hidden | (is_lost & (was_at < view.least + _NEAR)))
    for beam in np.flatnonzero(is_lost | is_hidden):
        wall = _range_of_wall(walls, view, view.bearings[beam])
        is_hidden[beam] = wall > view.least + _EDGE and (is_hidden[beam] or wall < math.inf)
    return is_hidden


def _range_of_wall(walls: Grid, view: View, bearing: float) -> float:
    ranges = np.arange(0.0, min(view.reach - _SURELY_IN_REACH, _FARTHEST_WALL), _RAY_STEP)
    points = np.asarray(view.origin + ranges * cmath.rect(1.0, bearing), complex)
    is_wall = are_near_walls(walls, points, np.full(len(points), _STILL))
    return float(ranges[is_wall].min(initial=math.inf))
