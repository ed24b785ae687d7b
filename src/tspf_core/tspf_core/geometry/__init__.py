"""Poses and velocities in the plane, in metres, radians and seconds."""

import math
from typing import NamedTuple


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
