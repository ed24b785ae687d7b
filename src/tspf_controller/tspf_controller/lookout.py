"""Reads the lidar: what lies in the robot's way, and what the fleet should know of.

A hit is an obstacle unless a wall of the map or a neighbour is near enough to explain it. Near
enough is the margin, which covers the error of the pose, with the lidar's own errors added.
Whatever explains it, the robot stops for a hit that its body would surely meet.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tspf_controller.estimator import PoseEstimator
from tspf_controller.leg import Leg
from tspf_core.driving import SIGHT, Neighbour, Sighting
from tspf_core.driving.robot_model import RobotModel
from tspf_core.driving.scan import BURGER_LIDAR, Scan
from tspf_core.geometry import Point, Pose, wrap_angle
from tspf_core.geometry.frames import compose
from tspf_core.maps.clearance import are_near_walls
from tspf_core.maps.grid import Grid

SCAN_TIMEOUT = 0.6
"""Seconds. A Burger's lidar sends five scans a second, so two may be lost."""

# In metres.
_RANGE_NOISE = 0.025  # what smoothing leaves of it, at most
_SAME_SURFACE = 0.06  # between the hits of beams that are side by side
_SPACING = 0.02  # between the hits that are reported
_LOOK_STEP = 0.01  # along the leg
_LOOK_AHEAD = 0.1  # past where it would come to rest
_STAND_OFF = 0.05  # short of touching, where it stops
_CLOSING = 0.008  # by which a hit that is too near already may seem to come nearer
_CLEAR_RANGE = 2.5  # as far as a beam without an echo is believed

_OWN_BODY = 0.7  # of the radius; hits within it are of the robot itself
_KEPT = 0.4  # of the margin, that stays between the body and an obstacle
_SURE_HITS = 4  # in the way, for those to count that a wall or a neighbour explains
_SECTORS = 180
_YAW_ERROR = 0.03  # radians, of the pose
_STEADY = 0.05  # radians that a robot may turn during a scan that it reports
_LONGEST_SWEEP = 0.5  # seconds

_Hits = NDArray[np.complex128]


@dataclass(frozen=True)
class LidarSettings:
    is_required: bool = False  # or else it is used from its first scan on
    timeout: float = SCAN_TIMEOUT
    mount: Pose = BURGER_LIDAR  # as seen from the robot's pose


class Lookout:
    """It can only make a robot stop earlier."""

    def __init__(self, model: RobotModel, settings: LidarSettings) -> None:
        self.walls: Grid | None = None  # without them, only what is in the way is reported
        self.sighting: Sighting | None = None
        self.sweep = 0.0  # seconds that a scan takes
        self._radius, self._settings = model.radius, settings
        self._scan: Scan | None = None  # that is still to be read
        self._is_expected = settings.is_required
        self._stamp = self._arrived = -math.inf
        self._hits: _Hits = np.empty(0, complex)
        self._is_strange = np.empty(0, bool)  # by hit
        self._blur = np.empty(0)  # by hit: metres by which it may be misplaced in this scan
        self._in_the_way: complex | None = None  # the last hit that was

    @property
    def is_in_use(self) -> bool:
        return self._is_expected

    def take(self, scan: Scan, now: float) -> None:
        """One that makes no sense counts as not heard."""
        figures = scan.stamp + scan.angle_min + scan.angle_increment + scan.scan_time
        self._is_expected = True
        if len(scan.ranges) > 2 and scan.angle_increment and math.isfinite(figures):
            self._scan, self._arrived = scan, now
            self.sweep = min(max(scan.scan_time, 0.0), _LONGEST_SWEEP)
            # The stamp should be that of the first beam, but a Burger's is that of the last.
            is_of_first = scan.stamp + self.sweep <= now
            self._stamp = scan.stamp + is_of_first * self.sweep

    def why_blind(self, now: float) -> str:
        timeout = self._settings.timeout
        if not self._is_expected or abs(now - self._stamp) <= timeout:
            return ""
        if self._arrived == -math.inf:
            return "no scan yet"
        if abs(now - self._arrived) <= timeout and abs(self._arrived - self._stamp) > timeout:
            return "its scans are stamped with another time: the clocks disagree"
        return f"the last scan is more than {timeout:g} s old"

    def look(self, poses: PoseEstimator, margin: float, neighbours: Sequence[Neighbour]) -> None:
        """Read the latest scan, if that is new."""
        scan, self._scan = self._scan, None
        if scan is None:
            return
        first, middle, last = (
            poses.pose_at(self._stamp - part * self.sweep) for part in (1, 0.5, 0)
        )
        turn = abs(wrap_angle(middle.yaw - first.yaw)) + abs(wrap_angle(last.yaw - middle.yaw))
        lidar = compose(middle, self._settings.mount)
        origin, bearings, ranges = complex(*lidar[:2]), lidar.yaw + scan.angles, _smoothed(scan)

        here, hits = (
            complex(*middle[:2]),
            origin + np.minimum(ranges, SIGHT) * np.exp(1j * bearings),
        )
        is_hit = (ranges < SIGHT) & (np.abs(hits - here) > _OWN_BODY * self._radius)
        hits, distances = hits[is_hit], ranges[is_hit]
        blur = _RANGE_NOISE + distances * turn / 2
        doubt = margin + blur + distances * _YAW_ERROR
        is_strange = np.ones(len(hits), bool)
        for x, y, radius, slack in neighbours:
            beyond = np.abs(hits - complex(x, y)) - radius - slack
            is_strange &= beyond > margin + doubt
            blur += slack * (beyond < blur)
        if self.walls is not None:
            is_strange[is_strange] = ~are_near_walls(
                self.walls, hits[is_strange], doubt[is_strange]
            )
        if self._in_the_way is not None:  # so that the fleet hears of it, whatever explains it
            is_strange |= np.abs(hits - self._in_the_way) < _SAME_SURFACE
        is_strange[is_strange] = _are_paired(hits[is_strange])
        self._hits, self._is_strange, self._blur = hits, is_strange, blur

        if turn <= _STEADY:
            if self.walls is None:
                is_strange = is_strange & (np.abs(hits - here) < self._radius + 2 * _STAND_OFF)
            clear = _clear_sectors(bearings, ranges, abs(scan.angle_increment), scan.range_max)
            self.sighting = Sighting(scan.stamp, lidar[:2], _thinned(hits[is_strange]), clear)

    def room(self, leg: Leg, pose: Pose, rolls: float) -> tuple[float, Point] | None:
        """How far the robot may drive on, and the hit that is in its way, if one is near.

        `rolls` is how far it would go before it came to rest.
        """
        self._in_the_way = None
        if not len(self._hits):
            return None
        start = min(max(leg.locate(pose), 0.0), leg.length)
        end = min(start + rolls + _STAND_OFF + _LOOK_AHEAD, leg.length)
        positions = np.append(np.arange(start, end, _LOOK_STEP), end)
        line = np.array([leg.point_at(position) for position in positions.tolist()])
        distances = np.abs(line[:, None] - self._hits)
        needed = self._radius + _KEPT * leg.margin - np.where(self._is_strange, 0.0, self._blur)
        meets = distances < np.minimum(needed, distances[0] - _CLOSING)
        is_met = meets.any(axis=0)
        if not self._is_strange[is_met].any() and is_met.sum() < _SURE_HITS:
            return None
        step, index = np.argwhere(meets)[0]
        self._in_the_way = hit = complex(self._hits[index])
        return float(positions[step] - start - _STAND_OFF), (hit.real, hit.imag)


def _smoothed(scan: Scan) -> NDArray[np.float64]:
    """Infinite where there is no echo. A range on an even surface is the median of three."""
    has_echo = (scan.ranges > max(scan.range_min, 0.0)) & (scan.ranges <= scan.range_max)
    ranges = np.where(has_echo, scan.ranges, np.inf)
    low, middle, high = np.sort(sliding_window_view(ranges, 3)).T
    ranges[1:-1] = np.where(high < low + _SAME_SURFACE, middle, ranges[1:-1])
    return ranges


def _are_paired(hits: _Hits) -> NDArray[np.bool_]:
    """A hit with none beside it is dust or noise."""
    follows = (np.abs(hits - np.roll(hits, 1)) < _SAME_SURFACE) & (len(hits) > 1)
    return np.asarray(follows | np.roll(follows, -1))


def _thinned(hits: _Hits) -> tuple[Point, ...]:
    groups: list[list[complex]] = []
    for hit in hits.tolist():
        if not groups or abs(hit - groups[-1][0]) > _SPACING:
            groups.append([])
        groups[-1].append(hit)
    return tuple((mean.real, mean.imag) for mean in (sum(each) / len(each) for each in groups))


def _clear_sectors(
    bearings: NDArray[np.float64], ranges: NDArray[np.float64], width: float, reach: float
) -> list[float]:
    """The shortest range in each. One that no beam lies in is not known to be clear at all."""
    clear = np.full(_SECTORS, np.inf)
    ranges = np.minimum(ranges, np.fmin(reach, _CLEAR_RANGE))
    for edge in (bearings - width / 2, bearings + width / 2):
        np.minimum.at(clear, np.floor(edge / math.tau * _SECTORS).astype(int) % _SECTORS, ranges)
    return [float(each) for each in np.where(np.isinf(clear), 0.0, clear)]
