"""Moving poses about, and between frames."""

import math

from tspf_core.geometry import Pose, Velocity, wrap_angle


def compose(frame: Pose, local: Pose) -> Pose:
    """A pose given in `frame`, in the frame that `frame` itself is given in."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    return Pose(
        frame.x + cos * local.x - sin * local.y,
        frame.y + sin * local.x + cos * local.y,
        wrap_angle(frame.yaw + local.yaw),
    )


def relative_to(frame: Pose, pose: Pose) -> Pose:
    """A pose as seen from `frame`: the reverse of `compose`."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    dx, dy = pose.x - frame.x, pose.y - frame.y
    return Pose(cos * dx + sin * dy, cos * dy - sin * dx, wrap_angle(pose.yaw - frame.yaw))


def moved(pose: Pose, velocity: Velocity, seconds: float) -> Pose:
    """Where a steady velocity takes a robot: along an arc."""
    travel, half_turn = velocity.linear * seconds, velocity.angular * seconds / 2
    if not travel and not half_turn:
        return pose
    chord = travel * math.sin(half_turn) / half_turn if half_turn else travel
    return Pose(
        pose.x + chord * math.cos(pose.yaw + half_turn),
        pose.y + chord * math.sin(pose.yaw + half_turn),
        wrap_angle(pose.yaw + 2 * half_turn),
    )


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """The heading of a quaternion, which need not be of unit length."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
