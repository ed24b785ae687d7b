"""A controller's pose: the source that its parameters name, and operators' word on it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_srvs.srv import Empty

from tspf_controller.localiser import DRIFT, Localiser, Observe
from tspf_controller.pose_sources import Listener, OdometryListener, PoseListener, TfListener
from tspf_core.driving import DriveState, PoseSource, Progress
from tspf_core.driving.robot_model import RobotModel
from tspf_core.errors import InputError
from tspf_core.fleet.text import pose_advice, show_pose
from tspf_core.ros import interfaces
from tspf_core.ros.interfaces import LATCHED
from tspf_core.ros.running import parameter, pose_of_parameter, seconds_now
from tspf_core.ros.standard import initial_pose_to_msg, pose_from_msg

_ASK_PERIOD = 1.0  # seconds
_POSE_TOPICS = {
    PoseSource.ODOMETRY: (Odometry, "ground_truth"),
    PoseSource.POSE: (PoseStamped, "pose"),
    PoseSource.POSE_WITH_COVARIANCE: (PoseWithCovarianceStamped, "pose"),
}


class PoseInput:
    def __init__(
        self, node: Node, robot: str, model: RobotModel, map_frame: str, observe: Observe
    ) -> None:
        self._node, self._robot, self._map_frame = node, robot, map_frame
        self._source = source = _source_named(
            parameter(node, "pose_source", "odometry", f"One of {', '.join(PoseSource)}")
        )
        topic = parameter(node, "pose_topic", "", "Where poses arrive; empty for the usual")
        odometry = parameter(node, "odom_topic", "odom", "For amcl, tf and dead_reckoning")
        start = parameter(node, "start", [], "For dead_reckoning: [x, y, yaw] at the bring-up")
        base_frame = parameter(node, "base_frame", "base_footprint", "For tf: the robot's frame")
        is_reckoning = source is PoseSource.DEAD_RECKONING
        drift = parameter(node, "drift", 0.0 if is_reckoning else DRIFT, "Of odometry, in m/m")
        if not 0 <= drift <= 1:
            raise InputError(f"parameter drift: expected a share from 0 to 1, got {drift}")
        offset = parameter(node, "pose_offset", 0.0, "Metres to add to x and y of the source")
        origin = pose_of_parameter("start", start) if is_reckoning else None
        self._localiser = localiser = Localiser(source, model, observe, origin, drift, offset)

        self._listeners: list[Listener] = []
        if source in _POSE_TOPICS:
            message_type, usual = _POSE_TOPICS[source]
            self._listeners = [
                PoseListener(node, message_type, topic or usual, map_frame, localiser)
            ]
        elif source is PoseSource.TF:
            OdometryListener(node, odometry, localiser)  # only to notice a restart of the base
            self._listeners = [TfListener(node, map_frame, base_frame, localiser)]
        else:
            self._listeners = [OdometryListener(node, odometry, localiser)]
        if source is PoseSource.AMCL:
            fixes = topic or "amcl_pose"
            self._listeners.append(
                PoseListener(node, PoseWithCovarianceStamped, fixes, map_frame, localiser, LATCHED)
            )
            self._update = node.create_client(Empty, "request_nomotion_update")
            node.create_timer(_ASK_PERIOD, self._ask_for_fix)
        self._state = DriveState.NO_POSE
        given = interfaces.initial_pose_topic(robot)
        given.subscribe(node, self._hear_given)
        self._given = given.publisher(node)
        interfaces.confirm_pose_endpoint(robot).serve(node, self._confirm)

    def poll(self) -> None:
        for listener in self._listeners:
            listener.poll()

    def explain(self, progress: Progress) -> Progress:
        """The controller's progress, with what is known here of its pose."""
        localiser, self._state = self._localiser, progress.state
        if progress.state is DriveState.DRIVING or progress.settled:
            localiser.is_confirmed = True  # the executive has taken the pose, and sent a route
        if localiser.jump and (supposed := localiser.supposed):
            detail = pose_advice(self._robot, localiser.jump, supposed)
            return Progress(progress.run, progress.reached, DriveState.POSE_JUMP, detail=detail)
        if progress.state is DriveState.NO_POSE:
            hints = "; ".join(listener.hint for listener in self._listeners)
            return replace(progress, detail=f"{progress.detail}: {hints}")
        if progress.state is DriveState.UNCERTAIN:
            progress = replace(progress, detail=f"{progress.detail}: {self._why_uncertain()}")
        return replace(progress, unconfirmed=not localiser.is_confirmed)

    @property
    def has_jumped(self) -> bool:
        return bool(self._localiser.jump)

    def _why_uncertain(self) -> str:
        driven, uncertainty = self._localiser.since_fix, self._localiser.uncertainty
        if self._source is PoseSource.DEAD_RECKONING:
            return f"it has driven {driven:.1f} m on odometry; `tspf robot locate` sets its pose"
        if uncertainty == math.inf:
            return f"AMCL has given no fix for {driven:.1f} m; check that it and the lidar run"
        return (
            f"its source puts the error at {uncertainty:.3f} m; `tspf robot locate` sets its pose, "
            "and its type's margin or pose_source in the mission widens the margin"
        )

    def _ask_for_fix(self) -> None:
        """AMCL speaks only after the robot has moved some way."""
        is_waiting = self._state in (DriveState.NO_POSE, DriveState.UNCERTAIN)
        if is_waiting and self._update.service_is_ready():
            self._update.call_async(Empty.Request())

    def _hear_given(self, message: PoseWithCovarianceStamped) -> None:
        if (frame := message.header.frame_id.lstrip("/")) in ("", self._map_frame):
            self._localiser.locate(pose_from_msg(message.pose.pose))
        else:
            self._node.get_logger().error(f"ignored a pose in {frame!r}, not {self._map_frame!r}")

    def _confirm(self, _: Any, response: Any) -> Any:
        if (supposed := self._localiser.supposed) is None:
            response.message = f"{self._robot} has no pose to confirm; `tspf doctor` may say why"
            return response
        if pose := self._localiser.confirm():
            self._given.publish(initial_pose_to_msg(pose, seconds_now(self._node), self._map_frame))
        response.success, response.message = True, show_pose(supposed)
        return response


def _source_named(name: str) -> PoseSource:
    if name not in list(PoseSource):
        raise InputError(f"parameter pose_source: {name!r} is not one of {', '.join(PoseSource)}")
    return PoseSource(name)
