"""Whether the trace is whole, the reported figures agree with it, and the lower bound is one."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from benchmarks.mixed.referee.collisions import separations
from benchmarks.mixed.referee.evidence import Evidence
from benchmarks.mixed.referee.faults import Fault, Kind

_PERIOD = 0.101  # seconds between two poses, at most
_HEARD = 0.5  # seconds by which a deadline may move, since it counts from when a task is accepted


def why_broken(evidence: Evidence) -> str:
    robots, tracks = evidence.mission.robots, evidence.tracks
    if robots.keys() != tracks.keys():
        return f"it differs from the mission in {sorted(robots.keys() ^ tracks.keys())}"
    times = next(iter(tracks.values())).times
    if times[0] != 0 or not ((np.diff(times) > 0) & (np.diff(times) <= _PERIOD)).all():
        return "its times do not go up from 0 at 10 Hz or more"
    for name, track in tracks.items():
        if not np.array_equal(track.times, times) or not np.isfinite(track).all():
            return f"{name} lacks poses"
        if abs(track.points[0] - robots[name].start) > 0.001:
            return f"{name} begins {track.where(0)}"
    return ""


def check(evidence: Evidence) -> Iterator[Fault]:
    for name, reported, true, doubt in _figures(evidence):
        if reported is None or abs(reported - true) > doubt:
            yield Fault(Kind.WRONG_FIGURE, f"{name} is {reported}, not {true:g}")
    bound, driven = evidence.result["lower_bound_seconds"], _driven_seconds(evidence)
    if bound is not None and bound > driven + 1e-3:
        yield Fault(Kind.FALSE_BOUND, f"it is {bound:.2f} s, and the fleet took {driven:.2f} s")


def _figures(evidence: Evidence) -> Iterator[tuple[str, float | None, float, float]]:
    """The name of each, what is reported, what is true, and how far they may differ."""
    mission, result, tracks = evidence.mission, evidence.result, list(evidence.tracks.values())
    done = evidence.done()
    yield "tasks_total", result["tasks_total"], len(mission.tasks), 0
    yield "the number of tasks", len(result["tasks"]), len(mission.tasks), 0
    yield "tasks_done", result["tasks_done"], len(done), 0
    yield "mission_seconds", result["mission_seconds"], tracks[0].times[-1], _PERIOD
    if mission.units.in_cells:
        yield "step_seconds", result["step_seconds"], mission.units.step_seconds, 1e-5
    if len(tracks) > 1:
        least = min(separations(*pair).min() for pair in combinations(tracks, 2))
        yield "min_separation", result["min_separation"], least, 0.01 + _sampling_error(evidence)
    is_complete = len(done) == len(mission.tasks) and not result["collisions"]
    yield "the exit status", evidence.status, not is_complete or "reason" in result, 0

    for task in mission.tasks:
        if task.deadline is not None and (report := done.get(task.name)):
            yield f"the deadline of {task.name}", report.get("deadline"), task.deadline, _HEARD
            if abs(report["end"] - task.deadline) > _HEARD:
                yield f"late of {task.name}", report.get("late"), report["end"] > task.deadline, 0
    if "tasks_late" in result:
        late = sum(report.get("late", False) for report in result["tasks"].values())
        yield "tasks_late", result["tasks_late"], late, 0


def _sampling_error(evidence: Evidence) -> float:
    """How much nearer two robots may pass than a look at every pose would show."""
    robots = evidence.mission.robots.values()
    passed = _PERIOD * max(robot.speed for robot in robots)
    return passed**2 / (4 * min(robot.radius for robot in robots))


def _driven_seconds(evidence: Evidence) -> float:
    """Until the last task is done and the last goal reached. The way home does not count."""
    ends = [report["end"] for report in evidence.done().values()]
    for name, track in evidence.tracks.items():
        if evidence.mission.robots[name].goals:
            ends += list(track.times[1:][track.speeds() > 0][-1:])
    return float(max(ends, default=0.0))
