"""The commands sent lately, and how a base that obeyed each at once would have moved."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from tspf_core.driving.robot_model import RobotModel
from tspf_core.geometry import Pose, Velocity
from tspf_core.geometry.frames import moved

_LAST_MOMENT = 0.032  # seconds of braking that count as rest: a wheel has half a millimetre to go


class _Ramp(NamedTuple):
    """From `start` to `end` the wheels go from one velocity to another, and then keep that."""

    start: float
    end: float
    before: Velocity
    after: Velocity

    def velocity_at(self, time: float) -> Velocity:
        if time >= self.end:
            return self.after
        share = (time - self.start) / (self.end - self.start)
        (linear, angular), (to_linear, to_angular) = self.before, self.after
        return Velocity(
            linear + share * (to_linear - linear), angular + share * (to_angular - angular)
        )


_AT_REST = _Ramp(-math.inf, -math.inf, Velocity(), Velocity())


class CommandLog:
    def __init__(self, model: RobotModel) -> None:
        self._model = model
        self._ramps = deque([_AT_REST], maxlen=32)

    def add(self, command: Velocity, now: float) -> None:
        if now < self._ramps[-1].start:  # the clock jumped back
            self._ramps.clear()
            self._ramps.append(_AT_REST)
        if command != self._ramps[-1].after:
            before = self.velocity_at(now)
            turn = abs(command.angular - before.angular)
            rim = abs(command.linear - before.linear) + turn * self._model.wheel_separation / 2
            seconds = rim / self._model.acceleration
            self._ramps.append(_Ramp(now, now + seconds - 1e-6, before, command))

    @property
    def stopped_since(self) -> float:
        """When the last command brought the wheels to rest. Infinite unless that was a zero."""
        ramp = self._ramps[-1]
        return math.inf if any(ramp.after) else max(ramp.start, ramp.end - _LAST_MOMENT)

    def velocity_at(self, time: float) -> Velocity:
        for ramp in reversed(self._ramps):
            if ramp.start <= time:
                return ramp.velocity_at(time)
        return Velocity()

    def carry(self, pose: Pose, since: float, until: float) -> Pose:
        """Where a robot that had this pose at one time is at another."""
        pieces = []
        for ramp in reversed(self._ramps):
            for start in (max(ramp.end, since), max(ramp.start, since)):
                if start < until:
                    pieces.append((ramp.velocity_at((start + until) / 2), until - start))
                    until = start
            if until <= since:
                break
        for velocity, seconds in reversed(pieces):
            pose = moved(pose, velocity, seconds)
        return pose
