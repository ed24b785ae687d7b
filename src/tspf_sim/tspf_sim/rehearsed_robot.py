"""One simulated robot on the topics, frames and services of ROBOTIS's bring-up.

The services under `by_hand/` stand for what a person does to it.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, LaserScan
from std_srvs.srv import SetBool, Trigger

from tspf_core.driving.scan import BURGER_LIDAR, Scan
from tspf_core.fleet.names import ros_name
from tspf_core.geometry import Pose
from tspf_core.ros import standard
from tspf_core.ros.batteries import turtlebot_battery_to_msg
from tspf_core.ros.scans import scan_to_msg
from tspf_sim.lidar import LidarModel
from tspf_sim.odometer import Odometer
from tspf_sim.power import BurgerPower

_BODY_HEIGHT, _LIDAR_HEIGHT = 0.010, 0.172  # metres, each above the frame before it
_FRESH_BATTERY = (0.85, 1.0)  # it has aged, or lain on a shelf


class RehearsedRobot:
    """`put_down` places it by hand where it stands, and returns its true pose."""

    def __init__(
        self,
        node: Node,
        name: str,
        lidar: LidarModel,
        power: BurgerPower,
        drift: float,
        put_down: Callable[[], Pose],
        seed: int,
    ) -> None:
        self.power = power
        self.driven = 0.0  # metres since it was put down
        self._space = space = ros_name(name)
        self._put_down, self._chance = put_down, random.Random(f"odometry {seed} {name}")
        self._odometer = Odometer(put_down(), drift, self._chance)
        self._scan_frame = f"{space}/base_scan" if lidar.prefixes_frame else "base_scan"
        self._odometry = node.create_publisher(Odometry, f"/{space}/odom", 10)
        self._battery = node.create_publisher(BatteryState, f"/{space}/battery_state", 10)
        self._scans = node.create_publisher(LaserScan, f"/{space}/scan", qos_profile_sensor_data)
        services: dict[str, tuple[Any, Callable[[Any], str | None]]] = {
            "reset_odometry": (Trigger, lambda _: self._odometer.reset()),
            "motor_power": (SetBool, lambda request: power.set_torque(request.data)),
            "by_hand/plug_in": (SetBool, self._plug_in),
            "by_hand/switch_on": (SetBool, self._switch_on),
            "by_hand/swap_battery": (Trigger, self._swap_battery),
        }
        for service, (kind, act) in services.items():
            node.create_service(kind, f"/{space}/{service}", _answering(act))

    def fixed_frames(self) -> list[TransformStamped]:
        foot, body, lidar = (f"{self._space}/base_{part}" for part in ("footprint", "link", "scan"))
        return [
            _transform(0.0, foot, body, Pose(0.0, 0.0), _BODY_HEIGHT),
            _transform(0.0, body, lidar, BURGER_LIDAR, _LIDAR_HEIGHT),
        ]

    def publish(self, true_pose: Pose, stamp: float, seconds: float) -> list[TransformStamped]:
        """Its odometry and battery, `seconds` after the last. Returns what it has for /tf."""
        power, step = self.power, self._odometer.follow(true_pose)
        self.driven += math.hypot(step.x, step.y)
        power.run(seconds, is_driving=max(map(abs, step)) > 1e-6)
        if not power.is_on:
            return []
        frames, pose = (f"{self._space}/odom", f"{self._space}/base_footprint"), self._odometer.pose
        message = Odometry(header=standard.header(stamp, frames[0]), child_frame_id=frames[1])
        message.pose.pose = standard.pose_to_msg(pose)
        message.twist.twist.linear.x = step.x / seconds
        message.twist.twist.angular.z = step.yaw / seconds
        self._odometry.publish(message)
        self._battery.publish(turtlebot_battery_to_msg(power.volts, power.percentage, stamp))
        return [_transform(stamp, *frames, pose)]

    def publish_scan(self, scan: Scan) -> None:
        if self.power.is_on:
            self._scans.publish(scan_to_msg(scan, self._scan_frame))

    def _plug_in(self, request: Any) -> None:
        self.power.is_plugged_in = request.data

    def _switch_on(self, request: Any) -> None:
        if request.data and not self.power.is_on:
            self._odometer.follow(self._put_down())
            self._odometer.reset()
            self.driven = 0.0
        if request.data != self.power.is_on:
            self.power.switch(request.data)

    def _swap_battery(self, _: Any) -> str | None:
        if self.power.is_on and not self.power.is_plugged_in:
            return "plug it in or switch it off first"
        self.power.insert(self._chance.uniform(*_FRESH_BATTERY))
        return None


def _answering(act: Callable[[Any], str | None]) -> Callable[[Any, Any], Any]:
    """`act` returns why it refuses, if it does."""

    def answer(request: Any, response: Any) -> Any:
        response.message = act(request) or ""
        response.success = not response.message
        return response

    return answer


def _transform(stamp: float, parent: str, child: str, pose: Pose, z: float = 0.0) -> Any:
    message = TransformStamped(header=standard.header(stamp, parent), child_frame_id=child)
    shift = message.transform.translation
    shift.x, shift.y, shift.z = float(pose.x), float(pose.y), z
    message.transform.rotation = standard.pose_to_msg(pose).orientation
    return message
