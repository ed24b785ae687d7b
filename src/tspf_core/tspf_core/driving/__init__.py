"""What passes between the executive and a robot's controller.

Both sides send their whole state again and again, so a lost message costs only time.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from tspf_core.geometry import Pose
from tspf_core.words import Word

CONTROL_PERIOD = 0.1
"""Seconds from one velocity command to the next."""


def cell_margin(cell_size: float, radius: float) -> float:
    """How far off centre a robot may be. None steers closer than 1 cm, so it is never less."""
    return max(cell_size / 2 - radius, 0.01)


class Neighbour(NamedTuple):
    """Where another robot stands, and the radius it sweeps."""

    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class Release:
    """The waypoints a robot may drive to: centres of neighbouring cells, numbered from `first`.

    Within a `run`, waypoints are only appended, and those before the last one reached are dropped
    from the front. Waypoint 0 is the cell the robot stands in when the run begins. A run with
    another number replaces the old one.

    A robot that begins a run off centre reaches into other cells, where the order of the plan does
    not protect it. Until it has reached waypoint 0 it is told of its `neighbours`, and finds its
    way to the centre without closing in on them.
    """

    run: int
    first: int
    waypoints: tuple[tuple[float, float], ...]
    cell_size: float
    grid_yaw: float = 0.0
    hold: bool = False  # stand still now, wherever that is
    neighbours: tuple[Neighbour, ...] = ()


class DriveState(Word):
    WAITING = "waiting"  # at the end of what is released, or held
    DRIVING = "driving"
    NO_RELEASE = "no_release"  # none yet, or the executive has gone quiet
    NO_POSE = "no_pose"
    OFF_COURSE = "off_course"  # the pose error is past the cell's margin
    FAILED = "failed"  # the solver or the driver gave up


@dataclass(frozen=True)
class Progress:
    """`reached` is the last waypoint whose cell the robot is, or has been, wholly inside.

    It has then fully left every earlier one. It is -1 until the robot is wholly inside cell 0.
    """

    run: int
    reached: int
    state: DriveState
    pose: Pose | None = None
    settled: bool = False  # at rest on the last released waypoint
    detail: str = ""
