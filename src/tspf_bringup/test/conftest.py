"""For tests under the real `ros2 launch`. Each is skipped where what it needs is not installed."""

import os

import pytest

from tspf_bringup.launched import Launched, why_not_installed


@pytest.fixture
def launch(ros_env, tmp_path, monkeypatch):
    """`needs` are the ROS packages that a launch file is to start, beside tspf's own."""
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"test{os.getpid()}")
    started = []

    def start(file, needs=(), **arguments):
        if missing := why_not_installed(*needs):
            pytest.skip(missing)
        log = tmp_path / f"{file}-{len(started)}.log"
        started.append(Launched(f"{file}.launch.py", arguments, log))
        return started[-1]

    yield start
    for one in started:
        one.close()
        print(one.output[-6000:])


@pytest.fixture
def watched(ros_node, ros_env, tmp_path):
    """Follows a fleet that a launch file has started."""
    from tspf_bringup.testing import RunningFleet

    return RunningFleet([], ros_node, ros_env, tmp_path)
