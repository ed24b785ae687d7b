"""Runs cases one at a time in a worker process, so that a crash or a hang spoils only one."""

from __future__ import annotations

import contextlib
import math
import multiprocessing
import re
import signal
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.planning.suites import Case, Suite
from tspf_core import Grid, InputError, Problem, Result, Robot, Status, plan_cost, validate
from tspf_core.errors import about
from tspf_planner import plan

GRACE_SECONDS = 60.0  # for building the case and checking its plan


@dataclass(frozen=True)
class Record:
    suite: str
    case: str
    algorithm: str
    time_limit: float
    status: Status
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None
    first_plan_seconds: float | None = None
    cpu_seconds: float = 0.0
    peak_megabytes: float = 0.0
    faults: list[str] = field(default_factory=list)

    @property
    def decided(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)

    @property
    def ratio(self) -> float:
        """The cost over its proved lower bound."""
        if self.decided:
            return 1.0
        return self.cost / self.lower_bound if self.cost and self.lower_bound else math.inf

    def solved(self, bound: float) -> bool:
        return self.decided or (self.cost is not None and self.ratio <= bound + 1e-9)


def run_suite(suite: Suite, algorithm: str, budget: float = math.inf) -> Iterator[Record]:
    """No new case is started after `budget` seconds."""
    _warm_up(algorithm)  # an unknown name is refused here, where the error can be seen
    settings = (suite.name, algorithm, suite.time_limit, suite.bound)
    waiting = list(reversed(suite.cases))
    closing = time.monotonic() + budget
    while waiting and time.monotonic() < closing:
        with multiprocessing.get_context("spawn").Pool(1, _start_worker, (algorithm,)) as worker:
            while waiting and time.monotonic() < closing:
                case = waiting.pop()
                patience = suite.time_limit + GRACE_SECONDS
                try:
                    yield worker.apply_async(measure, (case, *settings)).get(patience)
                except InputError:
                    raise
                except Exception as error:
                    names = (suite.name, case.name, algorithm)
                    faults = [f"the planner crashed or hung: {error!r}"]
                    yield Record(*names, suite.time_limit, Status.ERROR, patience, faults=faults)
                    break


def measure(case: Case, suite: str, algorithm: str, time_limit: float, bound: float) -> Record:
    with about(case.name):
        problem = case.build()
    plan_times = []

    def progress(cost: float | None, lower_bound: float, seconds: float) -> None:
        if cost is not None:
            plan_times.append(seconds)

    _forget_peak_memory()
    began, cpu_began = time.perf_counter(), time.process_time()
    result = plan(
        problem, time_limit=time_limit, bound=bound, algorithm=algorithm, progress=progress
    )
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    return Record(
        suite=suite,
        case=case.name,
        algorithm=algorithm,
        time_limit=time_limit,
        status=result.status,
        seconds=seconds,
        cost=result.cost,
        lower_bound=result.lower_bound,
        first_plan_seconds=None if result.plan is None else min(plan_times, default=seconds),
        cpu_seconds=cpu_seconds,
        peak_megabytes=peak_megabytes(),
        faults=find_faults(case, problem, result),
    )


def find_faults(case: Case, problem: Problem, result: Result) -> list[str]:
    """Whatever is invalid in the plan, or claimed against a known plan or optimum."""
    faults = []
    if result.plan is not None:
        faults += validate(problem, result.plan)
        if (cost := plan_cost(problem, result.plan)) != result.cost:
            faults.append(f"the plan costs {cost}, not {result.cost}")

    known = [case.optimum, result.cost, *(peer.cost for peer in case.peers.values())]
    cheapest = min((cost for cost in known if cost is not None), default=math.inf)
    proved = math.inf if result.status == Status.INFEASIBLE else result.lower_bound or 0
    if result.status == Status.OPTIMAL and result.cost != proved:
        faults.append(f"optimal at {result.cost}, with a lower bound of {proved}")
    if proved > cheapest:
        faults.append(f"claims a lower bound of {proved}, but a plan costs {cheapest}")
    if result.cost is not None and result.cost < (case.optimum or 0):
        faults.append(f"costs {result.cost}, below the optimum of {case.optimum}")
    return faults


def _start_worker(algorithm: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent ends it
    _warm_up(algorithm)


def _warm_up(algorithm: str) -> None:
    """Importing a solver is no part of any one case's time."""
    problem = Problem(Grid.from_rows([".."]), [Robot("r", (0, 0))])
    plan(problem, algorithm=algorithm)


def _forget_peak_memory() -> None:
    with contextlib.suppress(OSError):  # then the peak is that of all cases so far
        Path("/proc/self/clear_refs").write_text("5")


def peak_megabytes() -> float:
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(peak[1]) / 1024 if peak else math.nan
