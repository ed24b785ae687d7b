"""A small fleet on real nodes, with every way to command it, and an ear on what robots are told."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import String

from benchmarks.http_loads import Crowd, request
from benchmarks.slow_disk import Disk, OnDisk
from tspf_bringup.stack import Options, simulation
from tspf_bringup.testing import RunningFleet
from tspf_core.ros import interfaces
from tspf_msgs.msg import Task

TOKEN = "0123456789abcdef"
ROBOTS = ("r1", "r2")
MISSION = """
map:
  rows: ["........", "..@..@..", "........", "........"]
motion: free
robots: [{name: r1, start: [0, 0]}, {name: r2, start: [0, 3]}]
"""


def order(name: str, number: int = 0, **fields: Any) -> dict[str, Any]:
    """Its work is long, so it stays open."""
    at = [0.45 + 0.3 * (number % 6), 0.15 + 0.3 * (number % 2)]
    return {"id": f"{name}-{number}", "at": at, "duration": 600.0, **fields}


def task_of(order: Mapping[str, Any]) -> Task:
    x, y = order["at"]
    return Task(id=order["id"], at=Point(x=x, y=y), duration=order["duration"])


class CommandedFleet(RunningFleet):
    """Something else must spin the node."""

    def __init__(self, node: Node, env: Mapping[str, str], folder: Path) -> None:
        (folder / "mission.yaml").write_text(MISSION)
        stack = simulation(Options(folder, folder / "mission.yaml"))
        super().__init__(stack, node, {**env, "TSPF_API_TOKEN": TOKEN}, folder)
        self.disk = Disk(folder)
        self.disk.set(0)
        self.processes["executive"] = OnDisk(**vars(self.processes["executive"]), folder=folder)
        self.processes["view"] = self.processes["view"].given({"port": 0})
        self.port = 0
        self.held_since: dict[str, float] = {}  # by robot, while it is told to hold
        self.clients = {each.name: each.client(node) for each in interfaces.EXECUTIVE_SERVICES}
        node.create_subscription(String, "/tspf/view_url", self._on_url, interfaces.LATCHED)
        for robot in ROBOTS:
            interfaces.release_topic(robot).subscribe(node, partial(self._on_release, robot))

    def start_all(self) -> None:
        for name in self.processes.keys() - {"monitor"}:
            self.start(name)
        self.wait_for(lambda: self.port and self.state)
        self.resume()

    def resume(self) -> None:
        """Until every client has found the executive, and every robot may drive."""
        self.wait_for(lambda: all(client.service_is_ready() for client in self.clients.values()))
        self.wait_for(lambda: self.ask("GET", "tasks/none")[0] == 404)
        self.wait_for(lambda: self.ask("PUT", "fleet/mode", {"mode": "running"})[0] == 200)
        self.wait_for(lambda: self.ask("GET", "robots")[0] == 200)
        self.wait_for(lambda: all(each.pose for each in self.state.robots) and not self.held_since)

    def ask(self, method: str, route: str, body: object = None) -> tuple[int, Any]:
        with Crowd(self.port) as crowd:
            return crowd.ask(request(method, route, body, TOKEN))

    def call(self, endpoint: interfaces.Endpoint, **fields: Any) -> Any:
        """The future of a service's answer."""
        return self.clients[endpoint.name].call_async(endpoint.type.Request(**fields))

    def _on_url(self, message: String) -> None:
        self.port = urlsplit(message.data).port or 0

    def _on_release(self, robot: str, release: Any) -> None:
        if release.hold:
            self.held_since.setdefault(robot, time.monotonic())
        else:
            self.held_since.pop(robot, None)
