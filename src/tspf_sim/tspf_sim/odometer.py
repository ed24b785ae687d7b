"""Odometry as a Burger's: zero where it was started, and ever further from the truth."""

from __future__ import annotations

import random

from tspf_core.geometry import Pose
from tspf_core.geometry.frames import compose, relative_to


class Odometer:
    """It errs by the share `drift` in distance and in turns, and veers as many radians a metre."""

    def __init__(self, true_pose: Pose, drift: float, chance: random.Random) -> None:
        self.pose = Pose(0.0, 0.0)
        self._true_pose = true_pose
        self._stretch, self._overturn, self._veer = (
            drift * chance.choice((-1, 1)) for _ in range(3)
        )

    def follow(self, true_pose: Pose) -> Pose:
        """Returns the step that it has counted."""
        x, y, turn = relative_to(self._true_pose, true_pose)
        scale = 1 + self._stretch
        step = Pose(scale * x, scale * y, (1 + self._overturn) * turn + self._veer * x)
        self.pose, self._true_pose = compose(self.pose, step), true_pose
        return step

    def reset(self) -> None:
        self.pose = Pose(0.0, 0.0)
