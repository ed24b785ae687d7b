"""Drives a leg with Nav2's controller server, in place of the MPC.

Each goal is one straight leg, so that no corner is cut and no path passes its own end. Progress is
still taken from the pose.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from rclpy.action import ActionClient
from rclpy.node import Node

from tspf_controller.leg import DriveError, Leg
from tspf_core.geometry import Pose, Velocity
from tspf_core.geometry.frames import compose
from tspf_core.ros import standard
from tspf_core.ros.running import parameter, seconds_now

_SPACING = 0.025  # metres between the poses of a path
_ANSWER_SECONDS = 3.0
_RETRY_SECONDS = 2.0


class _Goal:
    """One goal, from its sending to its end."""

    def __init__(self, leg: Leg, sent: float) -> None:
        self.leg, self.sent = leg, sent
        self.handle: Any = None
        self.cancelled = False
        self.succeeded = False
        self.failure = ""


class Nav2Driver:
    def __init__(self, node: Node, map_frame: str) -> None:
        self._node, self._map_frame = node, map_frame
        self._controller_id = parameter(node, "controller_id", "", "For nav2: its plugin to use")
        self._goal_checker_id = parameter(node, "goal_checker_id", "", "For nav2: likewise")
        self._client = ActionClient(node, FollowPath, "follow_path")
        self._cancel_all = node.create_client(CancelGoal, "follow_path/_action/cancel_goal")
        self._in_charge = False  # until then, the goal of a killed controller may still be running
        self._goal: _Goal | None = None
        self._failure, self._failed_at = "", -math.inf

    def drive(self, leg: Leg, pose: Pose) -> Velocity | None:
        now = seconds_now(self._node)
        if abs(now - self._failed_at) < _RETRY_SECONDS:
            raise DriveError(self._failure)
        goal = self._goal
        if not self._client.server_is_ready():
            server = self._node.resolve_topic_name("follow_path")
            raise DriveError(f"no FollowPath server at {server}: is Nav2 running?")
        if goal is None or goal.leg != leg:
            self._send(leg, pose, now)
        elif goal.failure:
            raise self._fail(goal.failure, now)
        elif goal.handle is None and abs(now - goal.sent) > _ANSWER_SECONDS:
            raise self._fail("Nav2 does not answer", now)
        elif goal.succeeded:
            self._goal = None
            short = leg.length - leg.locate(pose).x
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

    def _fail(self, reason: str, now: float) -> DriveError:
        self._failure, self._failed_at = reason, now
        return DriveError(reason)

    def _send(self, leg: Leg, pose: Pose, now: float) -> None:
        """A goal under way is not cancelled: Nav2 takes up the longer path without stopping."""
        request = FollowPath.Goal(
            controller_id=self._controller_id, goal_checker_id=self._goal_checker_id
        )
        request.path.header = header = standard.header(now, self._map_frame)
        start = min(max(leg.locate(pose).x, 0.0), leg.length)
        steps = max(math.ceil((leg.length - start) / _SPACING), 1)
        for step in range(steps + 1):
            point = compose(leg.start, Pose(start + (leg.length - start) * step / steps, 0.0))
            request.path.poses.append(PoseStamped(header=header, pose=standard.pose_to_msg(point)))
        self._goal, self._in_charge = _Goal(leg, now), True
        self._client.send_goal_async(request).add_done_callback(partial(_answered, self._goal))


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
