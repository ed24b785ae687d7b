"""Taking a map from a topic, whoever publishes it."""

from __future__ import annotations

from collections.abc import Callable

from nav_msgs.msg import OccupancyGrid
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile

from tspf_core.errors import InputError
from tspf_core.maps.occupancy import FREE_THRESHOLD, OCCUPIED, OccupancyMap
from tspf_core.ros.interfaces import LATCHED
from tspf_core.ros.running import parameter
from tspf_core.ros.standard import header, pose_from_msg, pose_to_msg


def subscribe_to_map(
    node: Node, topic: str, frame: str, take: Callable[[OccupancyMap], None]
) -> None:
    """A map may arrive twice. One that is bad, or that `take` refuses, is logged and ignored."""
    threshold = parameter(node, "free_threshold", FREE_THRESHOLD, "The highest free map value")
    if not 0 <= threshold < OCCUPIED:
        raise InputError(f"parameter free_threshold: expected 0 to 99, got {threshold}")

    def on_map(message: OccupancyGrid) -> None:
        try:
            take(_map_from_msg(message, frame).with_free_up_to(threshold))
        except InputError as error:
            node.get_logger().error(f"ignoring a map: {error}", throttle_duration_sec=10)

    # A latched subscription hears nothing from a volatile publisher, and a volatile one misses
    # what was latched before it came. So there is one of each, and one may well not match.
    for qos in (LATCHED, QoSProfile(depth=1)):
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(OccupancyGrid, topic, on_map, qos, event_callbacks=quiet)


def map_to_msg(floor: OccupancyMap, seconds: float, frame: str) -> OccupancyGrid:
    message = OccupancyGrid(header=header(seconds, frame))
    message.info.resolution = float(floor.resolution)
    message.info.height, message.info.width = floor.values.shape
    message.info.origin = pose_to_msg(floor.origin)
    message.data.frombytes(floor.message_data().tobytes())
    return message


def _map_from_msg(message: OccupancyGrid, frame: str) -> OccupancyMap:
    info, its_frame = message.info, message.header.frame_id.lstrip("/")
    if its_frame not in ("", frame):
        raise InputError(f"it is in frame {its_frame}, but map_frame is {frame}")
    origin = pose_from_msg(info.origin)
    return OccupancyMap.from_message_data(
        message.data, info.width, info.height, info.resolution, origin
    )
