"""The processes of a real fleet, over simulated robots that look as ROBOTIS's bring-up does."""

import math

import pytest

from tspf_bringup.map_sources import MapSource
from tspf_bringup.stack import base_station, on_robot, rehearsal

pytestmark = pytest.mark.ros

MISSION = """
map: {rows: [......., ......., .......], cell_size: 0.4}
motion: free
robot_types: {burger: {pose_source: dead_reckoning}}
robots: [{name: r1, type: burger, start: [0, 1, 0]}]
tasks: [{name: out, at: [4, 1]}]
simulation: {obstacles: [{at: [2, 1], radius: 0.1}]}
"""
QUICK = """
/**: {ros__parameters: {use_sim_time: true}}
simulator: {ros__parameters: {real_time_factor: 4.0, odometry_drift: 0.005, placing_error: 0.0}}
"""


@pytest.fixture
def fleet(ros_node, ros_env, tmp_path):
    from tspf_bringup.testing import RunningFleet

    mission, params = tmp_path / "mission.yaml", tmp_path / "params.yaml"
    mission.write_text(MISSION)
    params.write_text(QUICK)
    processes = [
        *rehearsal(mission, params),
        *base_station(mission, MapSource(), "none", False, params),
        *on_robot("r1", mission, {"stamped_cmd_vel": True, "lidar": "required"}, params),
    ]
    running = RunningFleet(processes, ros_node, ros_env, tmp_path)
    for name in running.processes:
        running.start(name)
    yield running
    running.close()


def test_a_rehearsed_robot_sees_an_obstacle_and_survives_every_restart(fleet, ros_node):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from std_srvs.srv import Trigger

    from tspf_core.geometry import Pose
    from tspf_core.ros.standard import initial_pose_to_msg

    def robot():
        return fleet.state.robots[0]

    def is_idle_at(x, y):
        [pose] = robot().pose or [None]
        is_there = pose and math.dist((pose.position.x, pose.position.y), (x, y)) < 0.03
        return is_there and robot().state == "idle"

    fleet.wait_for(lambda: fleet.state and fleet.state.obstacles)
    assert fleet.tspf("stop").returncode == 0
    fleet.kill("executive")
    fleet.state = None
    fleet.start("executive")
    assert fleet.wait_for(lambda: fleet.state).mode == "stopped"
    assert fleet.tspf("resume").returncode == 0
    fleet.wait_until_finished()
    assert fleet.state.done == 1
    assert not ros_node.count_publishers("/r1/ground_truth")

    reset = ros_node.create_client(Trigger, "/r1/reset_odometry")
    fleet.wait_for(reset.service_is_ready)
    reset.call_async(Trigger.Request())
    fleet.wait_for(lambda: "odometry has jumped" in robot().detail)
    assert (robot().state, round(robot().pose[0].position.x, 1)) == ("fault", 1.8)
    assert fleet.tspf("robot", "confirm", "r1").returncode == 0
    fleet.wait_for(lambda: is_idle_at(1.8, 0.6))

    fleet.restart("r1/controller")
    fleet.wait_for(lambda: "it has restarted, and was last known at 1." in robot().detail)
    assert fleet.tspf("robot", "locate", "r1", "1.8", "0.6", "-0.3").returncode == 0
    fleet.wait_for(lambda: is_idle_at(1.8, 0.6))
    assert "did you mean" in fleet.tspf("robot", "locate", "r11", "0", "0", "0").stderr

    rviz = ros_node.create_publisher(PoseWithCovarianceStamped, "/initialpose", 1)
    fleet.wait_for(rviz.get_subscription_count)
    rviz.publish(initial_pose_to_msg(Pose(1.86, 0.6, -0.3), 0.0))
    fleet.wait_for(lambda: is_idle_at(1.86, 0.6))
    figures = fleet.figures()
    assert (figures["collisions"], figures["median_pose_error"] < 0.07) == (0, True)
