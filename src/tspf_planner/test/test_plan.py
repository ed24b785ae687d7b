"""What `plan` promises a caller, apart from the optimum itself."""

import math
import os
import signal
import threading
from dataclasses import replace

import pytest

from benchmarks.planning import generators
from tspf_core import InputError, Problem, Robot, RobotType, Status, Task, Traffic, validate
from tspf_core.testing import draw
from tspf_planner import plan

HOURS = 10_000.0  # the tests that use this limit end for another reason


def crowded_maze(robots=60):
    return generators.paths_only(0, "maze", robots)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (draw("a.@1"), "task 1 cannot be reached by a robot that may do it: a"),
        (draw("a.@A"), "robot a cannot reach any of its goals"),
        (
            Problem(["..."], [Robot("a", (0, 0), [(2, 0)]), Robot("b", (1, 0), [(2, 0)])]),
            "robots a and b can reach only 1 of their goals between them",
        ),
        (
            Problem(
                ["..."],
                [Robot("a", (0, 0), type="lifter")],
                [Task("mop", (2, 0), type="wet")],
                {"lifter": RobotType(can=["lift"])},
            ),
            "no robot may do task mop of type wet",
        ),
        (
            replace(draw("a.@b"), tasks=[Task("meet", (1, 0), needs="all")]),
            "task meet needs b, which cannot reach it",
        ),
        (draw("aB...Ab @@@@@@@ c.....C"), "robots a and b cannot all get past each other"),
    ],
)
def test_an_impossible_problem_is_proved_so_and_its_cause_is_named(problem, cause):
    result = plan(problem, HOURS)
    assert (result.status, result.reason) == (Status.INFEASIBLE, cause)


def test_the_search_ends_once_the_bound_is_met_and_progress_only_improves():
    seen = []
    result = plan(crowded_maze(30), HOURS, 1.1, progress=lambda *update: seen.append(update))
    assert result.lower_bound < result.cost <= 1.1 * result.lower_bound
    assert result.status == Status.FEASIBLE
    costs = [cost for cost, _, _ in seen if cost is not None]
    bounds = [bound for _, bound, _ in seen]
    assert costs == sorted(costs, reverse=True)
    assert bounds == sorted(bounds)
    assert (costs[-1], bounds[-1]) == (result.cost, result.lower_bound)


@pytest.mark.kernel
@pytest.mark.parametrize("traffic", list(Traffic))
def test_a_crowd_gets_a_first_plan_under_every_rule(traffic):
    problem = replace(crowded_maze(100), traffic=traffic)
    assert validate(problem, plan(problem, HOURS, math.inf).plan) == []


@pytest.mark.kernel
def test_a_large_fleet_gets_a_plan_near_a_proved_bound():
    problem = generators.typed_tasks(0, size=48, robots=40, tasks=160)
    result = plan(problem, HOURS, 1.15)
    assert validate(problem, result.plan) == []
    assert result.cost <= 1.15 * result.lower_bound


@pytest.mark.parametrize(
    ("problem", "bound"),
    [
        (crowded_maze(30), 1.05),
        (generators.shared_tasks(0, "room", robots=10, tasks=30), 1.02),
        (generators.typed_tasks(0, size=48, robots=40, tasks=160), 1.1),
    ],
)
def test_two_threads_still_give_the_same_plan_every_time(problem, bound):
    first, *others = [plan(problem, HOURS, bound) for _ in range(3)]
    for other in others:
        assert (other.plan, other.lower_bound) == (first.plan, first.lower_bound)


def test_ctrl_c_returns_the_best_plan_so_far():
    cancel = threading.Event()
    interrupted = []

    def interrupt_at_the_first_plan(cost, lower_bound, seconds):
        if cost is not None and not interrupted:
            interrupted.append(cost)
            os.kill(os.getpid(), signal.SIGINT)

    problem = crowded_maze()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = plan(problem, HOURS, progress=interrupt_at_the_first_plan, cancel=cancel)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert cancel.is_set()
    assert result.status == Status.FEASIBLE
    assert result.cost <= interrupted[0]
    assert validate(problem, result.plan) == []


def test_a_deadline_without_a_plan_is_a_timeout_and_no_claim():
    result = plan(crowded_maze(), time_limit=1e-9)
    assert (result.status, result.plan) == (Status.TIMEOUT, None)
    assert "none was ruled out" in result.reason


def test_a_cancelled_search_for_a_less_late_plan_reports_the_time_that_it_took():
    cancel = threading.Event()
    cancel.set()
    problem = replace(draw("a..."), tasks=[Task("late", (3, 0), deadline=1)])
    assert plan(problem, HOURS, cancel=cancel).seconds < HOURS / 2


def test_no_robots_and_no_tasks_cost_nothing():
    result = plan(Problem([".."], []))
    assert (result.status, result.cost, result.plan) == (Status.OPTIMAL, 0, {})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": math.inf}, "time limit"),
        ({"bound": 0.9}, "1 or more"),
        ({"bound": math.nan}, "1 or more"),
        ({"algorithm": "cbs-tsd"}, "cbs-ts-d"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        plan(draw("a.1"), **arguments)


def test_work_that_would_overflow_the_count_of_steps_is_refused():
    tasks = [Task(f"t{number}", (1, 0), duration=1_000_000) for number in range(600)]
    with pytest.raises(InputError, match="600,000,000 steps of work"):
        plan(replace(draw("a."), tasks=tasks))
