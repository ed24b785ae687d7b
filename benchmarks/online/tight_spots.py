"""Random missions in trees, combs, crossings and single doors, against the offline engine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.online.gliding_fleet import Faults, GlidingFleet
from benchmarks.planning.maps import free_cells, maze_map
from tspf_core import Grid, Motion, Objective, Problem, Robot, Stop, Task, Traffic
from tspf_core.fleet.state import TaskState
from tspf_planner import plan

_FREE_CELLS = 0.3, 0.32, 0.4  # metres; each takes one Burger
_OFFLINE_SECONDS = 0.5
_SLACK = 20.0  # seconds; a mission is slow past twice the offline plan's time and this
_GIVEN_UP = 10  # times that allowance


def _tree(rng: Random) -> NDArray[np.bool_]:
    return maze_map(rng, rng.choice([6, 8]), corridor=1).free[1:, 1:]


def _comb(rng: Random) -> NDArray[np.bool_]:
    spine = rng.randint(1, 3)
    free = np.zeros((spine + rng.randint(1, 5), 2 * rng.randint(2, 4) + 1), bool)
    free[:spine] = free[:, 1::2] = True
    return free


def _crossing(rng: Random) -> NDArray[np.bool_]:
    free = np.zeros((rng.randint(3, 8), rng.randint(4, 10)), bool)
    free[rng.randrange(len(free))] = free[:, rng.randrange(1, free.shape[1] - 1)] = True
    return free


def _door(rng: Random) -> NDArray[np.bool_]:
    left, wall, right = rng.randint(1, 3), rng.randint(1, 3), rng.randint(1, 3)
    free = np.ones((rng.randint(2, 4), left + wall + right), bool)
    free[:, left : left + wall] = False
    free[rng.randrange(len(free))] = True
    return free


_FLOORS: dict[str, Callable[[Random], NDArray[np.bool_]]] = {
    "tree": _tree,
    "comb": _comb,
    "crossing": _crossing,
    "door": _door,
}


class Outcome(NamedTuple):
    seed: int
    floor: str
    motion: Motion
    full: float  # the share of the cells that robots stand on
    allowed: float  # seconds
    seconds: float
    fault: str

    @property
    def is_slow(self) -> bool:
        return not self.fault and self.seconds > self.allowed


def mission(seed: int) -> tuple[str, Problem]:
    """On a grid. Half its deliveries go to one place."""
    rng = Random(f"tight spots {seed}")
    floor = rng.choice(list(_FLOORS))
    grid = Grid(_FLOORS[floor](rng))
    cells = free_cells(grid)
    most = min(len(cells) - 2, 12) if rng.random() < 0.3 else max(len(cells) // 4, 2)
    starts = rng.sample(cells, rng.randint(2, most))
    robots = [Robot(f"r{number}", start) for number, start in enumerate(starts)]
    station, tasks = rng.choice(cells), []
    for number in range(rng.randint(2, 6)):
        then = [Stop(rng.choice([station, rng.choice(cells)]), rng.randint(0, 2))]
        tasks.append(
            Task(
                f"t{number}",
                rng.choice(cells),
                duration=rng.randint(0, 2),
                release=rng.choice([0, rng.randint(0, 20)]),
                then=then if rng.random() < 0.6 else (),
                robots=[rng.choice(robots).name] if rng.random() < 0.25 else None,
            )
        )
    return floor, Problem(
        grid, robots, tasks, objective=Objective.MAKESPAN, traffic=Traffic.NO_ROTATION
    )


def drive(seed: int, steps: float) -> Outcome:
    """`steps` is the offline plan's makespan. Odd seeds are driven in free motion."""
    floor, problem = mission(seed)
    if seed % 2:
        grid = replace(problem.grid, cell_size=_FREE_CELLS[seed % len(_FREE_CELLS)])
        problem = replace(problem, grid=grid, motion=Motion.FREE)
    allowed = 2 * steps * problem.step_seconds + _SLACK
    fleet = GlidingFleet(problem, faults=Faults(stall=0.02), seed=seed, turns=True)
    fault, done, seconds = "", 0, 0.0
    while done < len(problem.tasks) and not fault:
        seconds = fleet.now
        for task in fleet.tick():
            done += task.state is TaskState.DONE
            if not task.state.is_open and task.state is not TaskState.DONE:
                fault = f"{task.id} is {task.state}: {task.reason}"
        if fleet.referee.collisions:
            fault = "a collision"
        if seconds > _GIVEN_UP * allowed:
            fault = f"it is not over after {seconds:.0f} s"
    full = len(problem.robots) / int(problem.grid.free.sum())
    return Outcome(seed, floor, problem.motion, full, allowed, seconds, fault)


def run(missions: int, first_seed: int) -> list[Outcome]:
    outcomes: list[Outcome] = []
    seed = first_seed
    while len(outcomes) < missions:
        steps = plan(mission(seed)[1], _OFFLINE_SECONDS, bound=1.2).cost
        if steps is not None:
            outcomes.append(drive(seed, steps))
        seed += 1
    return outcomes


def table(outcomes: Sequence[Outcome]) -> str:
    groups = {floor: [each for each in outcomes if each.floor == floor] for floor in _FLOORS}
    groups |= {str(kind): [each for each in outcomes if each.motion is kind] for kind in Motion}
    groups["up to a third full"] = [each for each in outcomes if each.full <= 1 / 3]
    groups["fuller"] = [each for each in outcomes if each.full > 1 / 3]
    groups["all"] = list(outcomes)
    lines = ["| missions | run | failed | slow |", "| --- | --- | --- | --- |"]
    for name, group in groups.items():
        failed, slow = sum(bool(each.fault) for each in group), sum(each.is_slow for each in group)
        lines.append(f"| {name} | {len(group)} | {failed} | {slow} |")
    lines += [f"seed {each.seed}: {each.fault}" for each in outcomes if each.fault]
    return "\n".join(lines)
