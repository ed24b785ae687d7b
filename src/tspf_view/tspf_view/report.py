"""The pages that `--report` writes. Each is whole in itself and loads nothing."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from tspf_core.maps.occupancy import OccupancyMap
from tspf_core.planning.plan import Result
from tspf_core.planning.problem import Problem
from tspf_view.history import Facts, History, cost_facts
from tspf_view.page import render_page
from tspf_view.plan_history import plan_history
from tspf_view.recorder import Recorder
from tspf_view.scene import describe_scene


def plan_report(
    problem: Problem, result: Result, *, title: str = "plan", floor: OccupancyMap | None = None
) -> str:
    """A result without a plan gives a page with the problem and the reason."""
    history = plan_history(problem, result.plan)
    history.notice = result.reason or ""
    facts = [
        ("status", str(result.status)),
        *cost_facts(str(problem.objective), result.cost, result.lower_bound),
        ("robots", f"{len(problem.robots):,}"),
        ("planning", _duration(result.seconds)),
    ]
    if problem.metric:
        facts.append(("one step", f"{problem.step_seconds:.3g} s"))
    return _report(title, facts, history, problem, floor)


def mission_report(
    recorder: Recorder,
    summary: Mapping[str, Any],
    *,
    title: str = "mission",
    floor: OccupancyMap | None = None,
) -> str:
    """`summary` is the result of the mission, as `tspf simulate --json` prints it."""
    if recorder.problem is None:
        raise ValueError("a report needs a Recorder that was given the problem")
    problem, history = recorder.problem, recorder.history
    for robot in problem.robots:
        history.robots[robot.name].goals = [problem.grid.centre(goal) for goal in robot.goals]
    facts = [
        ("tasks done", f"{summary['tasks_done']:,} of {summary['tasks_total']:,}"),
        ("mission", f"{summary['mission_seconds']:.1f} s"),
        ("collisions", str(summary["collisions"])),
    ]
    if math.isfinite(summary["min_separation"] or math.inf):  # a lone robot has none
        facts.append(("least separation", f"{summary['min_separation']:.3f} m"))
    facts.append(("planning", _duration(sum(summary["planning_seconds"]))))
    return _report(title, facts, history, problem, floor)


def _report(
    title: str, facts: Facts, history: History, problem: Problem, floor: OccupancyMap | None
) -> str:
    scene = describe_scene(
        problem.grid, floor, metric=problem.metric, robot_types=problem.robot_types
    )
    return render_page(title, facts, update={**history.update(), "scene": scene})


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.999 else f"{seconds:.1f} s"
