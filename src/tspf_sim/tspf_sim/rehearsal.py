"""Shows simulated robots on the topics and frames of ROBOTIS's bring-up, with no true pose."""

from __future__ import annotations

import math
import random
from collections import Counter, deque
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_srvs.srv import Trigger

from tspf_core.driving.scan import BURGER_LIDAR
from tspf_core.errors import InputError
from tspf_core.fleet.names import ros_name
from tspf_core.geometry import Pose
from tspf_core.ros import interfaces, standard
from tspf_core.ros.running import waiting_messages
from tspf_sim.odometer import Odometer
from tspf_sim.simulator import Simulator

_REMEMBERED = 100  # true poses, for reports that come late
_BODY_HEIGHT, _LIDAR_HEIGHT = 0.010, 0.172  # metres, each above the frame before it


class Rehearsal:
    """It also holds the poses that the controllers report against the true ones."""

    def __init__(self, node: Node, simulator: Simulator, drift: float, seed: int) -> None:
        if not 0 <= drift < 1:
            raise InputError(f"parameter odometry_drift: expected a share below 1, got {drift}")
        self._sim, self._time = simulator, simulator.time
        self._odometers, self._publishers = {}, {}
        for robot, pose in simulator.poses.items():
            space, chance = ros_name(robot), random.Random(f"odometry {seed} {robot}")
            self._odometers[robot] = odometer = Odometer(pose, drift, chance)
            self._publishers[robot] = node.create_publisher(Odometry, f"/{space}/odom", 10)
            node.create_service(Trigger, f"/{space}/reset_odometry", partial(_reset, odometer))
        self._errors: Counter[int] = Counter()  # by millimetres
        self._truth: deque[tuple[float, dict[str, Pose]]] = deque(maxlen=_REMEMBERED)
        self._reports = interfaces.PROGRESS.subscribe(node, self._hear_progress)
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            node.get_logger().warning("tf2_msgs is not installed, so there is no /tf for AMCL")
            self._tf: Any = None
            return
        self._tf = node.create_publisher(TFMessage, "/tf", 100)
        fixed = [each for robot in self._odometers for each in _fixed_frames(ros_name(robot))]
        static = node.create_publisher(TFMessage, "/tf_static", interfaces.LATCHED)
        static.publish(TFMessage(transforms=fixed))

    def publish(self, stamp: float) -> None:
        seconds, self._time = self._sim.time - self._time, self._sim.time
        self._truth.append((stamp, self._sim.poses))
        transforms = []
        for robot, true_pose in self._sim.poses.items():
            odometer, space = self._odometers[robot], ros_name(robot)
            step, frames = odometer.follow(true_pose), (f"{space}/odom", f"{space}/base_footprint")
            message = Odometry(header=standard.header(stamp, frames[0]), child_frame_id=frames[1])
            message.pose.pose = standard.pose_to_msg(odometer.pose)
            message.twist.twist.linear.x = step.x / seconds
            message.twist.twist.angular.z = step.yaw / seconds
            self._publishers[robot].publish(message)
            transforms.append(_transform(stamp, *frames, odometer.pose))
        if self._tf:
            self._tf.publish(self._tf.msg_type(transforms=transforms))

    def pose_errors(self) -> dict[str, float]:
        """In metres, over all reports so far."""
        if not self._errors:
            return {}
        millimetres, counts = np.transpose(sorted(self._errors.items()))
        shares = np.cumsum(counts) / counts.sum()
        return {
            f"{name}_pose_error": millimetres[np.searchsorted(shares, share)] / 1000
            for name, share in (("median", 0.5), ("p99", 0.99), ("max", 1.0))
        }

    def _hear_progress(self, first: Any) -> None:
        for report in (first, *waiting_messages(self._reports)):
            sent = standard.time_from_msg(report.header.stamp) + 1e-6
            truth = next((poses for stamp, poses in reversed(self._truth) if stamp <= sent), {})
            if report.pose and report.robot in truth:
                point = standard.point_from_msg(report.pose[0].position)
                if math.isfinite(error := math.dist(point, truth[report.robot][:2])):
                    self._errors[round(1000 * error)] += 1


def _reset(odometer: Odometer, _: Any, response: Any) -> Any:
    odometer.reset()
    response.success = True
    return response


def _fixed_frames(space: str) -> list[TransformStamped]:
    foot, body, lidar = (f"{space}/base_{part}" for part in ("footprint", "link", "scan"))
    return [
        _transform(0.0, foot, body, Pose(0.0, 0.0), _BODY_HEIGHT),
        _transform(0.0, body, lidar, BURGER_LIDAR, _LIDAR_HEIGHT),
    ]


def _transform(stamp: float, parent: str, child: str, pose: Pose, z: float = 0.0) -> Any:
    message = TransformStamped(header=standard.header(stamp, parent), child_frame_id=child)
    shift = message.transform.translation
    shift.x, shift.y, shift.z = float(pose.x), float(pose.y), z
    message.transform.rotation = standard.pose_to_msg(pose).orientation
    return message
