"""The parameters that the simulator's node and the referee's share."""

from __future__ import annotations

from rclpy.node import Node

from tspf_core import InputError, Mission, load_mission
from tspf_core.ros.running import parameter


def read_mission(node: Node) -> Mission:
    path = parameter(node, "mission", "", "The mission file, for its map and robots")
    if not path:
        raise InputError("parameter mission: give the path of a mission file")
    motion = parameter(node, "motion", "", "grid or free, in place of the mission's own")
    return load_mission(path, motion=motion or None)
