"""Positions, poses and velocities in the plane, in metres, radians and seconds."""

import math
from typing import NamedTuple

Point = tuple[float, float]
"""(x, y) in the map frame."""

Rectangle = tuple[Point, Point]
"""Two opposite corners. Its sides run along the map frame's axes."""


class Place(NamedTuple):
    """Where a robot is to stand, and which way it is to face if that matters."""

    x: float
    y: float
    heading: float | None = None

    @property
    def point(self) -> Point:
        return self.x, self.y


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float = 0.0


class Velocity(NamedTuple):
    linear: float = 0.0
    angular: float = 0.0


def wrap_angle(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return math.remainder(angle, math.tau)
