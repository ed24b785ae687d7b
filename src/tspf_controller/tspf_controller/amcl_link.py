"""The controller's dealings with the robot's AMCL.

AMCL's own `set_initial_pose` has no covariance, so it would hold on to a start that is some
centimetres off. Here it is given the pose with its uncertainty, and is then asked for fix after
fix while the robot stands, until it has found the true one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Empty

from tspf_controller.amcl_inputs import (
    AMCL_MAP_TOPIC,
    AMCL_SCAN_TOPIC,
    SweepClock,
    frame_in_tree,
    map_for_amcl,
)
from tspf_core.driving.scan import Scan
from tspf_core.maps.occupancy import OccupancyMap
from tspf_core.ros.interfaces import LATCHED
from tspf_core.ros.maps import map_to_msg
from tspf_core.ros.running import seconds_now
from tspf_core.ros.standard import time_to_msg

SETTLING_FIXES = 40

_ASK_PERIOD = 1.0  # seconds
_UNANSWERED = 3  # requests that AMCL has taken with no fix to follow, until it has no pose


class AmclLink:
    """`give_pose` is called while AMCL runs but has no pose: at its start, and after a crash."""

    def __init__(self, node: Node, fixes: str, give_pose: Callable[[], None]) -> None:
        self.wants_fix = True  # AMCL speaks only after the robot has moved some way
        self._node, self._give_pose = node, give_pose
        self._to_settle = self._unanswered = 0
        self._has_new_scan, self._sweeps = False, SweepClock()
        self._update = node.create_client(Empty, "request_nomotion_update")
        self._maps = node.create_publisher(OccupancyGrid, AMCL_MAP_TOPIC, LATCHED)
        self._scans = node.create_publisher(LaserScan, AMCL_SCAN_TOPIC, qos_profile_sensor_data)
        node.create_subscription(PoseWithCovarianceStamped, fixes, self._hear_fix, LATCHED)
        node.create_timer(_ASK_PERIOD, self._ask_if_waiting)

    @property
    def is_settling(self) -> bool:
        return self._to_settle > 0 and self._update.service_is_ready()

    @property
    def has_fix(self) -> bool:
        """Since it was last given a pose."""
        return self._to_settle < SETTLING_FIXES

    def settle(self) -> None:
        """AMCL has been given a pose."""
        self._unanswered, self._to_settle = 0, SETTLING_FIXES

    def pass_on_map(self, floor: OccupancyMap, frame: str) -> None:
        self._maps.publish(map_to_msg(map_for_amcl(floor), seconds_now(self._node), frame))

    def pass_on_scan(self, message: LaserScan, scan: Scan) -> None:
        self._has_new_scan = True
        if self._scans.get_subscription_count():
            header, node = message.header, self._node
            header.frame_id = frame_in_tree(header.frame_id, node.get_namespace())
            header.stamp = time_to_msg(self._sweeps.middle_of(scan, seconds_now(node)))
            self._scans.publish(message)

    def _hear_fix(self, _: Any) -> None:
        self._unanswered, self._to_settle = 0, max(self._to_settle - 1, 0)
        if self.is_settling:
            self._update.call_async(Empty.Request())

    def _ask_if_waiting(self) -> None:
        if (self.wants_fix or self.is_settling) and self._update.service_is_ready():
            self._update.call_async(Empty.Request()).add_done_callback(self._note_taken)

    def _note_taken(self, _: Any) -> None:
        """Without scans it would be silent even with a pose."""
        self._unanswered += self._has_new_scan
        self._has_new_scan = False
        if self._unanswered >= _UNANSWERED:
            self._give_pose()
