"""The ways in which a controller's node hears where its robot is."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.time import Time
from std_srvs.srv import Empty

from tspf_controller import localisation
from tspf_core.errors import InputError
from tspf_core.geometry import Pose
from tspf_core.geometry.frames import yaw_of
from tspf_core.ros.interfaces import LATCHED
from tspf_core.ros.running import parameter
from tspf_core.ros.standard import pose_from_msg, time_from_msg

Observe = Callable[[Pose, float], None]

_POSE_TOPICS = {
    "odometry": (Odometry, "ground_truth"),
    "pose": (PoseStamped, "pose"),
    "pose_with_covariance": (PoseWithCovarianceStamped, "pose"),
}
_KINDS = (*_POSE_TOPICS, "amcl", "dead_reckoning", "tf")


class PoseSource:
    """Hands poses in the map frame to `observe`. `hint` is what to check if none come."""

    hint = ""

    def poll(self) -> None:
        """Called before each step of the controller."""


def open_pose_source(node: Node, map_frame: str, observe: Observe) -> PoseSource:
    kind = parameter(node, "pose_source", "odometry", f"One of {', '.join(_KINDS)}")
    topic = parameter(node, "pose_topic", "", "Where poses arrive; empty for the source's usual")
    odometry_topic = parameter(node, "odom_topic", "odom", "For amcl and dead_reckoning")
    start = parameter(node, "start", [], "For dead_reckoning: [x, y, yaw] at the base's bring-up")
    base_frame = parameter(node, "base_frame", "base_footprint", "For tf: the robot's frame")
    if kind in _POSE_TOPICS:
        message_type, usual_topic = _POSE_TOPICS[kind]
        return _Topic(node, message_type, topic or usual_topic, map_frame, observe)
    if kind == "amcl":
        return _Amcl(node, topic or "amcl_pose", odometry_topic, map_frame, observe)
    if kind == "dead_reckoning":
        return _Odometry(node, odometry_topic, _start_pose(start), observe)
    if kind == "tf":
        return _Tf(node, map_frame, base_frame, observe)
    raise InputError(f"parameter pose_source: {kind!r} is not one of {', '.join(_KINDS)}")


def _start_pose(values: list[Any]) -> Pose:
    if len(values) != 3 or not all(isinstance(v, int | float) and math.isfinite(v) for v in values):
        raise InputError(f"parameter start: dead_reckoning needs [x, y, yaw], got {values}")
    return Pose(*values)


def _reading(message: Any) -> tuple[Pose, float]:
    pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
    return pose_from_msg(pose), time_from_msg(message.header.stamp)


class _Topic(PoseSource):
    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        map_frame: str,
        observe: Observe,
        qos: QoSProfile = qos_profile_sensor_data,  # hears reliable and best-effort sources alike
    ) -> None:
        self._map_frame, self._observe = map_frame, observe
        self._topic = node.create_subscription(message_type, topic, self._hear, qos).topic_name
        self._expected = f"expecting {message_type.__name__} on {self._topic}"
        self.hint = self._expected

    def _hear(self, message: Any) -> None:
        frame = message.header.frame_id.lstrip("/")
        if frame == self._map_frame:
            self.hint = self._expected
            self._observe(*_reading(message))
        else:
            self.hint = (
                f"{self._topic} is in the frame {frame!r}, not {self._map_frame!r}: "
                "set the parameter map_frame or pose_source"
            )


class _Odometry(PoseSource):
    def __init__(self, node: Node, topic: str, start: Pose | None, observe: Observe) -> None:
        self._reckoning = localisation.DeadReckoning(start)
        self._observe = observe
        odometry = node.create_subscription(Odometry, topic, self._hear, qos_profile_sensor_data)
        self.hint = f"expecting Odometry on {odometry.topic_name}"

    def _hear(self, message: Odometry) -> None:
        odometry, stamp = _reading(message)
        if pose := self._reckoning.locate(odometry, stamp):
            self._observe(pose, stamp)


class _Amcl(_Odometry):
    """AMCL speaks only after the robot has moved some way. Odometry fills the gaps."""

    def __init__(
        self, node: Node, topic: str, odometry_topic: str, map_frame: str, observe: Observe
    ) -> None:
        super().__init__(node, odometry_topic, None, observe)
        self._odometry_hint = self.hint
        fix = self._reckoning.fix
        self._fixes = _Topic(node, PoseWithCovarianceStamped, topic, map_frame, fix, LATCHED)
        self._update = node.create_client(Empty, "request_nomotion_update")
        node.create_timer(1.0, self._ask_for_first_fix)

    def poll(self) -> None:
        self.hint = f"{self._odometry_hint}; {self._fixes.hint}"

    def _ask_for_first_fix(self) -> None:
        if self._reckoning.origin is None and self._update.service_is_ready():
            self._update.call_async(Empty.Request())


class _Tf(PoseSource):
    """Keeps the shared tree and the robot's own apart: they may use the same frame names."""

    def __init__(self, node: Node, map_frame: str, base_frame: str, observe: Observe) -> None:
        try:
            from tf2_msgs.msg import TFMessage
            from tf2_ros import Buffer
        except ImportError as error:
            raise InputError(f"parameter pose_source: tf needs tf2_ros ({error})") from error
        self._map_frame, self._observe = map_frame, observe
        self._frames = localisation.base_frames(node.get_namespace(), base_frame)
        self._trees = {frame.topic: Buffer() for frame in self._frames}
        self._clock = node.get_clock()
        self._last_poll = self._clock.now()
        static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for topic, tree in self._trees.items():
            node.create_subscription(TFMessage, topic, partial(_store, tree.set_transform), 100)
            store_static = partial(_store, tree.set_transform_static)
            node.create_subscription(TFMessage, f"{topic}_static", store_static, static)

    def poll(self) -> None:
        now = self._clock.now()
        if now < self._last_poll:  # or tf would refuse all that follows as old data
            for tree in self._trees.values():
                tree.clear()
        self._last_poll = now
        try:
            reading = localisation.newest_transform(self._frames, self._map_frame, self._look_up)
        except localisation.MissingTransform as error:
            self.hint = str(error)
        else:
            self.hint = "check that odometry and localisation still publish to tf"
            self._observe(*reading)

    def _look_up(self, base: localisation.TfFrame) -> tuple[Pose, float] | None:
        from tf2_ros import TransformException

        try:
            found = self._trees[base.topic].lookup_transform(self._map_frame, base.frame, Time())
        except TransformException:
            return None
        shift, turn = found.transform.translation, found.transform.rotation
        pose = Pose(shift.x, shift.y, yaw_of(turn.x, turn.y, turn.z, turn.w))
        return pose, time_from_msg(found.header.stamp)


def _store(set_transform: Callable[[Any, str], None], message: Any) -> None:
    for transform in message.transforms:
        set_transform(transform, "tspf")
