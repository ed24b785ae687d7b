"""Refusals that read the same whichever way a command comes in."""

from __future__ import annotations

import math

from tspf_core import limits
from tspf_core.errors import InputError
from tspf_core.geometry import Point, Pose

OVERTAKEN = "the fleet was stopped or paused while this resume was on its way; send it again"

_MAX_RADIANS = limits.MAX_METRES  # as in a mission file


def check_position(key: str, point: Point) -> None:
    shown = f"{key}: [{point[0]:g}, {point[1]:g}]"
    if any(map(math.isnan, point)):
        raise InputError(f"{shown} is not a position; give two numbers")
    if max(map(abs, point)) >= limits.MAX_METRES:
        raise InputError(
            f"{shown} is off the map, and past the limit of {limits.MAX_METRES:,.0f} m"
        )


def check_heading(key: str, radians: float | None) -> None:
    if not abs(radians or 0.0) < _MAX_RADIANS:
        rule = f"a heading must be finite, and within {_MAX_RADIANS:,.0f} radians"
        raise InputError(f"{key}: {rule}, but is {radians:g}")


def check_pose(pose: Pose) -> None:
    check_position("pose", (pose.x, pose.y))
    check_heading("pose", pose.yaw)
