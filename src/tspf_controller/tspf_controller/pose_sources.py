"""The ways in which a controller's node hears where its robot is."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.time import Time

from tspf_controller import tf_frames
from tspf_controller.localiser import Localiser
from tspf_core.errors import InputError
from tspf_core.geometry import Pose
from tspf_core.geometry.frames import yaw_of
from tspf_core.ros.standard import pose_from_msg, time_from_msg


class Listener:
    """Hands what it hears to a localiser. `hint` is what to check if nothing comes."""

    hint = ""

    def poll(self) -> None:
        """Called before each step of the controller."""


def _reading(message: Any) -> tuple[Pose, float]:
    pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
    return pose_from_msg(pose), time_from_msg(message.header.stamp)


def _spread(message: Any) -> float:
    """The standard deviation of the position, in the direction in which it is highest."""
    if isinstance(message, PoseStamped):
        return 0.0
    xx, xy, yy = (float(message.pose.covariance[index]) for index in (0, 1, 7))
    return math.sqrt(max((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy), 0.0))


class PoseListener(Listener):
    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        map_frame: str,
        localiser: Localiser,
        qos: QoSProfile = qos_profile_sensor_data,  # hears reliable and best-effort sources alike
    ) -> None:
        self._map_frame, self._localiser = map_frame, localiser
        self._topic = node.create_subscription(message_type, topic, self._hear, qos).topic_name
        self._expected = f"expecting {message_type.__name__} on {self._topic}"
        self.hint = self._expected

    def _hear(self, message: Any) -> None:
        frame = message.header.frame_id.lstrip("/")
        if frame == self._map_frame:
            self.hint = self._expected
            self._localiser.hear_fix(*_reading(message), _spread(message))
        else:
            self.hint = (
                f"{self._topic} is in the frame {frame!r}, not {self._map_frame!r}: "
                "set the parameter map_frame or pose_source"
            )


class OdometryListener(Listener):
    def __init__(self, node: Node, topic: str, localiser: Localiser) -> None:
        def hear(message: Odometry) -> None:
            localiser.hear_odometry(*_reading(message))

        odometry = node.create_subscription(Odometry, topic, hear, qos_profile_sensor_data)
        self.hint = f"expecting Odometry on {odometry.topic_name}"


class TfListener(Listener):
    """Keeps the shared tree and the robot's own apart: they may use the same frame names."""

    def __init__(self, node: Node, map_frame: str, base_frame: str, localiser: Localiser) -> None:
        try:
            from tf2_msgs.msg import TFMessage
            from tf2_ros import Buffer
        except ImportError as error:
            raise InputError(f"parameter pose_source: tf needs tf2_ros ({error})") from error
        self._map_frame, self._localiser = map_frame, localiser
        self._frames = tf_frames.base_frames(node.get_namespace(), base_frame)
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
            reading = tf_frames.newest_transform(self._frames, self._map_frame, self._look_up)
        except tf_frames.MissingTransform as error:
            self.hint = str(error)
        else:
            self.hint = "check that odometry and localisation still publish to tf"
            self._localiser.hear_fix(*reading)

    def _look_up(self, base: tf_frames.TfFrame) -> tuple[Pose, float] | None:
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
