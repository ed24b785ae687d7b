"""To and from ROS's standard messages."""

from __future__ import annotations

import array
import math
from collections.abc import Iterable, Sequence

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs import msg as geometry
from nav_msgs.msg import MapMetaData, OccupancyGrid
from std_msgs.msg import Header

from tspf_core.errors import InputError
from tspf_core.geometry import Point, Pose
from tspf_core.geometry.frames import yaw_of
from tspf_core.maps.grid import Grid

MAP_FRAME = "map"

_PLACING = (0.05, 0.05, 0.1)  # standard deviations of x, y and yaw


def time_to_msg(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def time_from_msg(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def header(seconds: float, frame: str = MAP_FRAME) -> Header:
    return Header(stamp=time_to_msg(seconds), frame_id=frame)


def point_to_msg(point: Point) -> geometry.Point:
    return geometry.Point(x=float(point[0]), y=float(point[1]))


def point_from_msg(point: geometry.Point) -> Point:
    return point.x, point.y


def points_to_msg(points: Iterable[Point]) -> list[geometry.Point]:
    return [point_to_msg(point) for point in points]


def points_from_msg(points: Iterable[geometry.Point]) -> tuple[Point, ...]:
    return tuple(point_from_msg(point) for point in points)


def pose_to_msg(pose: Pose) -> geometry.Pose:
    turn = geometry.Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2))
    return geometry.Pose(position=point_to_msg((pose.x, pose.y)), orientation=turn)


def pose_from_msg(pose: geometry.Pose) -> Pose:
    turn = pose.orientation
    return Pose(pose.position.x, pose.position.y, yaw_of(turn.x, turn.y, turn.z, turn.w))


def initial_pose_to_msg(
    pose: Pose, seconds: float, frame: str = MAP_FRAME
) -> geometry.PoseWithCovarianceStamped:
    """As exact as an operator can place a robot."""
    message = geometry.PoseWithCovarianceStamped(header=header(seconds, frame))
    message.pose.pose = pose_to_msg(pose)
    message.pose.covariance[[0, 7, 35]] = np.square(_PLACING)
    return message


def optional_to_msg(value: float | None) -> list[float]:
    """For a field of type `float64[<=1]`."""
    return [] if value is None else [float(value)]


def optional_from_msg(values: Sequence[float]) -> float | None:
    return values[0] if values else None


def nan_for_none(value: float | None) -> float:
    return math.nan if value is None else float(value)


def none_for_nan(value: float) -> float | None:
    return None if math.isnan(value) else value


def grid_to_msg(grid: Grid, seconds: float = 0.0, frame: str = MAP_FRAME) -> OccupancyGrid:
    """A planning grid, with 0 for a free cell and 100 for a blocked one."""
    message = OccupancyGrid(header=header(seconds, frame), info=grid_info(grid))
    message.data = array.array("b", np.where(grid.free[::-1], 0, 100).astype(np.int8).tobytes())
    return message


def grid_info(grid: Grid) -> MapMetaData:
    origin = pose_to_msg(grid.origin)
    return MapMetaData(
        resolution=float(grid.cell_size), width=grid.width, height=grid.height, origin=origin
    )


def grid_from_msg(message: OccupancyGrid) -> Grid:
    """The reverse of `grid_to_msg`. It does not coarsen."""
    info = message.info
    cell_size = float(f"{info.resolution:.6g}")  # it travelled as float32
    origin = pose_from_msg(info.origin)
    if len(message.data) != info.width * info.height:
        raise InputError(f"a grid of {info.width} x {info.height} has {len(message.data)} values")
    if not (cell_size > 0 and math.isfinite(cell_size + sum(origin))):
        raise InputError("a grid needs a positive resolution and a finite origin")
    values = np.asarray(message.data, dtype=np.int8).reshape(info.height, info.width)
    return Grid(values[::-1] == 0, cell_size, origin)
