"""The topics that cross between Gazebo and ROS, as ros_gz_bridge's configuration file."""

from __future__ import annotations

from collections.abc import Iterable

import yaml

_SCAN = ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan")
_TWIST = ("geometry_msgs/msg/Twist", "gz.msgs.Twist")
_ODOMETRY = ("nav_msgs/msg/Odometry", "gz.msgs.Odometry")
_JOINTS = ("sensor_msgs/msg/JointState", "gz.msgs.Model")
_TRANSFORMS = ("tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V")


def bridge_config(namespaces: Iterable[str], *, lidar: bool = False) -> str:
    """The clock is not among them: it would wake every node at every step of the physics."""
    entries = []
    for name in namespaces:
        entries += [
            _entry(f"/{name}/cmd_vel", _TWIST, direction="ROS_TO_GZ"),
            _entry(f"/{name}/ground_truth", _ODOMETRY),
            _entry(f"/{name}/odom", _ODOMETRY),
            _entry(f"/{name}/joint_states", _JOINTS),
            _entry(f"/{name}/tf", _TRANSFORMS, ros_topic="/tf"),
        ]
        if lidar:
            entries.append(_entry(f"/{name}/scan", _SCAN))
    return yaml.safe_dump(entries, sort_keys=False)


def _entry(
    topic: str, types: tuple[str, str], direction: str = "GZ_TO_ROS", ros_topic: str = ""
) -> dict[str, str]:
    return {
        "gz_topic_name": topic,
        "ros_topic_name": ros_topic or topic,
        "ros_type_name": types[0],
        "gz_type_name": types[1],
        "direction": direction,
    }
