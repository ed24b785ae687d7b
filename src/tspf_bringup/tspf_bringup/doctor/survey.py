"""Listens to a running system for a moment. It publishes nothing and changes nothing."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from tspf_bringup.doctor.observation import (
    MAP_READERS,
    SCAN_TYPE,
    End,
    Observation,
    is_amcl,
    is_ours,
)
from tspf_core import Grid, Motion, OccupancyMap
from tspf_core.fleet.names import ros_name
from tspf_core.ros import interfaces
from tspf_core.ros.driving import progress_from_msg
from tspf_core.ros.fleet import fleet_from_msg
from tspf_core.ros.maps import subscribe_to_map
from tspf_core.ros.standard import MAP_FRAME, grid_from_msg, time_from_msg

_ROUND = 2.0  # seconds


class Survey:
    """`node` belongs to an executor that nobody else spins."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._fleet: Any = None
        self._grid: Any = None
        self._map: Grid | None = None
        self._wants_map = False
        self._progress: dict[str, Any] = {}
        self._lags: dict[str, float] = {}
        self._readers: dict[str, _ParameterReader] = {}
        self._scans: dict[str, Any] = {}  # subscriptions, by topic
        self._scan_frames: dict[str, str] = {}
        self._fixed_frames: set[str] = set()
        with suppress(ImportError):  # the ROS 2 wheels lack it, and AMCL too
            from tf2_msgs.msg import TFMessage

            static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            node.create_subscription(TFMessage, "/tf_static", self._on_fixed_frames, static)
        interfaces.FLEET.subscribe(node, self._on_fleet)
        interfaces.GRID.subscribe(node, self._on_grid)
        interfaces.PROGRESS.subscribe(node, self._on_progress)

    def take(self, seconds: float, enough: Callable[[Observation], bool]) -> Observation:
        """Discovery never says that it is complete, so listen until `enough` or the time is up."""
        deadline = time.monotonic() + seconds
        while True:
            self._listen(min(_ROUND, seconds))
            seen = self._observation()
            self._ask_for_scans(seen)
            answered = all(reader.values for reader in self._readers.values())
            if (answered and enough(seen)) or time.monotonic() >= deadline:
                return seen

    def _listen(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._node.executor.spin_once(timeout_sec=0.02)
            for name in self._node_names():
                if (is_ours(name) or is_amcl(name)) and name not in self._readers:
                    self._readers[name] = _ParameterReader(self._node, name)
            for reader in self._readers.values():
                reader.poll()
            self._ask_for_map()

    def _ask_for_map(self) -> None:
        """In free motion there is no grid to look at, and the executive knows the map's topic."""
        reader = self._readers.get(MAP_READERS[Motion.FREE])
        is_free = self._fleet and self._fleet.motion == Motion.FREE
        if is_free and reader and "map_topic" in reader.values and not self._wants_map:
            self._wants_map = True
            frame = reader.values.get("map_frame", MAP_FRAME)
            subscribe_to_map(self._node, reader.values["map_topic"], frame, self._on_map)

    def _ask_for_scans(self, seen: Observation) -> None:
        for end in seen.ends:
            if is_amcl(end.node) and end.type == SCAN_TYPE and end.topic not in self._scans:
                hear = partial(self._on_scan, end.topic)
                self._scans[end.topic] = self._node.create_subscription(
                    LaserScan, end.topic, hear, qos_profile_sensor_data
                )

    def _observation(self) -> Observation:
        seen = Observation(
            nodes=self._node_names(),
            ends=self._ends(),
            parameters={name: one.values for name, one in self._readers.items() if one.values},
            fleet=self._fleet and fleet_from_msg(self._fleet),
            grid=self._grid and grid_from_msg(self._grid),
            progress={robot: progress_from_msg(last) for robot, last in self._progress.items()},
            lags=self._lags,
            scan_frames=self._scan_frames,
            fixed_frames=frozenset(self._fixed_frames),
        )
        return replace(seen, grid=self._map) if seen.motion is Motion.FREE else seen

    def _on_map(self, floor: OccupancyMap) -> None:
        self._map = floor.as_grid()

    def _on_scan(self, topic: str, message: LaserScan) -> None:
        self._scan_frames[topic] = message.header.frame_id.lstrip("/")

    def _on_fixed_frames(self, message: Any) -> None:
        for each in message.transforms:
            self._fixed_frames |= {each.header.frame_id, each.child_frame_id}

    def _on_fleet(self, message: Any) -> None:
        self._fleet = message
        self._note_lag("/executive", message)

    def _on_grid(self, message: Any) -> None:
        self._grid = message

    def _on_progress(self, message: Any) -> None:
        self._progress[message.robot] = message
        self._note_lag(f"/{ros_name(message.robot)}/controller", message)

    def _note_lag(self, node: str, message: Any) -> None:
        lag = time.time() - time_from_msg(message.header.stamp)
        self._lags[node] = min(lag, self._lags.get(node, lag))

    def _node_names(self) -> list[str]:
        found = self._node.get_node_names_and_namespaces()
        return [_full_name(namespace, name) for name, namespace in found]

    def _ends(self) -> list[End]:
        node, ends = self._node, []
        for topic, _ in node.get_topic_names_and_types():
            ends += [_end(topic, one, True) for one in node.get_publishers_info_by_topic(topic)]
            ends += [_end(topic, one, False) for one in node.get_subscriptions_info_by_topic(topic)]
        return [end for end in ends if end.node != node.get_fully_qualified_name()]


class _ParameterReader:
    """Asks one node for the names of its parameters, and then for their values."""

    def __init__(self, node: Node, name: str) -> None:
        self.values: dict[str, Any] = {}
        self._list = node.create_client(ListParameters, f"{name}/list_parameters")
        self._get = node.create_client(GetParameters, f"{name}/get_parameters")
        self._asked = False

    def poll(self) -> None:
        if not self._asked and self._list.service_is_ready() and self._get.service_is_ready():
            self._asked = True
            self._list.call_async(ListParameters.Request()).add_done_callback(self._on_names)

    def _on_names(self, listed: Any) -> None:
        names = listed.result().result.names

        def on_values(got: Any) -> None:
            values = map(parameter_value_to_python, got.result().values)
            self.values = dict(zip(names, values, strict=False))

        self._get.call_async(GetParameters.Request(names=names)).add_done_callback(on_values)


def _full_name(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


def _end(topic: str, info: Any, publishes: bool) -> End:
    return End(
        topic,
        _full_name(info.node_namespace, info.node_name),
        info.topic_type,
        publishes,
        reliable=info.qos_profile.reliability == ReliabilityPolicy.RELIABLE,
        latched=info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL,
    )
