"""A robot's pose in the map, and whether it can be trusted. It has no ROS in it.

A pose that jumps is passed on no more until an operator has said where the robot is. A base that
restarts, an AMCL that starts afresh and a tracker that swaps two robots all show so.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from heapq import nsmallest
from typing import NamedTuple

from tspf_core.driving import PoseSource
from tspf_core.driving.robot_model import RobotModel
from tspf_core.geometry import Pose, wrap_angle
from tspf_core.geometry.frames import compose, relative_to

Observe = Callable[[Pose, float, float], None]
"""Takes a pose, its stamp, and its uncertainty in metres."""

DRIFT = 0.02
"""Metres by which odometry may err, for each metre driven."""

FIX_RANGE = 0.5
"""Metres of driving for which a fix holds. AMCL as it comes gives one every 0.25 to 0.4 m."""

_NEAR_ENOUGH = 0.1  # seconds between a fix and the odometry that it is paired with
_GAP = 0.3  # seconds without a pose, beyond which one is missing
_ROLLING = 1.0  # seconds for which a robot may move on after its last pose
_CARRIED = 1.0  # m/s
_ZERO = Pose(0.0, 0.0)


class _Leeway(NamedTuple):
    """By how much two poses may differ and still be the same."""

    metres: float
    radians: float

    def covers(self, one: Pose, other: Pose) -> bool:
        turn = abs(wrap_angle(one.yaw - other.yaw))
        return math.dist(one[:2], other[:2]) <= self.metres and turn <= self.radians


_OF_ODOMETRY = _Leeway(0.03, 0.1)
_OF_FIXES = _Leeway(0.25, 0.6)
_OF_OPERATORS = _Leeway(0.4, 0.8)


class Localiser:
    """Give it the odometry and the fixes that its source has. `start` is for dead reckoning."""

    def __init__(
        self,
        source: PoseSource,
        model: RobotModel,
        observe: Observe,
        start: Pose | None = None,
        drift: float = DRIFT,
        offset: float = 0.0,
    ) -> None:
        self.jump = ""  # what has happened, until an operator has answered it
        self.is_confirmed = not source.is_on_board
        self.since_fix = 0.0  # metres driven
        self._source, self._model, self._observe, self._drift = source, model, observe, drift
        self._offset = offset  # what the source's x and y lack
        self._origin = start  # of the odometry's frame, in the map
        self._odometry: deque[tuple[float, Pose]] = deque(maxlen=250)
        self._trusted: tuple[float, Pose] | None = None  # the last pose passed on
        self._offered: Pose | None = None  # the source's last, while that is not trusted
        self._given: Pose | None = None  # by an operator, until the source agrees
        self._spread = 0.0  # of the last fix

    @property
    def uncertainty(self) -> float:
        if self._source is PoseSource.AMCL and self.since_fix > FIX_RANGE:
            return math.inf
        return self._spread + self._drift * self.since_fix

    @property
    def supposed(self) -> Pose | None:
        """What `confirm` stands for: a tracker's new pose, or else the last before the jump."""
        if self._offered and not self._source.is_on_board:
            return self._offered
        return self._given or (self._trusted[1] if self._trusted else None)

    def hear_odometry(self, pose: Pose, stamp: float) -> None:
        if not math.isfinite(sum(pose)):
            return
        if self._odometry:
            then, before = self._odometry[-1]
            if 0 <= then - stamp < _GAP and self._moving(_OF_ODOMETRY, _GAP).covers(before, pose):
                return  # repeated, or overtaken by a newer one
            if self._is_restart(before, pose, abs(stamp - then)):
                self._odometry.clear()
                if self._trusted:
                    self.jump = "its odometry has jumped, as after a restart of its base"
            elif self._source is not PoseSource.TF:
                self.since_fix += math.dist(before[:2], pose[:2])
        self._odometry.append((stamp, pose))
        if self._source is PoseSource.DEAD_RECKONING and self._given:
            self._anchor(self._given, pose)
        if self._origin and not self.jump and not self._given:
            self._pass_on(compose(self._origin, pose), stamp)

    def hear_fix(self, pose: Pose, stamp: float, spread: float = 0.0) -> None:
        """A pose in the map, with the standard deviation of its position."""
        if not math.isfinite(sum(pose)):
            return
        pose = Pose(pose.x + self._offset, pose.y + self._offset, pose.yaw)
        if self._source is PoseSource.AMCL:
            self._hear_amcl(pose, stamp, spread)
            return
        then, before = self._trusted or (stamp, pose)
        if self._source is PoseSource.ODOMETRY and stamp < then - _GAP:
            before = pose  # a simulation has begun anew, with its robots at their starts
        if self._accepts(pose, before, self._moving(_OF_FIXES, abs(stamp - then))):
            self._spread = spread
            self._pass_on(pose, stamp)

    def locate(self, pose: Pose) -> None:
        """An operator says where the robot is."""
        if math.isfinite(sum(pose)):
            self._given, self._offered, self.is_confirmed = pose, None, True

    def confirm(self) -> Pose | None:
        """An operator vouches for `supposed`. Returns it if AMCL has to be told too."""
        pose, was_in_doubt = self.supposed, bool(self.jump or self._given)
        if pose is not None:
            self.locate(pose)
        return pose if self._source.is_on_board and was_in_doubt else None

    def _hear_amcl(self, pose: Pose, stamp: float, spread: float) -> None:
        """A fix older than all odometry heard is of no use: the robot may have moved since."""
        if odometry := self._odometry_at(stamp):
            expected = compose(self._origin, odometry) if self._origin else pose
            if self._accepts(pose, expected, _OF_FIXES):
                self._anchor(pose, odometry)
                self._spread = spread

    def _odometry_at(self, stamp: float) -> Pose | None:
        nearest = nsmallest(2, self._odometry, key=lambda entry: abs(entry[0] - stamp))
        if not nearest or abs(nearest[0][0] - stamp) > _NEAR_ENOUGH:
            return None
        (then, one), (other_time, other) = nearest[0], nearest[-1]
        if (stamp - then) * (other_time - stamp) <= 0:
            return one
        share = (stamp - then) / (other_time - then)
        return compose(one, Pose(*(share * part for part in relative_to(one, other))))

    def _accepts(self, pose: Pose, expected: Pose, leeway: _Leeway) -> bool:
        if self._given and _OF_OPERATORS.covers(self._given, pose):
            self.jump, self._given, self._offered = "", None, None
        elif self._given:
            self.jump, self._offered = "its pose source disagrees with the pose given", pose
        elif self.jump or not leeway.covers(expected, pose):
            far = math.dist(expected[:2], pose[:2])
            self.jump, self._offered = self.jump or f"its pose has jumped by {far:.2f} m", pose
        return not self.jump

    def _anchor(self, pose: Pose, odometry: Pose) -> None:
        self._origin = compose(pose, relative_to(odometry, _ZERO))
        self.jump, self._given, self.since_fix = "", None, 0.0

    def _pass_on(self, pose: Pose, stamp: float) -> None:
        self._trusted = stamp, pose
        self._observe(pose, stamp, self.uncertainty)

    def _is_restart(self, before: Pose, pose: Pose, seconds: float) -> bool:
        """After a gap, odometry that is back at zero has restarted, however near that was."""
        is_zero = math.hypot(pose.x, pose.y) < 1e-3 and abs(pose.yaw) < _OF_ODOMETRY.radians
        moved_for = 0.0 if is_zero and seconds > _GAP else seconds
        return not self._moving(_OF_ODOMETRY, moved_for).covers(before, pose)

    def _moving(self, leeway: _Leeway, seconds: float) -> _Leeway:
        """With what a robot can do in that time, or a person who carries it in sight."""
        model = self._model
        speed = max(model.wheel_speed, _CARRIED if seconds <= _GAP else 0.0)
        seconds = min(seconds, _ROLLING)
        return _Leeway(
            leeway.metres + speed * seconds, leeway.radians + 1.5 * model.turn_speed * seconds
        )
