"""The launch files, with tspf's own nodes."""

import os
import signal

import pytest

from tspf_bringup.files import DEFAULT_MISSION

pytestmark = pytest.mark.ros


@pytest.mark.parametrize(("place", "status"), [("[2, 0]", 0), ("[9, 9]", 1)])
def test_the_missions_outcome_is_the_exit_status(launch, tmp_path, place, status):
    mission = tmp_path / "my mission.yaml"
    mission.write_text(
        f"map: {{rows: [...]}}\nrobots: [{{name: no, start: [0, 0]}}]\n"
        f"tasks: [{{name: t, at: {place}}}]"
    )
    options = {"simulator": "kinematic", "keep_running": False, "rviz": False, "speed": 10}
    running = launch("sim", mission=mission, **options)
    assert running.process.wait() == status
    assert "collisions: 0" in running.output


def test_a_robot_with_odometry_reports_its_start_to_the_base(launch, watched, ros_node):
    from nav_msgs.msg import Odometry

    launch("base", mission=DEFAULT_MISSION, journal="none", rviz=False)
    launch("robot", mission=DEFAULT_MISSION, robot="r2")
    odometry = ros_node.create_publisher(Odometry, "/r2/odom", 1)

    def pose_of_r2():
        message = Odometry()
        message.header.stamp = ros_node.get_clock().now().to_msg()
        odometry.publish(message)
        return watched.state and watched.state.robots[1].pose

    [pose] = watched.wait_for(pose_of_r2)
    assert (pose.position.x, pose.position.y) == pytest.approx((1.37, 0.46), abs=0.02)


@pytest.mark.parametrize("name", ["SIGHUP", "SIGTSTP", "SIGKILL"])
def test_a_robot_stops_when_its_terminal_goes(launch, watched, ros_node, tmp_path, name):
    from nav_msgs.msg import Odometry

    mission, speeds = tmp_path / "hall.yaml", []
    mission.write_text(
        f"map: {{rows: [{'.' * 20}], cell_size: 0.6}}\nrobots: [{{name: r1, start: [0, 0]}}]\n"
        "tasks: [{name: t, at: [19, 0]}]"
    )
    (params := tmp_path / "params.yaml").write_text(  # dead reckoning needs an exact start
        "simulator: {ros__parameters: {placing_error: 0.0}}"
    )
    launch("rehearsal", mission=mission, params=params)
    launch("base", mission=mission, journal="none", rviz=False)
    robot = launch("robot", mission=mission, robot="r1").process
    ros_node.create_subscription(
        Odometry, "/r1/odom", lambda message: speeds.append(message.twist.twist.linear.x), 100
    )
    watched.wait_for(lambda: len(speeds) > 10 and min(speeds[-10:]) > 0.15)
    # Linux ignores SIGTSTP in a job that has no shell above it.
    os.killpg(robot.pid, signal.SIGSTOP if name == "SIGTSTP" else getattr(signal, name))
    watched.wait_for(lambda: not any(speeds[-10:]), timeout=20)
    os.killpg(robot.pid, signal.SIGKILL)
    assert watched.figures()["collisions"] == 0
