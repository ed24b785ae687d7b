"""Turns late and noisy poses into a pose to steer by: a Kalman filter over the commands sent.

Its state is x, y, yaw, and the delay with which the base obeys. That shows whenever the speed
changes, so the first turn or start reveals it.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from tspf_controller.commands import CommandLog
from tspf_core.driving import CONTROL_PERIOD
from tspf_core.driving.robot_model import RobotModel
from tspf_core.geometry import Pose, Velocity, wrap_angle
from tspf_core.geometry.frames import relative_to

_LONGEST_GAP = 1.0  # seconds between poses, beyond which the filter starts afresh
_JUMP = 50.0  # squared standard deviations, beyond which the robot is taken to have been moved

# Seconds from sending a command until the base begins to obey it.
_FIRST_DELAY = 0.05
_FIRST_DELAY_DOUBT = 0.07
_MISLED_DELAY_DOUBT = 0.025  # after a surprise; with more, it could leap to a false fit
_LONGEST_DELAY = 0.3

# Variances of the source. They are learned, so a good source is followed closely.
_FIRST_NOISE = 0.01**2
_NOISE_MEMORY = 50  # poses
_LEAST_NOISE = 0.001**2
_NOISE_SHAPE = np.diag([1.0, 1.0, 2.0**2])  # a heading is off by 2 rad for each metre

# Standard deviations of what the commands do not explain, in one control period.
_DRIFT = 0.0005  # metres, whatever the command
_YAW_DRIFT = 0.0015  # radians, likewise
_DELAY_DRIFT = 0.001  # seconds
_SLIP = 0.06  # of the distance
_TURN_SLIP = 0.04  # of the angle
_VEER = 0.15  # radians for each metre
_SKID = 0.015  # seconds: metres for each m/s that the speed changes
_FLING = 0.03  # metres for each squared radian, since a fast turn does not pivot on the axle

# A robot that is stalled or pushed surprises the filter the same way again and again. The filter
# then distrusts the commands for a while.
_SURPRISE_MEMORY = 0.6  # the share that is kept from one pose to the next
_MOST_SURPRISE = 4.5  # standard deviations, summed so
_DISTRUST_SECONDS = 0.35

_IDENTITY = np.eye(4)


class PoseEstimator:
    def __init__(self, model: RobotModel) -> None:
        self.pose: Pose | None = None  # as of `stamp`
        self.measured = Pose(0.0, 0.0)  # the same, unfiltered
        self.stamp = -math.inf
        self.delay = _FIRST_DELAY
        self._model = model
        self._commands = CommandLog(model)
        self._noise = _FIRST_NOISE
        self._covariance = np.zeros((4, 4))
        self._jumped = False
        self._samples = 1
        self._last_sideways = 0.0
        self._surprises = (0.0, 0.0)  # along its heading, and in yaw
        self._distrusted = self._driven_by_others = -math.inf  # when it last was

    @property
    def yaw_doubt(self) -> float:
        """The standard deviation of the pose's yaw."""
        return math.sqrt(self._covariance[2, 2])

    def is_at_rest(self, time: float) -> bool:
        """Whether the wheels had stopped by then, and have had no command to turn since."""
        stopped = self._commands.stopped_since <= time - self.delay
        return stopped and not self._is_recent(self._driven_by_others)

    def may_be_noise(self, metres: float) -> bool:
        """Whether the last pose can be so far off by noise alone."""
        variance = np.abs(self._covariance[:2, :2]).sum(axis=1).max()  # in the worst direction
        return not self._jumped and metres**2 < variance

    def commanded(self, velocity: Velocity, now: float) -> None:
        self._commands.add(velocity, now)

    def driven_by_others(self, now: float) -> None:
        """The base obeys commands that are not known here."""
        self._driven_by_others = now

    def observe(self, measured: Pose, stamp: float) -> None:
        elapsed = stamp - self.stamp
        if self.pose is None or abs(elapsed) > _LONGEST_GAP:
            self._start_from(measured)
        elif elapsed > 0:
            self._correct(self._expect(self.pose, elapsed), measured, elapsed)
        else:
            return  # repeated, or overtaken by a newer one
        self.measured, self.stamp = measured, stamp

    def predict(self, now: float) -> tuple[Pose, Velocity]:
        """How a command that is sent now will find the robot."""
        assert self.pose is not None
        pose = self._commands.carry(self.pose, self.stamp - self.delay, now)
        return pose, self._commands.velocity_at(now)

    def _is_recent(self, time: float) -> bool:
        return abs(self.stamp - time) < _DISTRUST_SECONDS

    def _start_from(self, measured: Pose) -> None:
        self.pose, self._surprises = measured, (0.0, 0.0)
        self._covariance = np.zeros((4, 4))
        self._covariance[:3, :3] = self._noise * _NOISE_SHAPE
        self._covariance[3, 3] = _FIRST_DELAY_DOUBT**2

    def _expect(self, before: Pose, elapsed: float) -> Pose:
        """Carry the pose and its covariance on to the time of the next."""
        since, commands = self.stamp - self.delay, self._commands
        after = commands.carry(before, since, since + elapsed)
        was, now = commands.velocity_at(since), commands.velocity_at(since + elapsed)
        dx, dy, turn = after.x - before.x, after.y - before.y, wrap_angle(after.yaw - before.yaw)
        slowed, cos, sin = was.linear - now.linear, math.cos(after.yaw), math.sin(after.yaw)
        jacobian = _IDENTITY.copy()
        jacobian[:2, 2] = -dy, dx
        if not self._is_recent(self._distrusted):
            jacobian[:3, 3] = slowed * cos, slowed * sin, was.angular - now.angular
        self._covariance = jacobian @ self._covariance @ jacobian.T
        periods = elapsed / CONTROL_PERIOD
        travel, turn = math.hypot(dx, dy) / periods, turn / periods
        self._covariance += periods * _spread(
            after.yaw,
            along=math.hypot(_SLIP * travel, _SKID * slowed),
            around=math.hypot(_DRIFT, _FLING * turn**2),
            turn=math.hypot(_YAW_DRIFT, _TURN_SLIP * turn, _VEER * travel),
            delay=_DELAY_DRIFT,
        )
        return after

    def _correct(self, expected: Pose, measured: Pose, elapsed: float) -> None:
        seen = relative_to(expected, measured)
        self._watch_for_surprises(expected, seen, elapsed)
        surprise = np.array([measured.x - expected.x, measured.y - expected.y, seen.yaw])
        weights = np.linalg.inv(self._covariance[:3, :3] + self._noise * _NOISE_SHAPE)
        self._learn_noise(seen.y)
        self._jumped = surprise @ weights @ surprise > _JUMP
        if self._jumped:
            self._start_from(measured)
            return
        gain = self._covariance[:, :3] @ weights
        dx, dy, turn, later = (gain @ surprise).tolist()
        self.pose = Pose(expected.x + dx, expected.y + dy, wrap_angle(expected.yaw + turn))
        self.delay = min(max(self.delay + later, 0.0), _LONGEST_DELAY)
        covariance = self._covariance - gain @ self._covariance[:3]
        self._covariance = (covariance + covariance.T) / 2

    def _watch_for_surprises(self, expected: Pose, seen: Pose, elapsed: float) -> None:
        cos, sin = math.cos(expected.yaw), math.sin(expected.yaw)
        (xx, xy, _, _), (_, yy, _, _), (_, _, yaw, _), _ = self._covariance.tolist()
        along = math.sqrt(cos * cos * xx + 2 * cos * sin * xy + sin * sin * yy + self._noise)
        around = math.sqrt(yaw + self._noise * _NOISE_SHAPE[2, 2])
        self._surprises = (
            _SURPRISE_MEMORY * self._surprises[0] + seen.x / along,
            _SURPRISE_MEMORY * self._surprises[1] + seen.yaw / around,
        )
        if max(map(abs, self._surprises)) > _MOST_SURPRISE:
            self._distrusted = self.stamp
        if self._is_recent(self._driven_by_others):
            velocity = Velocity(self._model.wheel_speed, self._model.turn_speed)
        elif self._is_recent(self._distrusted):
            velocity = self._commands.velocity_at(self.stamp - self.delay)
        else:
            return
        # What the pose does now says nothing of the delay, and may have misled its estimate.
        self._covariance[3, :3] = self._covariance[:3, 3] = 0.0
        self._covariance[3, 3] = max(self._covariance[3, 3], _MISLED_DELAY_DOUBT**2)
        self._covariance += _spread(
            expected.yaw,
            along=math.hypot(velocity.linear * elapsed, seen.x / 4),
            turn=math.hypot(velocity.angular * elapsed, seen.yaw / 4),
        )

    def _learn_noise(self, sideways: float) -> None:
        """Wheels do not move a robot sideways, so jitter in that direction is the source's."""
        sample = min((sideways - self._last_sideways) ** 2 / 2, 9 * self._noise)
        self._samples = min(self._samples + 1, _NOISE_MEMORY)
        self._noise = max(self._noise + (sample - self._noise) / self._samples, _LEAST_NOISE)
        self._last_sideways = sideways


def _spread(
    yaw: float, along: float, turn: float, around: float = 0.0, delay: float = 0.0
) -> NDArray[np.float64]:
    """A covariance, from standard deviations: of position `along` the heading and all `around`."""
    x, y = along * math.cos(yaw), along * math.sin(yaw)
    return np.array(
        [
            [x * x + around**2, x * y, 0.0, 0.0],
            [x * y, y * y + around**2, 0.0, 0.0],
            [0.0, 0.0, turn**2, 0.0],
            [0.0, 0.0, 0.0, delay**2],
        ]
    )
