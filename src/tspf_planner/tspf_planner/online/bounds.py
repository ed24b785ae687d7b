"""Proved lower bounds on the cost of the best assignment of a request, traffic aside."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from tspf_core import Objective
from tspf_planner import _kernel
from tspf_planner.model import FOREVER, Tour
from tspf_planner.online.clock import MILLISECOND, Clock
from tspf_planner.online.costs import Costs

EXACT_JOBS = 11  # the work triples with each
_EXACT_ROBOTS = 16
_SPANNING_WORK = 5 * MILLISECOND

_Times = NDArray[np.float64]
_Sets = NDArray[np.intp]  # of jobs, as bits


def proved_bound(costs: Costs, tours: Sequence[Tour], clock: Clock) -> float:
    """`tours` only guide the search. With few jobs and no pooled goals, this is the optimum."""
    kernel, jobs = costs.model.kernel, len(costs.tasks)
    # The kernel's bounds count one step for a move, which is too much for a faster robot.
    scale = min(1.0, *costs.pace)
    bound = scale * kernel.simple_bound()
    if jobs and len(costs.robots) <= _EXACT_ROBOTS:
        bound = max(bound, _optimum(costs, _far_apart(costs, EXACT_JOBS)))
    if jobs and bound < costs.total(tours) - 1e-6:
        spanning = _kernel.SpanningBound(kernel, clock.deadline)
        spanning.advance(_SPANNING_WORK, 1 + sum(map(kernel.tour_cost, range(len(tours)), tours)))
        bound = max(bound, scale * spanning.lower_bound())
    return bound


def _far_apart(costs: Costs, count: int) -> list[int]:
    """Leaving jobs out never makes the best assignment dearer, so any choice gives a bound."""
    places = [task.at for task in costs.tasks]
    if len(places) <= count:
        return list(range(len(places)))
    starts = [robot.start for robot in costs.robots]
    apart = np.minimum.reduce(
        [costs.model.travel(robot, starts + places, places) for robot in range(len(starts))]
    )
    service = costs.model.service.min(axis=0)
    nearest = apart[: len(starts)].min(axis=0)
    chosen: list[int] = []
    for _ in range(count):
        hardship = nearest + service
        hardship[chosen] = -1
        chosen.append(int(hardship.argmax()))
        nearest = np.minimum(nearest, apart[len(starts) + chosen[-1]])
    return chosen


def _optimum(costs: Costs, jobs: Sequence[int]) -> float:
    """Dynamic programming: the best cost of each set of jobs, one more robot at a time."""
    combine = np.maximum if costs.problem.objective is Objective.MAKESPAN else np.add
    parts, rests, firsts = _splits(len(jobs))
    best, *others = (_finish_by_set(costs, robot, jobs) for robot in range(len(costs.robots)))
    for own in others:
        best = np.minimum.reduceat(combine(own[parts], best[rests]), firsts)
    return float(best[-1])


def _finish_by_set(costs: Costs, robot: int, jobs: Sequence[int]) -> _Times:
    """The robot's earliest finish for each set of jobs, by the method of Held and Karp."""
    model, pace, count = costs.model, costs.pace[robot], len(jobs)
    sources = [costs.tasks[job].stops[-1].at for job in jobs] + [costs.robots[robot].start]
    work = np.array([costs.work(robot, job) for job in jobs])
    moves = model.travel(robot, sources, [costs.tasks[job].at for job in jobs]).astype(float)
    moves += model.service[robot, list(jobs)] - work
    legs = np.where(moves < FOREVER - work, pace * moves + work, np.inf)

    done = np.full((1 << count, count + 1), np.inf)  # by set and last job; the start comes last
    done[0, count] = costs.ready[robot]
    for sets, lasts in _layers(count):
        done[sets, lasts] = (done[sets ^ (1 << lasts)] + legs.T[lasts]).min(axis=1)
    if goals := costs.robots[robot].goals:
        done += pace * model.travel(robot, sources, goals).min(axis=1)
    finishes: _Times = done.min(axis=1)
    return finishes


@cache
def _layers(count: int) -> list[tuple[_Sets, _Sets]]:
    """Each pair of a set and one of its members, in groups by the size of the set."""
    members = np.arange(1 << count)[:, None] >> np.arange(count) & 1
    sizes = members.sum(axis=1, keepdims=True)
    layers = (np.nonzero(members * (sizes == size)) for size in range(1, count + 1))
    return [(sets, lasts) for sets, lasts in layers]


@cache
def _splits(count: int) -> tuple[_Sets, _Sets, _Sets]:
    """Each way to cut a set in two, ordered by the set, and where each set's ways begin."""
    parts = rests = np.zeros(1, np.intp)
    for bit in (1 << job for job in range(count)):
        parts = np.concatenate([parts, parts | bit, parts])
        rests = np.concatenate([rests, rests, rests | bit])
    order = np.argsort(parts | rests, kind="stable")
    firsts = np.searchsorted((parts | rests)[order], np.arange(1 << count))
    return parts[order], rests[order], firsts
