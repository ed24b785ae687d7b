"""What the executive's node costs in a warehouse, in real time and with its journal on the disk.

Planner and executive are the real nodes. The robots glide in this process, and report at 10 Hz.
"""

from __future__ import annotations

import argparse
import json
import os
import tempfile
import time
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import rclpy
from rclpy.node import Node

from benchmarks.online.gliding_fleet import GlidingRobot
from benchmarks.online.maps import warehouse
from tspf_bringup.children import local_environment, spawn, stop
from tspf_bringup.map_sources import MapSource
from tspf_bringup.stack import base_station
from tspf_core import Problem, Robot, Traffic, problem_to_json
from tspf_core.driving import CONTROL_PERIOD
from tspf_core.driving.robot_model import BURGER
from tspf_core.fleet.state import StopRequest, TaskRequest
from tspf_core.geometry import Pose
from tspf_core.ros import interfaces
from tspf_core.ros.driving import progress_to_msg, release_from_msg
from tspf_core.ros.fleet import task_to_msg

_WARM_UP = 20.0  # seconds


class GlidingRobots(Node):
    """The robots, and a sender who keeps the queue full."""

    def __init__(self, robots: int, backlog: int) -> None:
        super().__init__("gliding_robots")
        self._chance, self._site, self._backlog = Random(0), warehouse(6, 8, aisle=2), backlog
        grid, starts = self._site.grid, self._chance.sample(self._site.shelves, robots)
        crew = [Robot(f"r{number}", start) for number, start in enumerate(starts)]
        self.problem = Problem(grid, crew, traffic=Traffic.NO_ROTATION)
        self.sent = self.closed = 0
        self._robots = {}
        for robot in crew:
            pose = Pose(*grid.centre(robot.start))
            self._robots[robot.name] = GlidingRobot(pose, BURGER.cruise_speed, 0.0, self._chance)
            interfaces.release_topic(robot.name).subscribe(self, partial(self._accept, robot.name))
        self._progress = interfaces.PROGRESS.publisher(self)
        self._tasks = interfaces.TASKS.publisher(self)
        interfaces.TASK_STATUS.subscribe(self, self._count)
        fleet = interfaces.FLEET  # it is only put together while somebody listens
        self.create_subscription(fleet.type, fleet.name, lambda _: None, fleet.qos, raw=True)
        self.create_timer(CONTROL_PERIOD, self._tick)

    def _accept(self, name: str, message: Any) -> None:
        self._robots[name].accept(release_from_msg(message), time.monotonic())

    def _count(self, status: Any) -> None:
        self.closed += status.state in (status.DONE, status.FAILED, status.REJECTED)

    def _tick(self) -> None:
        now = time.monotonic()
        for name, robot in self._robots.items():
            self._progress.publish(progress_to_msg(name, robot.drive(now, CONTROL_PERIOD), now))
        while self._tasks.get_subscription_count() and self.sent - self.closed < self._backlog:
            place = self._site.grid.centre(self._chance.choice(self._site.shelves))
            self._tasks.publish(
                task_to_msg(TaskRequest(f"t{self.sent}", [StopRequest(place, 3.0)]))
            )
            self.sent += 1


def usage(pid: int) -> tuple[float, float]:
    """CPU seconds so far, and resident MiB."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def spin_for(node: Node, seconds: float) -> None:
    rclpy.spin_until_future_complete(node, rclpy.Future(), timeout_sec=seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=50)
    parser.add_argument("--backlog", type=int, default=150, help="open tasks")
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--domain", default="91", help="a ROS domain that is not in use")
    args = parser.parse_args()

    os.environ.update(local_environment(args.domain))
    rclpy.init(args=[])
    gliders = GlidingRobots(args.robots, args.backlog)
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        mission = Path(folder, "mission.json")
        mission.write_text(json.dumps(problem_to_json(gliders.problem)))
        processes = base_station(mission, MapSource(), f"{folder}/journal", False, None)
        children = {
            one.name: spawn(one, os.environ, log) for one in processes if one.name != "view"
        }
        try:
            spin_for(gliders, _WARM_UP)
            (cpu_before, memory_before), closed = usage(children["executive"].pid), gliders.closed
            spin_for(gliders, args.seconds)
            cpu, memory = usage(children["executive"].pid)
        finally:
            stop(children.values())
    share = (cpu - cpu_before) / args.seconds
    print(
        f"{args.robots} robots, {args.backlog} open tasks, {gliders.closed - closed} closed in "
        f"{args.seconds:g} s: the executive took {share:.0%} of a core, "
        f"and went from {memory_before:.0f} to {memory:.0f} MiB"
    )


if __name__ == "__main__":
    main()
