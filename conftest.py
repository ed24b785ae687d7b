"""Fixtures for tests on real ROS 2 nodes. Each test has a domain of its own, on loopback."""

import importlib.util
import os
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest

from tspf_bringup.children import free_domain, local_environment, spawn, stop
from tspf_bringup.files import DEFAULT_MISSION
from tspf_bringup.parameters import parameters_for
from tspf_bringup.process import Process

# Valid, clear of Linux's ephemeral ports, and rarely chosen by people.
TEST_DOMAINS = range(215, 232)


def pytest_runtest_setup(item):
    has_ros = all(importlib.util.find_spec(name) for name in ("rclpy", "tspf_msgs"))
    if item.get_closest_marker("ros") and not has_ros:
        pytest.skip("needs ROS 2")


@pytest.fixture
def ros_env(tmp_path, monkeypatch):
    """The environment for nodes and commands. It holds in the test's own process too."""
    with free_domain(TEST_DOMAINS, "test") as domain:
        environment = local_environment(domain) | {"ROS_HOME": str(tmp_path / "ros")}
        for name, value in environment.items() - os.environ.items():
            monkeypatch.setenv(name, value)
        yield environment


@pytest.fixture
def ros_node(ros_env):
    """A node for the test itself. Its callbacks run on another thread."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    context = rclpy.Context()
    context.init(args=[])
    node = rclpy.create_node("test", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    ending = threading.Event()

    def spin():
        while not ending.is_set():
            executor.spin_once(timeout_sec=0.1)

    thread = threading.Thread(target=spin, daemon=True)
    thread.start()
    yield node
    ending.set()
    thread.join()
    executor.shutdown()
    node.destroy_node()
    context.shutdown()


@pytest.fixture
def start_node(ros_env):
    """Starts one of tspf's executables. It logs to the test's output, or to the file `output`."""
    children = []

    def start(executable, namespace="", output=None, **parameters):
        process = Process.own(executable, namespace=namespace, parameters=parameters)
        children.append(spawn(process, ros_env, output))
        return children[-1]

    yield start
    stop(children)


@pytest.fixture
def start_fleet(ros_env, ros_node, tmp_path):
    """Starts what `make sim` starts. `parameters` go by node: `planner`, `r1/controller`, ..."""
    from tspf_bringup.stack import Options, simulation
    from tspf_bringup.testing import RunningFleet

    def start(mission=DEFAULT_MISSION, *, speed=3.0, motion="", parameters=None, without=("view",)):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        processes = [
            one.given(parameters_for(one, parameters or {}))
            for one in simulation(Options(folder, Path(mission), motion=motion, speed=speed))
        ]
        fleet = RunningFleet(processes, ros_node, ros_env, folder)
        cleanup.callback(fleet.close)
        for name in fleet.processes:
            if name not in (*without, "monitor"):
                fleet.start(name)
        return fleet

    with ExitStack() as cleanup:
        yield start
