"""Burgers with drifting odometry work on a map, under the real launch files, map_server and AMCL.

It tells how far the poses that they report are from the truth. The status is 1 if a robot touches
anything or a task fails.
"""

from __future__ import annotations

import argparse
import os
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import yaml

from tspf_bringup.children import local_environment
from tspf_bringup.launched import Launched, why_not_installed
from tspf_cli.main import main as tspf
from tspf_core import load_mission
from tspf_core.fleet.state import RobotState, StopRequest, TaskRequest, TaskState
from tspf_core.geometry import Point

_PLACES = 24
_OPEN_PER_ROBOT = 2
_WORK = 2.0  # seconds
_PATIENCE = 120.0  # seconds of the wall clock, for the fleet to start


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rehearsal", description=__doc__)
    add = parser.add_argument
    add("map", type=Path, help="a map_server file")
    add("--robots", type=int, default=4)
    add("--minutes", type=float, default=30.0, help="simulated (%(default)s)")
    add("--speed", type=float, default=1.0, help="above 1, the nodes go by a simulated clock")
    add("--drift", type=float, default=0.03, help="the share by which odometry errs")
    add("--nav2", action="store_true", help="drive with Nav2's controller server")
    add("--params", type=Path, help="further parameters, such as AMCL's")
    add("--logs", type=Path, metavar="DIR", help="keep the launches' output there")
    add("--seed", type=int, default=0)
    add("--domain", default="93", help="a ROS domain that is not in use")
    return parser.parse_args()


def write_files(options: argparse.Namespace, folder: Path) -> tuple[Path, Path, list[Point]]:
    """The mission without its tasks, the parameters, and the places of those tasks."""
    mission, params = folder / "mission.yaml", folder / "params.yaml"
    sizes = ["--robots", str(options.robots), "--tasks", str(_PLACES)]
    command = ["init", str(options.map), "-o", str(mission), "--force", "--pose-source", "amcl"]
    if status := tspf([*command, *sizes]):
        raise SystemExit(status)
    problem = load_mission(mission).problem
    mission.write_text(yaml.safe_dump(yaml.safe_load(mission.read_text()) | {"tasks": []}))
    world = {"odometry_drift": options.drift, "real_time_factor": options.speed}
    sections = {
        "/**": {"ros__parameters": {"use_sim_time": options.speed > 1}},
        "simulator": {"ros__parameters": world | {"seed": options.seed}},
    }
    own = yaml.safe_load(options.params.read_text()) if options.params else {}
    params.write_text(yaml.safe_dump(sections | own))
    return mission, params, [problem.place_of(task.stops[0]).point for task in problem.tasks]


def keep_busy(options: argparse.Namespace, places: Sequence[Point]) -> int:
    from tspf_cli.fleet_client import connected
    from tspf_sim.figures import FIGURES, figures_from_msg

    rng, figures = random.Random(options.seed), {}
    faults: Counter[str] = Counter()
    at_fault: set[str] = set()
    with connected(_PATIENCE) as client:
        FIGURES.subscribe(client.node, lambda message: figures.update(figures_from_msg(message)))
        began, began_wall, looks, alarms = None, 0.0, 0, 0
        for fleet in client.states():
            if began is None:
                if any(robot.state is not RobotState.IDLE for robot in fleet.robots):
                    continue
                began, began_wall = fleet.time, time.monotonic()
            if fleet.time - began >= 60 * options.minutes:
                break
            if sum(task.state.is_open for task in fleet.tasks) < _OPEN_PER_ROBOT * options.robots:
                client.add(TaskRequest("", [StopRequest(rng.choice(places), _WORK)]))
            faulty = [robot for robot in fleet.robots if robot.state is RobotState.FAULT]
            faults.update(robot.detail for robot in faulty if robot.name not in at_fault)
            at_fault = {robot.name for robot in faulty}
            looks, alarms = looks + 1, alarms + bool(fleet.obstacles)
    done, failed = fleet.counts[TaskState.DONE], fleet.counts[TaskState.FAILED]
    seconds = time.monotonic() - began_wall
    print(f"{options.minutes:g} simulated minutes in {seconds:.0f} s: {done} done, {failed} failed")
    print(", ".join(f"{name} {value:.3g}" for name, value in figures.items()))
    print(f"faults: {faults.total()}; an obstacle was on the map {alarms / looks:.1%} of the time")
    for detail, count in faults.most_common(5):
        print(f"  {count} x {detail}")
    return int(bool(failed or figures["collisions"]))


def main() -> int:
    options = parse_arguments()
    if missing := why_not_installed("nav2_amcl", "nav2_map_server"):
        print(f"error: this {missing}", file=sys.stderr)
        return 2
    os.environ.update(local_environment(options.domain))
    with ExitStack() as stack:
        folder = options.logs or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(parents=True, exist_ok=True)
        mission, params, places = write_files(options, folder)

        def launch(file: str, log: str, **arguments: object) -> None:
            arguments |= {"mission": mission, "params": params}
            stack.callback(Launched(f"{file}.launch.py", arguments, folder / f"{log}.log").close)

        launch("rehearsal", "rehearsal")
        launch("base", "base", map_source="map_server", journal="none", rviz=False)
        for number in range(1, options.robots + 1):
            launch("robot", f"r{number}", robot=f"r{number}", nav2=options.nav2)
        return keep_busy(options, places)


if __name__ == "__main__":
    sys.exit(main())
