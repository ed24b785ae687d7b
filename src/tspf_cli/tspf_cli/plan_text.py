"""Plans and the progress of a search, for people to read."""

from __future__ import annotations

import sys
import threading
import time

from tspf_cli.console import counted
from tspf_core import Problem, Result, Route, Status
from tspf_core.planning.validation import finish_time

_MOST_ROBOTS, _MOST_VISITS = 30, 12  # --json has the rest


def describe(result: Result, problem: Problem | None, *, in_full: bool = True) -> str:
    """A line on the result and, `in_full`, one on each robot."""
    if result.plan is None or problem is None:
        return f"{result.status}: {result.reason}"
    summary = f"{result.status}, {problem.objective} {counted(result.cost or 0, 'step')}"
    if problem.metric:
        summary += f" ({(result.cost or 0) * problem.step_seconds:.1f} s)"
    if result.status != Status.OPTIMAL:
        summary += f", {_bound_and_gap(result.cost, result.lower_bound or 0)}"
    lines = [f"{summary}, planned in {result.seconds:.3f} s"]
    if in_full:
        shown = [robot.name for robot in problem.robots[:_MOST_ROBOTS]]
        width = max(map(len, shown), default=0)
        lines += [f"  {name:<{width}}  {_route(result.plan[name], problem)}" for name in shown]
        if hidden := len(problem.robots) - len(shown):
            lines.append(f"  and {counted(hidden, 'more robot')}; --json prints the whole plan")
    return "\n".join(lines)


def _route(route: Route, problem: Problem) -> str:
    scale, unit, at = (problem.step_seconds, " s", "at") if problem.metric else (1, "", "at step")
    parts = []
    for visit in route.tasks[:_MOST_VISITS]:
        times = dict.fromkeys(f"{step * scale:.10g}" for step in (visit.start, visit.end))
        stop = f" stop {visit.stop}" if visit.stop else ""
        parts.append(f"{visit.name}{stop} ({'-'.join(times)}{unit})")
    if len(route.tasks) > _MOST_VISITS:
        parts.append(f"{len(route.tasks) - _MOST_VISITS} more")
    end = route.path[-1]
    place = [round(part, 3) for part in (problem.grid.centre(end) if problem.metric else end)]
    if finish := finish_time(route):
        return ", ".join([*parts, f"ends on {place} {at} {finish * scale:.10g}{unit}"])
    return ", ".join([*parts, f"stays on {place}"])


def _bound_and_gap(cost: float | None, bound: float) -> str:
    return f"bound {bound}" + (f", gap {(cost - bound) / cost:.1%}" if cost else "")


class ProgressLine:
    """Shows cost, bound and gap on standard error once a search has run for a second.

    A terminal gets one line that is rewritten; a log gets a line a second while they move.
    """

    def __init__(self, title: str) -> None:
        self._title = title
        self._figures = "no plan yet"
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def update(self, cost: int | None, lower_bound: int, _seconds: float) -> None:
        plan = "no plan yet" if cost is None else f"cost {cost}"
        self._figures = f"{plan}, {_bound_and_gap(cost, lower_bound)}"

    def __enter__(self) -> ProgressLine:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def _show(self) -> None:
        began, shown, is_terminal = time.monotonic(), None, sys.stderr.isatty()
        while not self._done.wait(0.2 if shown and is_terminal else 1.0):
            figures = self._figures
            line = f"{self._title}: {time.monotonic() - began:.1f} s, {figures}"
            if is_terminal:
                print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
            elif figures != shown:
                print(line, file=sys.stderr, flush=True)
            shown = figures
        if shown and is_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
