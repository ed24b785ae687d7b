"""The habits of a real base, whichever back end moves its wheels."""

from __future__ import annotations

import math
import random
from collections import deque
from typing import NamedTuple

from tspf_controller.guard import Guard
from tspf_core.driving.robot_model import RobotModel
from tspf_core.geometry import Pose, Velocity
from tspf_core.maps.grid import Cell, Grid

STALL_SECONDS = (1.0, 4.0)
_SETTING_OFF = 0.01  # metres past the middle of a cell, where a move counts as begun


class Wheels(NamedTuple):
    """Speeds at the rim."""

    left: float = 0.0
    right: float = 0.0


class Base:
    """Holds its last command, truncates it, clips each wheel by itself, and speeds up gradually."""

    def __init__(self, model: RobotModel, latency: float, command_timeout: float | None) -> None:
        self.wheels = Wheels()
        self._model = model
        self._latency = latency
        self._guard = None if command_timeout is None else Guard(command_timeout)
        self._wanted = Wheels()
        self._under_way: deque[tuple[float, Velocity]] = deque()

    def command(self, velocity: Velocity, now: float) -> None:
        self._under_way.append((now + self._latency, velocity))

    def run(self, now: float, seconds: float, stalled: bool) -> Wheels:
        """The mean speed of the wheels from `now` on."""
        while self._under_way and self._under_way[0][0] <= now + 1e-9:
            self._wanted = self._wheels_for(self._under_way.popleft()[1])
            if self._guard:
                self._guard.hear(now)
        if self._guard and self._guard.is_stale(now):
            self._wanted = Wheels()
        before, wanted = self.wheels, Wheels() if stalled else self._wanted
        if before == wanted:
            return wanted
        left, right = wanted.left - before.left, wanted.right - before.right
        needed = max(abs(left), abs(right)) / self._model.acceleration
        if needed <= seconds:
            self.wheels, mean = wanted, 1 - needed / seconds / 2
        else:
            share = seconds / needed
            self.wheels = Wheels(before.left + share * left, before.right + share * right)
            mean = share / 2
        return Wheels(before.left + mean * left, before.right + mean * right)

    def _wheels_for(self, velocity: Velocity) -> Wheels:
        if not math.isfinite(sum(velocity)):
            return Wheels()
        per_unit, limit = 1 / self._model.command_step, self._model.wheel_speed
        linear, angular = (math.trunc(speed * per_unit) / per_unit for speed in velocity)
        rim = angular * self._model.wheel_separation / 2
        return Wheels(*(max(-limit, min(speed, limit)) for speed in (linear - rim, linear + rim)))


class Stalls:
    """Each time a robot sets off from the middle of a cell, it may stand for some seconds."""

    def __init__(self, grid: Grid, probability: float, chance: random.Random) -> None:
        self._grid = grid
        self._probability = probability
        self._chance = chance
        self._left: Cell | None = None  # the cell that the present move began in
        self._until = -math.inf

    def is_stalled(self, now: float, pose: Pose, wheels: Wheels) -> bool:
        if self._probability and wheels.left + wheels.right > 1e-6:
            cell = self._grid.cell_at(pose.x, pose.y)
            if cell != self._left and self._past_middle(cell, pose) > _SETTING_OFF:
                self._left = cell
                if self._chance.random() < self._probability:
                    self._until = now + self._chance.uniform(*STALL_SECONDS)
        return now < self._until

    def _past_middle(self, cell: Cell, pose: Pose) -> float:
        x, y = self._grid.centre(cell)
        return (pose.x - x) * math.cos(pose.yaw) + (pose.y - y) * math.sin(pose.yaw)
