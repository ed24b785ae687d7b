"""Check a plan against every rule of its problem, and the cost that it claims."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

from tspf_cli.console import DONE, NOT_DONE
from tspf_core import Problem, Result, Status, plan_cost, schedule_cost, validate, validate_schedule
from tspf_core.formats.loading import load_problem_and_result

_COST_SLACK = 0.01  # seconds; the sum of every robot's rounded finish time stays within it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a problem")
    add("plan", type=Path, metavar="PLAN", help="from `tspf plan --json` or `--schedule`")
    add("--robots", type=int, metavar="N", help="how many lines of a MovingAI .scen to take")


def run(args: argparse.Namespace) -> int:
    problem, result = load_problem_and_result(args.file, args.plan, robots=args.robots)
    cost = 0.0
    if result.schedule is not None:
        if not (faults := validate_schedule(problem, result.schedule)):
            cost = schedule_cost(problem.objective, result.schedule)
    elif result.plan is not None:
        if not (faults := validate(problem, result.plan)):
            cost = plan_cost(problem, result.plan)
    else:
        faults = [f"the result holds no plan; its status is {result.status}"]
    faults = faults or list(_wrong_claims(problem, result, cost))
    for fault in faults:
        print(f"invalid: {fault}")
    if faults:
        return NOT_DONE
    print(f"valid: {problem.objective} {_show(cost, result)}")
    return DONE


def _wrong_claims(problem: Problem, result: Result, cost: float) -> Iterator[str]:
    shown = _show(cost, result)
    if result.cost is not None and abs(result.cost - cost) > _COST_SLACK:
        given = _show(result.cost, result)
        yield f"the cost is given as {given}, but the {problem.objective} is {shown}"
    if result.lower_bound is not None:
        bound = _show(result.lower_bound, result)
        if result.lower_bound > cost + _COST_SLACK:
            yield f"the lower bound {bound} is above this plan's own cost of {shown}"
        if result.lower_bound < cost - _COST_SLACK and result.status == Status.OPTIMAL:
            yield f"the status is optimal, but the lower bound {bound} is below the cost {shown}"


def _show(cost: float, result: Result) -> str:
    return str(cost) if result.schedule is None else f"{cost:.2f} s"
