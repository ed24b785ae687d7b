"""What was seen of a running system, as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tspf_bringup.process import OWN_NODES
from tspf_core.driving import Motion, Progress
from tspf_core.fleet.state import FleetState
from tspf_core.maps.grid import Grid

MAP_READERS = {Motion.GRID: "/planner", Motion.FREE: "/executive"}
"""The node that takes the map from its topic."""

SCAN_TYPE = "sensor_msgs/msg/LaserScan"


def is_ours(node: str) -> bool:
    return node.rpartition("/")[2] in OWN_NODES


def is_amcl(node: str) -> bool:
    return node.rpartition("/")[2] == "amcl"


class End(NamedTuple):
    """A publisher or a subscription."""

    topic: str
    node: str
    type: str
    publishes: bool
    reliable: bool = True
    latched: bool = False


@dataclass(frozen=True)
class Observation:
    nodes: Sequence[str] = ()  # full names; a name is repeated if two nodes have it
    ends: Sequence[End] = ()
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # ours, and AMCL's
    fleet: FleetState | None = None
    grid: Grid | None = None  # the planner's, or in free motion the map itself
    progress: Mapping[str, Progress] = field(default_factory=dict)  # by robot
    # Seconds by which a node's stamps trailed this machine's clock, at the least.
    lags: Mapping[str, float] = field(default_factory=dict)
    scan_frames: Mapping[str, str] = field(default_factory=dict)  # by each topic that AMCL reads
    fixed_frames: frozenset[str] = frozenset()  # on /tf_static

    @property
    def motion(self) -> Motion:
        if self.fleet:
            return self.fleet.motion
        return Motion.FREE if self.parameter("/planner", "motion") == Motion.FREE else Motion.GRID

    def publishers(self, topic: str) -> list[End]:
        return [end for end in self.ends if end.topic == topic and end.publishes]

    def subscriptions(self, topic: str) -> list[End]:
        return [end for end in self.ends if end.topic == topic and not end.publishes]

    def scan_topics(self, node: str) -> list[str]:
        """Those that a node reads."""
        ends = (end for end in self.ends if end.node == node and not end.publishes)
        return [end.topic for end in ends if end.type == SCAN_TYPE]

    def parameter(self, node: str, name: str, default: Any = None) -> Any:
        return self.parameters.get(node, {}).get(name, default)
