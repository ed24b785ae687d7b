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
            self._ramp(now, self.velocity_at(now), command)

    def rim_gap(self, one: Velocity, other: Velocity) -> float:
        """The m/s by which they differ, at the wheel where that is most."""
        turn = abs(one.angular - other.angular)
        return abs(one.linear - other.linear) + turn * self._model.wheel_separation / 2

    def restart(self, velocity: Velocity, time: float) -> None:
        """The wheels had this velocity then, whatever they had been told."""
        later = []
        while len(self._ramps) > 1 and self._ramps[-1].start > time:
            later.append(self._ramps.pop())
        self._ramp(time, velocity, self._ramps[-1].after)
        for ramp in reversed(later):
            self.add(ramp.after, ramp.start)

    def _ramp(self, start: float, before: Velocity, after: Velocity) -> None:
        seconds = self.rim_gap(before, after) / self._model.acceleration
        self._ramps.append(_Ramp(start, start + seconds - 1e-6, before, after))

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
