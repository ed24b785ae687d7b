"""Turns late and noisy poses into a pose to steer by: a Kalman filter over the commands sent."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from tspf_core.geometry import Pose, Velocity, wrap_angle
from tspf_core.geometry.frames import moved, relative_to

_COMMAND_DELAY = 0.05  # seconds until a base has taken up a new speed
_LONGEST_GAP = 1.0  # seconds between poses, beyond which the filter starts afresh
_JUMP = 50.0  # squared standard deviations, beyond which the robot is taken to have been moved

# Variances. The source's own is learned, so a good source is followed closely.
_FIRST_NOISE = 0.01**2
_NOISE_MEMORY = 30  # poses
_LEAST_NOISE = 0.001**2
_YAW_PER_METRE_OF_NOISE = 2.0
_DRIFT = np.diag([0.002**2, 0.002**2, 0.01**2])  # a second, whatever the command
_SPEED_DOUBT = 0.06  # a second, of the squared speed: a robot may stall at any time

_IDENTITY = np.eye(3)
_NOISE_SHAPE = np.diag([1.0, 1.0, _YAW_PER_METRE_OF_NOISE**2])


class PoseEstimator:
    def __init__(self) -> None:
        self.pose: Pose | None = None  # as of `stamp`
        self.stamp = -math.inf
        self._noise = _FIRST_NOISE
        self._covariance = _FIRST_NOISE * _NOISE_SHAPE
        self._samples = 1
        self._last_sideways = 0.0
        self._commands: deque[tuple[float, Velocity]] = deque(maxlen=32)

    def commanded(self, velocity: Velocity, now: float) -> None:
        start = now + _COMMAND_DELAY
        if self._commands and start < self._commands[-1][0]:
            self._commands.clear()  # the clock jumped back
        if not self._commands or velocity != self._commands[-1][1]:
            self._commands.append((start, velocity))

    def observe(self, measured: Pose, stamp: float) -> None:
        elapsed = stamp - self.stamp
        if self.pose is None or abs(elapsed) > _LONGEST_GAP:
            self._start_from(measured)
        elif elapsed > 0:
            expected = self._carry(self.pose, stamp)
            self._spread(self.pose, expected, elapsed)
            self._correct(expected, measured)
        else:
            return  # repeated, or overtaken by a newer one
        self.stamp = stamp

    def predict(self, now: float) -> Pose:
        """Where the robot will be when a command sent now takes effect."""
        assert self.pose is not None
        return self._carry(self.pose, now + _COMMAND_DELAY)

    def _start_from(self, measured: Pose) -> None:
        self.pose = measured
        self._covariance = self._noise * _NOISE_SHAPE

    def _carry(self, pose: Pose, until: float) -> Pose:
        stretches = []
        for start, velocity in reversed(self._commands):
            if start < until:
                stretches.append((velocity, until - max(start, self.stamp)))
                until = start
            if start <= self.stamp:
                break
        for velocity, seconds in reversed(stretches):
            pose = moved(pose, velocity, seconds)
        return pose

    def _spread(self, before: Pose, after: Pose, elapsed: float) -> None:
        self._covariance = self._covariance + elapsed * _DRIFT
        if after == before:
            return
        dx, dy, turn = (after.x - before.x, after.y - before.y, wrap_angle(after.yaw - before.yaw))
        jacobian = np.array([[1.0, 0.0, -dy], [0.0, 1.0, dx], [0.0, 0.0, 1.0]])
        doubt = np.array([[dx * dx, dx * dy, 0.0], [dx * dy, dy * dy, 0.0], [0.0, 0.0, turn**2]])
        self._covariance = jacobian @ self._covariance @ jacobian.T + _SPEED_DOUBT / elapsed * doubt

    def _correct(self, expected: Pose, measured: Pose) -> None:
        turn = wrap_angle(measured.yaw - expected.yaw)
        surprise = np.array([measured.x - expected.x, measured.y - expected.y, turn])
        weights = np.linalg.inv(self._covariance + self._noise * _NOISE_SHAPE)
        self._learn_noise(relative_to(expected, measured).y)
        if surprise @ weights @ surprise > _JUMP:
            self._start_from(measured)
            return
        gain = self._covariance @ weights
        dx, dy, turn = (gain @ surprise).tolist()
        self.pose = Pose(expected.x + dx, expected.y + dy, wrap_angle(expected.yaw + turn))
        self._covariance = (_IDENTITY - gain) @ self._covariance

    def _learn_noise(self, sideways: float) -> None:
        """Wheels do not move a robot sideways, so jitter in that direction is the source's."""
        sample = min((sideways - self._last_sideways) ** 2 / 2, 9 * self._noise)
        self._samples = min(self._samples + 1, _NOISE_MEMORY)
        self._noise = max(self._noise + (sample - self._noise) / self._samples, _LEAST_NOISE)
        self._last_sideways = sideways
