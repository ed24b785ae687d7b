"""Whatever ends or stops the processes of a robot's terminal, its base is told to stop."""

import os
import signal
import subprocess
from contextlib import suppress

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from node_rig import Executive, wait_for
from tspf_bringup.process import Process
from tspf_core.geometry import Pose
from tspf_core.ros import standard
from tspf_core.ros.running import seconds_now

pytestmark = pytest.mark.ros


@pytest.fixture
def terminal(ros_env):
    """A guard and a controller in one process group, as `ros2 launch` starts them."""
    guard, controller = (Process.own(name, namespace="r1") for name in ("guard", "controller"))
    first = subprocess.Popen(guard.command(), env=ros_env, preexec_fn=os.setpgrp)
    second = subprocess.Popen(
        controller.command(), env=ros_env, preexec_fn=lambda: os.setpgid(0, first.pid)
    )
    yield first.pid
    with suppress(ProcessLookupError):
        os.killpg(first.pid, signal.SIGKILL)
    first.wait()
    second.wait()


@pytest.mark.parametrize("name", ["SIGHUP", "SIGTSTP", "SIGKILL", "SIGUSR1"])
def test_a_signal_to_the_whole_group_stops_the_base(terminal, ros_node, name):
    executive, speeds = Executive(ros_node), []
    poses = ros_node.create_publisher(Odometry, "/r1/ground_truth", 1)

    def publish_pose():
        message = Odometry(header=standard.header(seconds_now(ros_node)))
        message.pose.pose = standard.pose_to_msg(Pose(0.15, 0.15))
        poses.publish(message)

    ros_node.create_timer(0.05, publish_pose)
    ros_node.create_subscription(Twist, "/r1/cmd_vel", lambda t: speeds.append(t.linear.x), 100)
    wait_for(lambda: ros_node.count_publishers("/r1/cmd_vel") == 2 and speeds)
    executive.send([(0.15 + 0.3 * n, 0.15) for n in range(9)])
    wait_for(lambda: len(speeds) > 10 and all(speeds[-10:]))
    os.killpg(terminal, getattr(signal, name))
    wait_for(lambda: speeds[-1] == 0, timeout=20)
    if name != "SIGTSTP":
        wait_for(lambda: ros_node.count_subscribers("/r1/cmd_vel") == 1)  # the guard has ended
