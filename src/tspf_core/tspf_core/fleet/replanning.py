"""What passes between the executive and the planner of a running fleet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tspf_core.planning.plan import Plan
from tspf_core.planning.problem import Problem


@dataclass(frozen=True)
class PlanRequest:
    """All that the planner needs, so that it can restart at any time.

    In `problem`, each robot starts at the end of what is released to it, the tasks are those
    whose work is not released yet, oldest first, and closed areas and the cells of robots out of
    service are blocked. A task that a robot has begun holds its remaining stops, for that robot.
    """

    number: int
    problem: Problem
    now: float = 0.0  # seconds
    busy: Mapping[str, float] = field(default_factory=dict)  # steps until a robot leaves its start
    assigned: Mapping[str, Sequence[str]] = field(default_factory=dict)  # task names, in order
    begun: frozenset[str] = frozenset()  # tasks that must come first for their robot
    waited: Mapping[str, float] = field(default_factory=dict)  # seconds since a task was accepted


@dataclass(frozen=True)
class PlanAnswer:
    """Conflict-free routes from the request's starts.

    A windowed plan ends early: `assigned` then names tasks that `plan` does not reach yet, and the
    executive asks again before the routes run out.
    """

    number: int
    plan: Plan | None
    assigned: Mapping[str, Sequence[str]] = field(default_factory=dict)
    refused: Mapping[str, str] = field(default_factory=dict)  # why no robot can do a task now
    cost: int | None = None
    lower_bound: int | None = None
    seconds: float = 0.0
    reason: str = ""  # why there is no plan
    more: bool = False  # some robot is not yet at its home or goal
