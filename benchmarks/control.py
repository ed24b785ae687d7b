"""Measures the controller: tracking error, solve time, and the pose noise that a cell tolerates."""

from __future__ import annotations

import argparse
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from tspf_controller import Controller
from tspf_controller.leg import Leg
from tspf_controller.mpc_driver import MpcDriver
from tspf_core import Cell, Grid, Problem, Robot
from tspf_core.driving import CONTROL_PERIOD, DriveState, Release, cell_margin
from tspf_core.driving.robot_model import BURGER
from tspf_core.geometry import Pose, Velocity
from tspf_sim.simulator import SimSettings, Simulator

CONDITIONS = [
    SimSettings(),
    SimSettings(delay=0.3),
    SimSettings(latency=0.1, pose_noise=0.01),
    SimSettings("mujoco"),
    SimSettings("mujoco", latency=0.1, pose_noise=0.01),
]
CELL_SIZES = (0.28, 0.3, 0.35, 0.4)
NOISES = (0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04)

_SIDE = 10  # cells
_LEGS = 12
_STUCK_AFTER = 5.0  # seconds off course; an executive would have begun a new run by then


class TimedDriver(MpcDriver):
    """Notes the CPU time of each call that drives forwards, which is each that solves."""

    def __init__(self, solves: list[float]) -> None:
        super().__init__(BURGER)
        self._solves = solves

    def drive(self, leg: Leg, pose: Pose) -> Velocity | None:
        began = time.thread_time()
        velocity = super().drive(leg, pose)
        if velocity and velocity.linear:
            self._solves.append(time.thread_time() - began)
        return velocity


@dataclass
class Measurements:
    errors: list[float] = field(default_factory=list)  # of the true pose, from the route's line
    solves: list[float] = field(default_factory=list)
    faults: int = 0  # periods in which the controller stopped the robot of its own accord


def random_route(chance: random.Random) -> list[Cell]:
    """Straight runs of one to four cells, with corners and reversals between them."""
    route, heading = [(_SIDE // 2, _SIDE // 2)], (0, 0)
    legs = 0
    while legs < _LEGS:
        (x, y), length = route[-1], chance.randint(1, 4)
        dx, dy = chance.choice([(1, 0), (0, 1), (-1, 0), (0, -1)])
        if (dx, dy) != heading and 0 <= x + dx * length < _SIDE and 0 <= y + dy * length < _SIDE:
            route += [(x + dx * step, y + dy * step) for step in range(1, length + 1)]
            heading, legs = (dx, dy), legs + 1
    return route


def measure(settings: SimSettings, cell_size: float, seeds: int) -> Measurements:
    measurements = Measurements()
    grid = Grid.from_rows(["." * _SIDE] * _SIDE, cell_size)
    for seed in range(seeds):
        route = random_route(random.Random(seed))
        sim = Simulator(Problem(grid, [Robot("r", route[0])]), replace(settings, seed=seed))
        drive(sim, Release(1, 0, tuple(map(grid.centre, route)), cell_size), measurements)
    return measurements


def drive(sim: Simulator, release: Release, measurements: Measurements) -> None:
    controller = Controller(driver=TimedDriver(measurements.solves))
    moves = [Leg.between(start, end, 0.0) for start, end in pairwise(release.waypoints)]
    last_well = 0.0
    while not controller.progress.settled and sim.time - last_well < _STUCK_AFTER:
        controller.observe(*sim.sensed()["r"])
        controller.accept(release, sim.time)
        sim.command("r", controller.step(sim.time))
        sim.advance(CONTROL_PERIOD)
        progress = controller.progress
        if progress.state in (DriveState.DRIVING, DriveState.WAITING):
            last_well = sim.time
        else:
            measurements.faults += 1
        at_hand = moves[max(progress.reached - 1, 0) : progress.reached + 2]
        measurements.errors.append(min(move.distance_outside(sim.poses["r"]) for move in at_hand))


def percentiles(values: Sequence[float]) -> str:
    """Median, p99 and worst, in thousandths."""
    return " / ".join(f"{value:.2g}" for value in np.percentile(values, [50, 99, 100]) * 1000)


def report_tracking(seeds: int) -> None:
    print("| simulator | stalls | latency | noise | error, mm | solve, ms of CPU | stops |")
    print("| --- " * 7 + "|")
    for settings in CONDITIONS:
        found = measure(settings, 0.3, seeds)
        print(
            f"| {settings.backend} | {settings.delay:g} | {settings.latency * 1000:g} ms "
            f"| {settings.pose_noise * 1000:g} mm | {percentiles(found.errors)} "
            f"| {percentiles(found.solves)} | {found.faults} |",
            flush=True,
        )


def report_tolerance(seeds: int) -> None:
    """The most noise with which no route leaves the margin or has a stop, at 100 ms of latency."""
    print("| cell | margin | noise tolerated | worst error with it |")
    print("| --- " * 4 + "|")
    tolerated = 0  # how many of NOISES; a larger cell starts where the last one left off
    for cell_size in CELL_SIZES:
        margin, row = cell_margin(cell_size, BURGER.radius), "none | "
        for number in range(max(tolerated - 1, 0), len(NOISES)):
            noise = NOISES[number]
            found = measure(SimSettings("mujoco", latency=0.1, pose_noise=noise), cell_size, seeds)
            if found.faults or max(found.errors) > margin:
                break
            tolerated, row = number + 1, f"{noise * 1000:g} mm | {max(found.errors) * 1000:.0f} mm"
        print(f"| {cell_size:g} m | {margin * 1000:.0f} mm | {row} |", flush=True)


def main() -> None:
    reports = {"tracking": report_tracking, "tolerance": report_tolerance}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.control", description=__doc__)
    parser.add_argument("report", choices=reports)
    parser.add_argument("--seeds", type=int, default=10, help="routes for each row (10)")
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be 1 or more")
    reports[options.report](options.seeds)


if __name__ == "__main__":
    main()
