"""What a page shows: robots and tasks through time. web/recording.js is the other end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from tspf_core.fleet.state import TaskState
from tspf_core.geometry import Point
from tspf_view.colours import css, robot_colour
from tspf_view.series import Series, Trail

Facts = list[tuple[str, str]]
"""Labels and values for the head of a page."""

OPEN_STATES = frozenset(state for state in TaskState if state.is_open)


@dataclass
class RobotHistory:
    type: str
    radius: float
    goals: Sequence[Point] = ()
    released: Sequence[Point] = ()
    planned: Sequence[Point] = ()
    track: Trail = field(default_factory=Trail)
    activity: Series = field(default_factory=Series)  # a word, and the task or robot it concerns


@dataclass
class TaskHistory:
    type: str
    stops: Sequence[Point]
    states: Series = field(default_factory=Series)  # state, robot, reason

    @property
    def is_open(self) -> bool:
        return self.states.latest[0] in OPEN_STATES


class History:
    """Positions are in the map frame. Times count from 0, in `unit`: "s" or "steps"."""

    def __init__(self, unit: str = "s") -> None:
        self.unit = unit
        self.start = 0.0
        self.end = 0.0
        self.notice = ""
        self.robots: dict[str, RobotHistory] = {}
        self.tasks: dict[str, TaskHistory] = {}
        self.task_types: list[str] = []  # a type's place in this list gives it its shape
        self.figures = Series()  # Facts
        self.closed = Series()  # areas

    def know_types(self, types: Iterable[str]) -> None:
        self.task_types += sorted(set(types).difference(self.task_types))

    def forget_before(self, time: float) -> None:
        self.start = max(self.start, time)
        self.tasks = {
            name: task
            for name, task in self.tasks.items()
            if task.is_open or task.states.since(time)
        }
        every_series = [self.figures, self.closed, *(task.states for task in self.tasks.values())]
        for robot in self.robots.values():
            every_series += robot.track, robot.activity
        for series in every_series:
            series.forget_before(time)

    def update(self, since: float = 0.0) -> dict[str, Any]:
        """All that a page lacks which has seen the history up to `since`."""
        robots = [
            {
                "name": name,
                "type": robot.type,
                "radius": robot.radius,
                "number": number,
                "colour": css(robot_colour(number)),
                "goals": _rounded(robot.goals),
                "released": _rounded(robot.released),
                "planned": _rounded(robot.planned),
                "track": robot.track.since(since),
                "activity": robot.activity.since(since),
            }
            for number, (name, robot) in enumerate(self.robots.items())
        ]
        tasks = [
            {"name": name, "type": task.type, "stops": _rounded(task.stops), "states": news}
            for name, task in self.tasks.items()
            if (news := task.states.since(since))
        ]
        return {
            "since": since,
            "start": round(self.start, 3),
            "end": round(self.end, 3),
            "unit": self.unit,
            "notice": self.notice,
            "robots": robots,
            "tasks": tasks,
            "taskTypes": self.task_types,
            "figures": self.figures.since(since),
            "closed": self.closed.since(since),
        }


def cost_facts(label: str, cost: float | None, lower_bound: float | None) -> Facts:
    """Cost, bound and gap, as far as they are known."""
    facts = []
    if cost is not None:
        facts.append((label, f"{cost:,} steps"))
    if lower_bound is not None:
        facts.append(("lower bound", f"{lower_bound:,} steps"))
    if cost is not None and lower_bound is not None:
        facts.append(("gap", _gap(cost, lower_bound)))
    return facts


def _gap(cost: float, lower_bound: float) -> str:
    if cost <= lower_bound:
        return "0%"
    share = (cost - lower_bound) / cost
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _rounded(points: Iterable[Point]) -> list[Point]:
    """To a millimetre: more digits only make a page longer."""
    return [(round(x, 3), round(y, 3)) for x, y in points]
