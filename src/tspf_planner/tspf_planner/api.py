"""The planner's entry points, for either motion. Free motion is imported only when it is used."""

from __future__ import annotations

import math
import threading

from tspf_core import InputError, Motion, Problem, Result, Status
from tspf_planner.planning import Progress, find_algorithm, plan_on_grid


def plan(
    problem: Problem,
    time_limit: float = 10.0,
    bound: float = 1.0,
    algorithm: str = "auto",
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Plans until a plan is proved to cost at most `bound` times the optimum, or time is up.

    `progress(cost, lower_bound, seconds)` is called, from another thread, when either moves.
    Setting `cancel` returns the best plan so far. So does Ctrl-C, which also sets `cancel`.
    Raises InputError for a malformed problem or argument.
    """
    if not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit}")
    if not bound >= 1:
        raise InputError(f"the bound must be 1 or more, but is {bound}")
    if problem.motion is Motion.GRID:
        return plan_on_grid(problem, time_limit, bound, algorithm, progress, cancel)

    from tspf_planner.free_motion import plan_freely
    from tspf_planner.online.grid_plans import why_not_free

    find_algorithm(algorithm)
    if algorithm != "auto":
        return Result(Status.ERROR, reason=why_not_free(algorithm))
    return plan_freely(problem, time_limit, bound, progress, cancel or threading.Event())


def least_seconds(problem: Problem) -> float:
    """Before this, no fleet of these robots can be done with the tasks and goals. It is proved."""
    from tspf_planner.free_motion import physical_bound

    return physical_bound(problem)
