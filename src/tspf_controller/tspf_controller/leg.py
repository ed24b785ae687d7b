"""A straight stretch of driving, and what drives it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from tspf_core.geometry import Pose, Velocity
from tspf_core.geometry.frames import relative_to


@dataclass(frozen=True)
class Leg:
    """`length` metres straight on from `start`, never more than `margin` off that line."""

    start: Pose
    length: float
    margin: float
    creep: bool = False  # near others: slowly, and backwards if that saves turning

    @classmethod
    def between(
        cls,
        start: tuple[float, float],
        end: tuple[float, float],
        margin: float,
        creep: bool = False,
    ) -> Leg:
        yaw = math.atan2(end[1] - start[1], end[0] - start[0])
        return cls(Pose(*start, yaw), math.dist(start, end), margin, creep)

    def locate(self, pose: Pose) -> Pose:
        """A pose as seen from the leg: x along it, y to its left."""
        return relative_to(self.start, pose)

    def distance_outside(self, pose: Pose, behind: float = 0.0) -> float:
        """How far a pose is to the side of the leg, past its end, or short of `behind`."""
        along, across, _ = self.locate(pose)
        return max(abs(across), along - self.length, behind - along)


class DriveError(Exception):
    """The driver cannot move the robot along its leg just now."""


class Driver(Protocol):
    def drive(self, leg: Leg, pose: Pose) -> Velocity | None:
        """The command for the next period, or None once the robot has arrived.

        A leg may grow longer from one call to the next.
        """

    def stop(self) -> None:
        """The robot is to stand still."""
