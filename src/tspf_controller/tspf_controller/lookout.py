"""Reads the lidar: what lies in the robot's way, and what the fleet should know of.

A hit is an obstacle unless a wall of the map or a neighbour is near enough to explain it. Near
enough is the margin, which covers the error of the pose, with the lidar's own errors added.
Whatever explains it, the robot stops for a hit that its body would surely meet.

Lidars differ in which beam they take first, so all hits are placed as seen from the middle of the
sweep. Each may then lie nearer or farther along the robot's way by the scan's *skew*.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tspf_controller.blind_zone import BlindZone, View, least_range
from tspf_controller.estimator import PoseEstimator
from tspf_controller.leg import Leg
from tspf_core.driving import Neighbour, Sighting, reporting_range
from tspf_core.driving.robot_model import RobotModel
from tspf_core.driving.safe_speed import STAND_OFF, THINNEST, sure_range, watched_distance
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
_CLOSE = 0.25  # ahead, within which the fleet hears of whatever is in the way
_SLIGHT_SKEW = 0.06
_CLOSING = 0.008  # by which a hit that is too near already may seem to come nearer
_CLEAR_BEYOND = 1.0  # past what it reports, as far as a beam without an echo is believed

_OWN_BODY = 0.7  # of the radius; hits within it are of the robot itself
_KEPT = 0.4  # of the margin, that stays between the body and an obstacle
_SURE_HITS = 4  # in the way, for those to count that a wall or a neighbour explains
_MOST_LOOK_STEPS = 60
_SECTORS = 180
_YAW_ERROR = 0.03  # radians, of the pose
_STEADY = 0.05  # radians that a robot may turn during a scan that it reports
_LONGEST_SWEEP = 0.5  # seconds
_AFTERIMAGE = 0.45  # seconds for which a hit in the way counts, since beams may miss a thin thing
_AGE_MEMORY = 0.8  # the share of the scans' mean age that is kept from one to the next

_Hits = NDArray[np.complex128]


@dataclass(frozen=True)
class LidarSettings:
    is_required: bool = False  # or else it is used from its first scan on
    timeout: float = SCAN_TIMEOUT
    mount: Pose = BURGER_LIDAR  # as seen from the robot's pose
    reach: float = math.inf  # metres, if less than its scans claim


class Lookout:
    """It can only make a robot stop earlier."""

    def __init__(self, model: RobotModel, settings: LidarSettings) -> None:
        self.walls: Grid | None = None  # without them, only what is in the way is reported
        self.sighting: Sighting | None = None
        self.sweep = 0.0  # seconds that a scan takes
        self.stamp = -math.inf  # when the latest one ended
        self.age = 0.0  # seconds from then until it arrives, on average
        self.sight = math.inf  # metres ahead of the body, within which it misses nothing
        self._model, self._radius, self._settings = model, model.radius, settings
        self._blind_zone = BlindZone(model.radius)
        self._stand_off = STAND_OFF
        self._gap = self._skew = 0.0  # radians between two beams, and metres
        self._scan: Scan | None = None  # that is still to be read
        self._is_expected = settings.is_required
        self._arrived = -math.inf
        self._is_of_first = self._is_remembering = False
        self._origin = 0j
        self._hits: _Hits = np.empty(0, complex)
        self._is_strange = np.empty(0, bool)  # by hit
        self._berths = np.empty(0)  # by hit: metres more that the body is to keep from it, or fewer
        self._unexplained: _Hits = np.empty(0, complex)  # with the lone ones
        self._in_the_way: complex | None = None  # the last hit that was, if it is close
        self._afterimage: tuple[complex, float] | None = None  # a hit, and its scan's stamp

    @property
    def is_in_use(self) -> bool:
        return self._is_expected

    def take(self, scan: Scan, now: float, pose_stamp: float) -> None:
        """One that makes no sense counts as not heard. `pose_stamp` is that of the latest pose."""
        figures = scan.stamp + scan.angle_min + scan.angle_increment + scan.scan_time
        self._is_expected = True
        if len(scan.ranges) > 2 and scan.angle_increment and math.isfinite(figures):
            self._scan, self._arrived = scan, now
            self.sweep = min(max(scan.scan_time, 0.0), _LONGEST_SWEEP)
            # The stamp should be that of the first beam, but a Burger's is that of the last.
            # Where poses are as late as the scan, it is their link that is slow.
            self._is_of_first = scan.stamp + self.sweep <= now and scan.stamp + 0.01 < pose_stamp
            self.stamp = scan.stamp + self._is_of_first * self.sweep
            age = min(max(now - self.stamp, 0.0), self._settings.timeout)
            self.age += (1 - _AGE_MEMORY) * (age - self.age)
            self._gap = abs(scan.angle_increment)
            front = self._radius - self._settings.mount.x
            self.sight = sure_range(self._reach(scan), self._gap) - front
            # A small robot stops before a thing gets too near to be seen.
            self._stand_off = STAND_OFF + max(least_range(scan) - front - _RANGE_NOISE, 0.0)

    def why_blind(self, now: float) -> str:
        timeout = self._settings.timeout
        if not self._is_expected or abs(now - self.stamp) <= timeout:
            return ""
        if self._arrived == -math.inf:
            return "no scan yet"
        if abs(now - self._arrived) <= timeout and abs(self._arrived - self.stamp) > timeout:
            return "its scans are stamped with another time: the clocks disagree"
        return f"the last scan is more than {timeout:g} s old"

    def why_hampered(self) -> str:
        """Why scans that do come are of no use."""
        if self._blind_zone.is_covered:
            return "something ahead of it is too near for its lidar to see"
        if self.sight <= STAND_OFF:
            return f"its lidar could miss a pole of {100 * THINNEST:g} cm until it touches it"
        return ""

    def look(self, poses: PoseEstimator, margin: float, neighbours: Sequence[Neighbour]) -> None:
        """Read the latest scan, if that is new."""
        scan, self._scan = self._scan, None
        if scan is None:
            return
        first, middle, last = (
            poses.pose_at(self.stamp - part * self.sweep) for part in (1, 0.5, 0)
        )
        turn = abs(wrap_angle(middle.yaw - first.yaw)) + abs(wrap_angle(last.yaw - middle.yaw))
        lidar = compose(middle, self._settings.mount)
        origin, bearings, ranges = complex(*lidar[:2]), lidar.yaw + scan.angles, _smoothed(scan)

        least, echoes = least_range(scan), ranges.copy()
        self._fill_in(ranges, origin, bearings, least)

        here, reported = complex(*middle[:2]), reporting_range(self._radius)
        skew = math.dist(first[:2], last[:2]) / 2
        lag = self.age + poses.delay
        watched = watched_distance(self._model, self._model.cruise_speed, self.sweep, lag)
        farthest = max(reported, self._radius + watched + 3 * skew + _LOOK_AHEAD)
        points = origin + np.minimum(ranges, farthest) * np.exp(1j * bearings)
        beams = np.flatnonzero(
            (ranges < farthest) & (np.abs(points - here) > _OWN_BODY * self._radius)
        )
        hits, distances = points[beams], ranges[beams]
        blur = _RANGE_NOISE + distances * turn / 2
        doubt = margin + blur + distances * _YAW_ERROR + max(skew - _RANGE_NOISE, 0.0)
        is_strange = np.ones(len(hits), bool)
        for x, y, radius, slack in neighbours:
            beyond = np.abs(hits - complex(x, y)) - radius - slack
            is_strange &= beyond > margin + doubt
            blur += slack * (beyond < blur + skew)
        if self.walls is not None:
            is_strange[is_strange] = ~are_near_walls(
                self.walls, hits[is_strange], doubt[is_strange]
            )
        if self._in_the_way is not None:  # so that the fleet hears of it, whatever explains it
            is_strange |= np.abs(hits - self._in_the_way) < _SAME_SURFACE
        unexplained, is_sure = hits[is_strange], is_strange.copy()
        is_sure[is_strange] = _are_paired(unexplained) | _are_near(
            unexplained, self._unexplained, _SAME_SURFACE + skew
        )
        # Far off, a thin thing gives only one hit, and there is no time to wait for another.
        is_strange = is_sure | (is_strange & (distances * self._gap > THINNEST / 2))
        # A fast robot veers during a sweep, and cannot wait to see whether it would pass a thing.
        berth = distances * (_YAW_ERROR + turn / 2) * (skew > _SLIGHT_SKEW)
        self._hits, self._is_strange = hits, is_strange
        self._berths = np.where(is_strange, berth, -blur)
        self._unexplained, self._origin = unexplained, origin
        # A scan that seems stamped at its first beam may only be late, and a whole sweep older.
        self._skew = 3 * skew if self._is_of_first else skew

        if turn > _STEADY:
            return
        is_reported = is_sure & (distances < reported)
        if self.walls is None:
            is_reported &= np.abs(hits - here) < self._radius + STAND_OFF + self._stand_off
        clear = _clear_sectors(
            bearings, ranges, self._gap, min(self._reach(scan), reported + _CLEAR_BEYOND)
        )
        self.sighting = Sighting(scan.stamp, lidar[:2], _thinned(hits[is_reported]), clear)
        if skew < _SLIGHT_SKEW:
            by_beam = np.zeros(len(ranges), bool)
            by_beam[beams] = is_strange
            # Within a large robot's body, what is too near is that body.
            is_too_near = np.isneginf(scan.ranges) & (least > _OWN_BODY * self._radius)
            view = View(
                origin, middle.yaw, bearings, echoes, by_beam, is_too_near, least, self._reach(scan)
            )
            self._blind_zone.look(view, self.walls, neighbours)

    def room(self, leg: Leg, pose: Pose, rolls: float) -> tuple[float, Point] | None:
        """How far the robot may drive on, and the hit that is in its way, if one is near.

        `rolls` is how far it would go before it came to rest.
        """
        self._in_the_way = None
        hits, is_strange, berths = self._hits, self._is_strange, self._berths
        if self._afterimage and 0 < self.stamp - self._afterimage[1] < _AFTERIMAGE:
            hits, is_strange = np.append(hits, self._afterimage[0]), np.append(is_strange, True)
            berths = np.append(berths, 0.0)
        if not len(hits):
            return None
        start = min(max(leg.locate(pose), 0.0), leg.length)
        end = min(start + rolls + self._stand_off + self._skew + _LOOK_AHEAD, leg.length)
        stride = max(_LOOK_STEP, (end - start) / _MOST_LOOK_STEPS)
        positions = np.append(np.arange(start, end, stride), end)
        line = np.array([leg.point_at(position) for position in positions.tolist()])
        distances = np.abs(line[:, None] - hits)
        needed = self._radius + _KEPT * leg.margin + berths
        meets = distances < np.minimum(needed, distances[0] - _CLOSING)
        is_met = meets.any(axis=0)
        if not is_strange[is_met].any():
            nearest = np.abs(hits[is_met] - self._origin).min(initial=math.inf)
            if is_met.sum() < np.clip(THINNEST // (nearest * self._gap), 1, _SURE_HITS):
                return None
        step, index = np.argwhere(meets)[0]
        hit, room = complex(hits[index]), float(positions[step] - start - self._stand_off)
        room -= stride - _LOOK_STEP + max(self._skew - _RANGE_NOISE, 0.0)
        if room < _CLOSE:
            self._in_the_way = hit
        if index < len(self._hits) and is_strange[index] and not self._is_remembering:
            self._afterimage = hit, self.stamp
        return room, (hit.real, hit.imag)

    def _fill_in(
        self,
        ranges: NDArray[np.float64],
        origin: complex,
        bearings: NDArray[np.float64],
        least: float,
    ) -> None:
        """What was in the way is still there if it has got too near to be seen."""
        self._is_remembering = False
        if self._afterimage is None or self.stamp - self._afterimage[1] > _AFTERIMAGE:
            return
        hit = self._afterimage[0]
        beam = int(np.cos(bearings - cmath.phase(hit - origin)).argmax())
        if abs(hit - origin) < least + _RANGE_NOISE and math.isinf(ranges[beam]):
            ranges[beam] = abs(hit - origin)
            self._afterimage, self._is_remembering = (hit, self.stamp), True

    def _reach(self, scan: Scan) -> float:
        return float(np.fmin(scan.range_max, self._settings.reach))


def _smoothed(scan: Scan) -> NDArray[np.float64]:
    """Infinite where there is no echo. A range on an even surface is the median of three."""
    has_echo = (scan.ranges > max(scan.range_min, 0.0)) & (scan.ranges <= scan.range_max)
    ranges = np.where(has_echo, scan.ranges, np.inf)
    low, middle, high = np.sort(sliding_window_view(ranges, 3)).T
    ranges[1:-1] = np.where(high < low + _SAME_SURFACE, middle, ranges[1:-1])
    return ranges


def _are_paired(hits: _Hits) -> NDArray[np.bool_]:
    """A hit with none beside it is dust or noise, unless the scan before had it too."""
    follows = (np.abs(hits - np.roll(hits, 1)) < _SAME_SURFACE) & (len(hits) > 1)
    return np.asarray(follows | np.roll(follows, -1))


def _are_near(hits: _Hits, others: _Hits, distance: float) -> NDArray[np.bool_]:
    return np.asarray((np.abs(hits[:, None] - others) < distance).any(axis=1))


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
    ranges = np.minimum(ranges, reach)
    for edge in (bearings - width / 2, bearings + width / 2):
        np.minimum.at(clear, np.floor(edge / math.tau * _SECTORS).astype(int) % _SECTORS, ranges)
    return [float(each) for each in np.where(np.isinf(clear), 0.0, clear)]
