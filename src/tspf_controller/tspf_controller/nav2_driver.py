"""Drives a leg with Nav2's controller server, in place of the MPC.

Each goal is one leg, so that no corner is cut. Of a leg that loops, Nav2 gets only as much as does
not pass its own end. Progress is still taken from the pose.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_left
from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionClient
from rclpy.node import Node

from tspf_controller.leg import DriveError, Leg
from tspf_core.geometry import Pose, Velocity
from tspf_core.ros import standard
from tspf_core.ros.running import parameter, seconds_now

_SPACING = 0.025  # metres between the poses of a path
_LOOP_GAP = 0.1  # metres that a path keeps from its own earlier part; far over a goal tolerance
_ANSWER_SECONDS = 3.0
_RETRY_SECONDS = 2.0


class _Goal:
    """One goal, from its sending to its end."""

    def __init__(self, end: complex, sent: float) -> None:
        self.end, self.sent = end, sent
        self.handle: Any = None
        self.cancelled = False
        self.succeeded = False
        self.failure = ""


class Nav2Driver:
    commands_base = False

    def __init__(self, node: Node, map_frame: str) -> None:
        self._node, self._map_frame = node, map_frame
        self._controller_id = parameter(node, "controller_id", "", "For nav2: its plugin to use")
        self._goal_checker_id = parameter(node, "goal_checker_id", "", "For nav2: likewise")
        self._client = ActionClient(node, FollowPath, "follow_path")
        self._cancel_all = node.create_client(CancelGoal, "follow_path/_action/cancel_goal")
        self._limits = node.create_publisher(SpeedLimit, "speed_limit", 1)
        self._limit, self._limited_at = math.inf, -math.inf
        self._in_charge = False  # until then, the goal of a killed controller may still be running
        self._goal: _Goal | None = None
        self._failure, self._failed_at = "", -math.inf

    def drive(self, leg: Leg, pose: Pose, velocity: Velocity) -> Velocity | None:
        now = seconds_now(self._node)
        if abs(now - self._failed_at) < _RETRY_SECONDS:
            raise DriveError(self._failure)
        goal = self._goal
        if not self._client.server_is_ready():
            server = self._node.resolve_topic_name("follow_path")
            raise DriveError(f"no FollowPath server at {server}: is Nav2 running?")
        self._keep_to(leg.speed_limit, now)
        points = _path_ahead(leg, pose)
        if goal is None or goal.end != points[-1]:
            self._send(points, now)
        elif goal.failure:
            raise self._fail(goal.failure, now)
        elif goal.handle is None and abs(now - goal.sent) > _ANSWER_SECONDS:
            raise self._fail("Nav2 does not answer", now)
        elif goal.succeeded:
            self._goal = None
            short = leg.length - leg.locate(pose)
            if short <= leg.margin / 2:
                return None
            advice = f"set its xy_goal_tolerance below {leg.margin / 2:.3f}"
            raise self._fail(f"Nav2 stopped {short:.3f} m short: {advice}", now)
        return Velocity()  # what Nav2 commands is not known here

    def stop(self) -> None:
        if not self._in_charge and self._cancel_all.service_is_ready():
            self._cancel_all.call_async(CancelGoal.Request())
            self._in_charge = True
        if goal := self._goal:
            self._goal, goal.cancelled = None, True
            if goal.handle:
                goal.handle.cancel_goal_async()

    def _keep_to(self, limit: float, now: float) -> None:
        """A limit is repeated, for a Nav2 that restarts. To Nav2, 0 is none."""
        is_due = limit < math.inf and abs(now - self._limited_at) >= _RETRY_SECONDS
        if is_due or limit != self._limit:
            self._limit, self._limited_at = limit, now
            self._limits.publish(SpeedLimit(speed_limit=limit if limit < math.inf else 0.0))

    def _fail(self, reason: str, now: float) -> DriveError:
        self._failure, self._failed_at = reason, now
        return DriveError(reason)

    def _send(self, points: list[complex], now: float) -> None:
        """A goal under way is not cancelled: Nav2 takes up the longer path without stopping."""
        request = FollowPath.Goal(
            controller_id=self._controller_id, goal_checker_id=self._goal_checker_id
        )
        # With a stamp, Nav2 would place the goal by AMCL's estimate of then, and not of now.
        request.path.header = header = standard.header(0.0, self._map_frame)
        for point, direction in zip(points, np.gradient(points), strict=True):
            pose = standard.pose_to_msg(Pose(point.real, point.imag, cmath.phase(direction)))
            request.path.poses.append(PoseStamped(header=header, pose=pose))
        self._goal, self._in_charge = _Goal(points[-1], now), True
        self._client.send_goal_async(request).add_done_callback(partial(_answered, self._goal))


def _path_ahead(leg: Leg, pose: Pose) -> list[complex]:
    """Points from the robot on, up to the last waypoint before the leg comes back to itself."""
    start = min(max(leg.locate(pose), 0.0), leg.length - _SPACING / 10)
    points = [leg.point_at(start)]
    positions = [start]
    for index in range(leg.stretch_at(start) + 1, len(leg.points)):
        steps = max(math.ceil((leg.positions[index] - positions[-1]) / _SPACING), 1)
        between = np.linspace(positions[-1], leg.positions[index], steps + 1)[1:].tolist()
        following = [*map(leg.point_at, between[:-1]), leg.points[index]]
        earlier = points[: bisect_left(positions, between[-1] - 2 * _LOOP_GAP)]
        if len(points) > 1 and np.any(np.abs(np.subtract(earlier, following[-1])) < _LOOP_GAP):
            break
        points += following
        positions += between
    return points


def _answered(goal: _Goal, future: Any) -> None:
    handle = future.result()
    if not handle.accepted:
        goal.failure = "Nav2 refused the path: is its controller server active?"
        return
    goal.handle = handle
    handle.get_result_async().add_done_callback(partial(_ended, goal))
    if goal.cancelled:
        handle.cancel_goal_async()


def _ended(goal: _Goal, future: Any) -> None:
    outcome = future.result()
    goal.succeeded = outcome.status == GoalStatus.STATUS_SUCCEEDED
    if not goal.succeeded:
        # Humble's result has no fields, and the first releases of Jazzy have no text.
        code = getattr(outcome.result, "error_code", "unknown")
        text = getattr(outcome.result, "error_msg", "")
        goal.failure = f"Nav2 gave up with error {code} {text}".rstrip()
