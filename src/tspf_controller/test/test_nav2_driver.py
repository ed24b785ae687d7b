"""The Nav2 driver against an action server of our own, on the simulator's node."""

import hashlib
import importlib.util
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Path as PathMessage
from std_msgs.msg import String

from driving_rig import bend, distance_to_line, line
from node_rig import Executive, start_simulator, wait_for
from tspf_core.driving import DriveState, Motion
from tspf_core.ros.interfaces import LATCHED

pytestmark = pytest.mark.ros

STAND_IN = Path(__file__).parent / "nav2_stand_in"
HALL = [(0.2 + 0.4 * n, 0.2) for n in range(40)]


@pytest.fixture(scope="module")
def nav2_paths(request):
    """What to add to the environment to import nav2_msgs: Nav2's own, or else the stand-in."""
    if importlib.util.find_spec("nav2_msgs"):
        return {}
    files = [path for path in sorted(STAND_IN.rglob("*")) if path.is_file()]
    source = sys.prefix.encode() + b"".join(path.read_bytes() for path in files)
    folder = request.config.cache.mkdir(f"nav2_msgs-{hashlib.sha256(source).hexdigest()[:8]}")
    if not (folder / "built").exists():
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        options = [
            f"-DCMAKE_INSTALL_PREFIX={folder}",
            f"-DCMAKE_PREFIX_PATH={sys.prefix}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            "-DBUILD_TESTING=OFF",
        ]
        for step in (["-GNinja", STAND_IN, *options], ["--build", ".", "--target", "install"]):
            (folder / "build").mkdir(exist_ok=True)
            environment = {**os.environ, "PATH": path}
            subprocess.run(["cmake", *step], cwd=folder / "build", env=environment, check=True)
        (folder / "built").touch()
    modules = next(folder.glob("lib/python*/*-packages"))
    return {"PYTHONPATH": modules, "LD_LIBRARY_PATH": folder / "lib"}


@pytest.fixture
def start_server(nav2_paths, ros_env):
    for name, path in nav2_paths.items():
        ros_env[name] = os.pathsep.join(filter(None, [str(path), ros_env.get(name)]))
    servers = []

    def start():
        command = [sys.executable, STAND_IN / "server.py", "--ros-args", "-r", "__ns:=/r1"]
        servers.append(subprocess.Popen(command, env=ros_env))

    yield start
    for server in servers:
        server.kill()
        server.wait()


@pytest.fixture
def executive(start_server, start_node, ros_node, tmp_path):
    start_simulator(start_node, tmp_path, cell_size=0.4, real_time_factor=4.0)
    return Executive(ros_node)


def start_controller(start_node):
    return start_node("controller", "r1", use_sim_time=True, driver="nav2")


def test_drives_leg_by_leg_inside_its_cells(start_server, start_node, executive, ros_node):
    paths = []
    ros_node.create_subscription(PathMessage, "/r1/received_path", paths.append, 100)
    start_server()
    wait_for(lambda: ros_node.count_publishers("/r1/received_path"))
    start_controller(start_node)
    executive.send(HALL[:3], 0.4)
    executive.wait_for_report(lambda report: report.reached == 1)
    executive.send([*HALL[:4], (1.4, 0.6), (1.4, 0.2)], 0.4)
    executive.wait_for_report(lambda report: report.settled and report.reached == 5)

    ends = [path.poses[-1].pose.position for path in paths]
    ends = list(dict.fromkeys((round(end.x, 3), round(end.y, 3)) for end in ends))
    assert ends == [(1.0, 0.2), (1.4, 0.2), (1.4, 0.6)]
    assert {path.header.frame_id for path in paths} == {"map"}
    stamps = [each.header.stamp for path in paths for each in (path, *path.poses)]
    assert not any(stamp.sec or stamp.nanosec for stamp in stamps)
    assert max(pose.y for pose in executive.poses) > 0.57
    assert executive.poses[-1][:2] == pytest.approx((1.4, 0.2), abs=0.03)
    margin = 0.2 - 0.124
    assert all(min(abs(x - 1.4), abs(y - 0.2)) < margin for x, y, _ in executive.poses)


def drive_freely(start_server, start_node, executive, ros_node, steps, heading=None):
    """Returns the route, and the paths that Nav2 was given."""
    paths = []
    ros_node.create_subscription(PathMessage, "/r1/received_path", paths.append, 100)
    start_server()
    wait_for(lambda: ros_node.count_publishers("/r1/received_path"))
    start_controller(start_node)
    route = [(x + 0.2, y + 0.2) for x, y in line(*steps)]
    executive.send(route, 0.4, motion=Motion.FREE, heading=heading)
    assert executive.wait_for_report(lambda report: report.settled).reached == len(route) - 1
    assert max(distance_to_line(pose, route) for pose in executive.poses) < 0.2 - 0.124
    positions = [[stamped.pose.position for stamped in path.poses] for path in paths]
    return route, [[(at.x, at.y) for at in path] for path in positions]


def test_a_curve_is_one_goal_and_the_heading_is_turned_to(
    start_server, start_node, executive, ros_node
):
    ros_node.create_publisher(String, "/r1/sabotage", LATCHED).publish(String(data="quiet"))
    steps = [(0, 0.15), *bend(1.0), *bend(-1.0), (0, 0.15)]
    route, paths = drive_freely(start_server, start_node, executive, ros_node, steps, heading=2.5)
    assert len(paths) == 1
    assert set(route[1:]) <= set(paths[0])
    assert math.dist(executive.poses[-1][:2], route[-1]) < 0.03
    assert executive.poses[-1].yaw == pytest.approx(2.5, abs=math.radians(3))


def test_no_path_of_a_loop_passes_its_own_end(start_server, start_node, executive, ros_node):
    steps = [(0, 0.15), (0, 0.15), *bend(math.tau, 0.2)]
    route, paths = drive_freely(start_server, start_node, executive, ros_node, steps)
    assert math.dist(route[2], route[-1]) < 1e-6
    assert max(pose.y for pose in executive.poses) > 0.55
    assert paths[-1][-1] == route[-1]
    for path in paths:
        assert all(math.dist(point, path[-1]) > 0.09 for point in path[:-12])


def test_a_hold_cancels_its_goal_and_that_of_a_killed_controller(
    start_server, start_node, executive
):
    start_server()
    controller = start_controller(start_node)
    executive.send(HALL, 0.4)
    executive.wait_for_report(lambda report: report.reached == 1)
    executive.send(HALL, 0.4, hold=True)
    executive.wait_until_at_rest()
    assert executive.poses[-1].x < 1.5

    executive.send(HALL, 0.4)
    executive.wait_for_report(lambda report: report.reached == 3)
    controller.kill()
    executive.send(HALL, 0.4, hold=True)
    start_controller(start_node)
    executive.wait_until_at_rest()
    assert executive.poses[-1].x < HALL[-2][0]


def test_each_way_to_fail_is_named_and_passes(start_server, start_node, executive, ros_node):
    def wait_for_failure(words):
        executive.wait_for_report(lambda r: r.state is DriveState.FAILED and words in r.detail)

    sabotage = ros_node.create_publisher(String, "/r1/sabotage", LATCHED)
    start_controller(start_node)
    executive.send(HALL[:6], 0.4)
    wait_for_failure("no FollowPath server at /r1/follow_path")
    start_server()
    for how, words in [
        ("abort", "error 106"),
        ("reject", "refused"),
        ("early", "xy_goal_tolerance"),
    ]:
        sabotage.publish(String(data=how))
        wait_for_failure(words)
    sabotage.publish(String(data=""))
    assert executive.wait_for_report(lambda report: report.settled).reached == 5


def test_without_nav2_msgs_the_parameter_is_named(start_node, tmp_path):
    if importlib.util.find_spec("nav2_msgs"):
        pytest.skip("Nav2 is installed")
    with (tmp_path / "log").open("wb") as log:
        assert start_node("controller", "r1", output=log, driver="nav2").wait(60) == 2
    assert "parameter driver: nav2 needs nav2_msgs" in (tmp_path / "log").read_text()
