"""How soon a stop is answered and reaches the robots under load, and how many orders get through.

Real nodes run on this machine. Each load is sent whole, and the stop right behind it. Times count
from just before the stop is sent, and those of `tspf stop` include the start of its process.
"""

from __future__ import annotations

import argparse
import math
import os
import resource
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_services_default

from benchmarks.commanded_fleet import ROBOTS, TOKEN, CommandedFleet, order, task_of
from benchmarks.http_loads import Crowd, reply, request
from benchmarks.tables import at_most, print_header, print_row, print_targets
from tspf_bringup.children import free_domain, local_environment
from tspf_core.ros import interfaces
from tspf_msgs.msg import Task

_PATIENCE = 15.0  # seconds, after which a stop or an order counts as lost

Outcome = Callable[[], str]
"""Waits for what became of a load's orders."""


class Load(NamedTuple):
    name: str
    send: Callable[[CommandedFleet, Crowd], Outcome]
    ways: tuple[str, ...] = ("HTTP",)
    flush: float = 0.0  # seconds that the disk takes
    is_fresh: bool = False  # it needs an empty queue


def over_http(count: int, fleet: CommandedFleet, crowd: Crowd) -> Outcome:
    sent = crowd.send_each(request("POST", "tasks", order("t", n), TOKEN) for n in range(count))

    def outcome() -> str:
        statuses = [reply(connection)[0] for connection in sent]
        accepted, refused = statuses.count(201), statuses.count(429)
        rest = count - accepted - refused
        return f"{accepted}{f', {refused} get 429' * bool(refused)}{f', {rest} fail' * bool(rest)}"

    return outcome


def over_service(count: int, qos: Any, fleet: CommandedFleet, _: Crowd) -> Outcome:
    endpoint = interfaces.ADD_TASK
    client = fleet.node.create_client(endpoint.type, endpoint.name, qos_profile=qos)
    fleet.wait_for(client.service_is_ready)
    time.sleep(0.5)  # for the executive to find the client too
    calls = [client.call_async(endpoint.type.Request(task=task)) for task in _tasks(count)]

    def outcome() -> str:
        accepted = _accepted(fleet, count)
        _wait(lambda: all(call.done() for call in calls), 5.0)
        fleet.node.destroy_client(client)
        return f"{accepted}, {sum(call.done() for call in calls)} answered"

    return outcome


def over_topic(count: int, fleet: CommandedFleet, _: Crowd) -> Outcome:
    publisher = interfaces.TASKS.publisher(fleet.node)
    fleet.wait_for(publisher.get_subscription_count)
    time.sleep(0.5)
    for task in _tasks(count):
        publisher.publish(task)
    return lambda: str(_accepted(fleet, count))


def connections(count: int, data: bytes, _: CommandedFleet, crowd: Crowd) -> Outcome:
    crowd.send_each([data] * count)
    return lambda: ""


def loads() -> list[Load]:
    """Those that are not fresh find the queue full."""
    deep = interfaces.ADD_TASK.qos
    resume = request("PUT", "fleet/mode", {"mode": "running"}, TOKEN)
    pages = b"".join(request("GET", path, None, TOKEN) for path in ("/", "/updates", "/metrics"))
    bursts = [
        Load("200 orders over HTTP", partial(over_http, 200), ("HTTP", "tspf stop")),
        Load("1000 orders over HTTP", partial(over_http, 1000)),
        Load("200 orders over HTTP, 2 s a flush", partial(over_http, 200), ("HTTP", "ROS"), 2.0),
        Load(
            "200 orders over the service, default QoS",
            partial(over_service, 200, qos_profile_services_default),
            ("ROS",),
        ),
        Load("1000 orders over the service", partial(over_service, 1000, deep), ("ROS",)),
        Load("1000 orders on the topic", partial(over_topic, 1000), ("ROS",)),
    ]
    floods = [
        ("2000 connections that send nothing", 2000, b""),
        ("1000 half requests", 1000, resume[:40]),
        ("500 resumes without their last byte", 500, resume[:-1]),
        ("600 resumes", 600, resume),
        ("500 malformed requests", 500, b"\x00 nonsense\r\n\r\n"),
        ("200 bodies of 100 kB", 200, request("POST", "tasks", b" " * 100_000, TOKEN)),
        ("200 x 20 requests without the token", 200, 20 * request("GET", "fleet")),
        ("100 event streams, not read", 100, request("GET", "events", None, TOKEN)),
        ("100 x 15 pages and metrics, not read", 100, 5 * pages),
        ("200 x 20 reads of the fleet, not read", 200, 20 * request("GET", "fleet", None, TOKEN)),
    ]
    return [
        *(load._replace(is_fresh=True) for load in bursts),
        Load("a full queue", partial(connections, 0, b""), ("HTTP", "ROS", "tspf stop")),
        *(Load(name, partial(connections, count, data)) for name, count, data in floods),
    ]


def stop(fleet: CommandedFleet, way: str) -> bool:
    if way == "HTTP":
        return fleet.ask("PUT", "fleet/mode", {"mode": "stopped"})[0] == 200
    if way == "ROS":
        call = fleet.call(interfaces.STOP)
        return _wait(call.done) and bool(call.result().success)
    return fleet.tspf("stop").returncode == 0


def measure(fleet: CommandedFleet, load: Load, way: str) -> tuple[float, float, str]:
    """Seconds until the answer, and until the last robot is told; and what became of the orders."""
    fleet.resume()
    fleet.disk.set(load.flush)
    with Crowd(fleet.port) as crowd:
        outcome = load.send(fleet, crowd)
        began = time.monotonic()
        is_obeyed = stop(fleet, way)
        answered = time.monotonic() - began if is_obeyed else math.inf
        is_held = is_obeyed and _wait(lambda: len(fleet.held_since) == len(ROBOTS))
        held = max(fleet.held_since.values()) - began if is_held else math.inf
        orders = outcome()
    fleet.disk.set(0)
    return answered, held, orders


@contextmanager
def running_fleet() -> Iterator[CommandedFleet]:
    with (
        free_domain(range(200, 215), "benchmark") as domain,
        tempfile.TemporaryDirectory() as folder,
    ):
        os.environ.update(local_environment(domain) | {"ROS_HOME": folder})
        context = rclpy.Context()
        context.init(args=[])
        node = rclpy.create_node("benchmark", context=context)
        executor, ending = SingleThreadedExecutor(context=context), threading.Event()
        executor.add_node(node)

        def spin() -> None:
            while not ending.is_set():
                executor.spin_once(timeout_sec=0.1)

        fleet, spinner = (
            CommandedFleet(node, os.environ, Path(folder)),
            threading.Thread(None, spin),
        )
        spinner.start()
        try:
            fleet.start_all()
            yield fleet
        finally:
            fleet.close()
            ending.set()
            spinner.join()
            node.destroy_node()
            context.shutdown()


def runs(chosen: list[Load]) -> Iterator[tuple[CommandedFleet, Load, str]]:
    for load in (load for load in chosen if load.is_fresh):
        for way in load.ways:
            with running_fleet() as fleet:
                yield fleet, load, way
    if steady := [(load, way) for load in chosen if not load.is_fresh for way in load.ways]:
        with running_fleet() as fleet:
            over_topic(1000, fleet, Crowd(fleet.port))()
            yield from ((fleet, load, way) for load, way in steady)


def _tasks(count: int) -> list[Task]:
    return [task_of(order("t", number)) for number in range(count)]


def _accepted(fleet: CommandedFleet, count: int) -> int:
    def so_far() -> int:
        return int(fleet.state.queued + fleet.state.assigned + fleet.state.working)

    _wait(lambda: so_far() == count)
    return so_far()


def _wait(condition: Callable[[], object], seconds: float = _PATIENCE) -> bool:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)
    return bool(condition())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the loads with one of these in their names")
    words = parser.parse_args().words or [""]
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with suppress(ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    print_header(["load", "stop by", "answered (s)", "robots told (s)", "orders accepted"])
    slowest = 0.0
    for fleet, load, way in runs([each for each in loads() if any(w in each.name for w in words)]):
        *seconds, orders = measure(fleet, load, way)
        slowest = max(slowest, *seconds)
        shown = ["never" if each == math.inf else f"{each:.2f}" for each in seconds]
        print_row([load.name, way, *shown, orders])
    target = at_most("the slowest stop", slowest, 1.0, "s")
    print_targets([target])
    return 0 if target.met else 1


if __name__ == "__main__":
    sys.exit(main())
