"""Notices that a TurtleBot3 has cut its motors, whatever the mission says of batteries."""

from __future__ import annotations

import math

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_srvs.srv import SetBool

from tspf_core.driving.battery import TurtleBotBattery
from tspf_core.ros.batteries import battery_from_msg
from tspf_core.ros.running import seconds_now


class MotorPower:
    """Motors that get their power back start up slack, so they are then switched on again."""

    def __init__(self, node: Node) -> None:
        self._node, self._battery = node, TurtleBotBattery()
        self._switch = node.create_client(SetBool, "motor_power")
        node.create_subscription(BatteryState, "battery_state", self._hear, qos_profile_sensor_data)

    @property
    def is_cut(self) -> bool:
        return self._battery.is_spent

    def _hear(self, message: BatteryState) -> None:
        was_cut, volts = self.is_cut, battery_from_msg(message).turtlebot_volts
        if math.isfinite(volts):
            self._battery.hear(volts, seconds_now(self._node))
        if was_cut and not self.is_cut:
            self._switch.call_async(SetBool.Request(data=True))
