"""RViz's 2D Pose Estimate, which names no robot, passed on to the robot that is meant."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.duration import Duration
from rclpy.node import Node

from tspf_core.errors import InputError
from tspf_core.fleet.commands import check_pose
from tspf_core.fleet.state import RobotState, RobotStatus
from tspf_core.fleet.text import show_pose
from tspf_core.geometry import Pose
from tspf_core.ros import interfaces
from tspf_core.ros.running import seconds_now
from tspf_core.ros.standard import initial_pose_to_msg, pose_from_msg

_NEAR = 0.5  # metres
_IN_DOUBT = (RobotState.FAULT, RobotState.LOCATING, RobotState.OUT_OF_SERVICE)


def robot_meant(pose: Pose, robots: Sequence[RobotStatus]) -> str:
    """The one that is in doubt of its pose, or else the one that is near. It is never a guess."""
    doubtful = [robot for robot in robots if robot.state in _IN_DOUBT]
    near = [robot for robot in robots if robot.pose and math.dist(robot.pose[:2], pose[:2]) < _NEAR]
    both = [robot for robot in doubtful if robot in near]
    candidates = both or [*doubtful, *near] or robots
    if len(candidates) != 1:
        raise InputError(
            f"it is not clear which robot is meant; run `tspf robot locate NAME {show_pose(pose)}`"
        )
    return candidates[0].name


class PoseTool:
    def __init__(self, node: Node, frame: str) -> None:
        self._node, self._frame = node, frame
        self._robots: Sequence[RobotStatus] = ()
        self._publishers: dict[str, Any] = {}
        node.create_subscription(PoseWithCovarianceStamped, "/initialpose", self._take, 10)

    def know(self, robots: Sequence[RobotStatus]) -> None:
        """A publisher is made ahead of its use, or its first message would find no listener."""
        self._robots = robots
        for name in (robot.name for robot in robots if robot.name not in self._publishers):
            topic = interfaces.initial_pose_topic(name)
            self._publishers[name] = topic.publisher(self._node, warns=False)

    def tell(self, robot: str, pose: Pose) -> bool:
        """Whether anything listens."""
        if (publisher := self._publishers.get(robot)) is None:
            return False
        publisher.publish(initial_pose_to_msg(pose, seconds_now(self._node), self._frame))
        return bool(publisher.get_subscription_count())

    def is_heard(self, robot: str) -> bool:
        """Whether every listener has acknowledged what it was told."""
        return bool(self._publishers[robot].wait_for_all_acked(Duration(nanoseconds=1)))

    def _take(self, message: PoseWithCovarianceStamped) -> None:
        log, pose = self._node.get_logger(), pose_from_msg(message.pose.pose)
        try:
            if message.header.frame_id.lstrip("/") not in ("", self._frame):
                raise InputError(f"set RViz's Fixed Frame to {self._frame!r}")
            check_pose(pose)
            name = robot_meant(pose, self._robots)
        except InputError as error:
            log.error(f"ignored a pose estimate: {error}")
            return
        if self.tell(name, pose):
            log.info(f"told {name} that it is at {show_pose(pose)}")
        else:
            log.error(f"ignored a pose estimate: the controller of {name} is not running")
