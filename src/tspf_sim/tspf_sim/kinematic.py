"""The default back end: wheels that slip a little, and bodies that pass through each other."""

from __future__ import annotations

import random
from collections.abc import Sequence

from tspf_core.driving.robot_model import RobotModel
from tspf_core.geometry import Pose, Velocity
from tspf_core.geometry.frames import moved
from tspf_sim.base import Wheels
from tspf_sim.referee import Contact

_SLIP = 0.02  # standard deviation of each wheel's travel in one step, as a share of it


class KinematicWorld:
    def __init__(self, models: Sequence[RobotModel], poses: Sequence[Pose], seed: int) -> None:
        self.poses = list(poses)
        self._models = models
        self._chance = random.Random(f"slip {seed}")

    def place(self, robot: int, pose: Pose) -> None:
        self.poses[robot] = pose

    def roll(self, wheels: Sequence[Wheels], seconds: float) -> set[Contact]:
        for robot, (left, right) in enumerate(wheels):
            if left or right:
                model = self._models[robot]
                left *= self._chance.gauss(1.0, _SLIP)
                right *= self._chance.gauss(1.0, _SLIP)
                velocity = Velocity((left + right) / 2, (right - left) / model.wheel_separation)
                self.poses[robot] = moved(self.poses[robot], velocity, seconds)
        return set()
