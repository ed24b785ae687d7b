"""Finding a robot's pose in the map from odometry and from tf, with no ROS in it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from tspf_core.geometry import Pose
from tspf_core.geometry.frames import compose, relative_to

_NEAR_ENOUGH = 0.1  # seconds between a fix and the odometry that it is paired with


class DeadReckoning:
    """Odometry, placed in the map by a known start or by fixes that come now and then."""

    def __init__(self, start: Pose | None = None) -> None:
        self.origin = start  # of the odometry frame, in the map
        self._recent: deque[tuple[float, Pose]] = deque(maxlen=250)

    def locate(self, odometry: Pose, stamp: float) -> Pose | None:
        self._recent.append((stamp, odometry))
        return None if self.origin is None else compose(self.origin, odometry)

    def fix(self, pose: Pose, stamp: float) -> None:
        """One older than all odometry heard is of no use: the robot may have moved since."""
        nearest = min(self._recent, key=lambda entry: abs(entry[0] - stamp), default=None)
        if nearest and abs(nearest[0] - stamp) <= _NEAR_ENOUGH:
            self.origin = compose(pose, relative_to(nearest[1], Pose(0.0, 0.0)))


class TfFrame(NamedTuple):
    topic: str
    frame: str


class MissingTransform(Exception):
    pass


def base_frames(namespace: str, base_frame: str) -> list[TfFrame]:
    """Where a robot's base may be: in a tree of its own, or prefixed in the shared one.

    A plain frame in the shared tree could be any robot's, so it is never tried.
    """
    prefix = namespace.strip("/")
    if not prefix:
        return [TfFrame("/tf", base_frame)]
    own = f"/{prefix}/tf"
    if "/" in base_frame:
        return [TfFrame("/tf", base_frame), TfFrame(own, base_frame)]
    prefixed = f"{prefix}/{base_frame}"
    return [TfFrame("/tf", prefixed), TfFrame(own, base_frame), TfFrame(own, prefixed)]


def newest_transform(
    frames: list[TfFrame], map_frame: str, look_up: Callable[[TfFrame], tuple[Pose, float] | None]
) -> tuple[Pose, float]:
    """The pose and its stamp, from whichever of the frames has the latest."""
    found = [reading for reading in map(look_up, frames) if reading]
    if not found:
        tried = ", ".join(f"{frame} on {topic}" for topic, frame in frames)
        raise MissingTransform(
            f"no transform from {map_frame} to any of: {tried}; check that localisation runs, "
            "or set the parameters map_frame and base_frame"
        )
    return max(found, key=lambda reading: reading[1])
