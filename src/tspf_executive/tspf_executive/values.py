"""The values that pass between the dispatcher and the other parts of the executive."""

from __future__ import annotations

from typing import NamedTuple

from tspf_core.geometry import Point
from tspf_core.maps.grid import Cell


class Work(NamedTuple):
    """What a robot has to do at a waypoint: one stop of a job."""

    job: str
    stop: int
    halts: bool  # other work is done in passing


class Lost(NamedTuple):
    """A robot can no longer be relied on, and has no route any more."""

    robot: str


class Regained(NamedTuple):
    """A robot begins a new run."""

    robot: str
    start: Point


class Reached(NamedTuple):
    """A robot has got on, past waypoints with work that is done in passing."""

    robot: str
    passed: list[Work]


Event = Lost | Regained | Reached


class AtStop(NamedTuple):
    """A robot is on a waypoint where it has work."""

    robot: str
    work: tuple[Work, ...]
    is_settled: bool
    is_heard: bool  # in this very step


class Cut(NamedTuple):
    """Where a robot's next plan starts, and what it does until then."""

    cell: Cell
    seconds: float  # of driving there. A robot that is late is expected to stay so.
    work: list[Work]


class RoutePoint(NamedTuple):
    """A robot is in `cell` from `step` of a plan, and has `work` to do there."""

    step: int
    cell: Cell
    work: list[Work]
