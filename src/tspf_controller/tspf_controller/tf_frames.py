"""Finding a robot's pose in the map from tf, with no ROS in it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from tspf_core.geometry import Pose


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
