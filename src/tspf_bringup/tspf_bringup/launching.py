"""Turns process descriptions into actions of `ros2 launch`. The launch files share it."""

from __future__ import annotations

import atexit
import os
import shutil
import signal
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.logging import get_logger
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from tspf_bringup.map_sources import MAP_SOURCES, MapSource
from tspf_bringup.process import BAD_INPUT, MAX_RESPAWNS, Process
from tspf_core.distribution import exit_if_too_old
from tspf_core.errors import InputError

Arguments = Mapping[str, str]

TRUTHS = ("true", "false", "True", "False")


def argument(name: str, default: str | None, description: str, choices: Sequence[str] = ()) -> Any:
    return DeclareLaunchArgument(
        name, default_value=default, description=description, choices=list(choices) or None
    )


def switch(name: str, default: bool, description: str) -> Any:
    return argument(name, str(default).lower(), description, TRUTHS)


def is_on(value: str) -> bool:
    return value.lower() == "true"


def as_path(value: str) -> Path | None:
    return Path(value).expanduser() if value else None


def as_number(arguments: Arguments, name: str) -> float:
    try:
        return float(arguments[name])
    except ValueError:
        raise InputError(f"{name}: expected a number, got {arguments[name]!r}") from None


def motion_argument() -> Any:
    return argument("motion", "", "free or grid, if not the mission's own.")


def algorithm_argument() -> Any:
    return argument("algorithm", "", "Drive the plans of this algorithm, on the grid.")


def map_arguments() -> list[Any]:
    return [
        argument("map_source", "mission", "Who publishes the map to plan on.", MAP_SOURCES),
        argument("map_topic", "", "Its topic, if not /map (for octomap, /projected_map)."),
        argument("octomap_file", "", "A .bt file for octomap_server, if not the mission's map."),
        argument("cloud_topic", "cloud_in", "The PointCloud2 that octomap_server maps from."),
    ]


def map_source(arguments: Arguments) -> MapSource:
    file = as_path(arguments["octomap_file"])
    return MapSource(
        arguments["map_source"], arguments["map_topic"], file, arguments["cloud_topic"]
    )


def warn(message: str) -> None:
    get_logger("tspf").warning(message)


def is_installed(package: str) -> bool:
    return package in get_packages_with_prefixes()


def passing_folder() -> Path:
    """An empty one, which is deleted when the launch ends."""
    folder = tempfile.mkdtemp(prefix="tspf-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def has_gazebo() -> bool:
    return bool(shutil.which("gz")) and is_installed("ros_gz_bridge")


def has_display() -> bool:
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def wants_rviz(arguments: Arguments) -> bool:
    if not is_on(arguments["rviz"]):
        return False
    if is_installed("rviz2") and has_display():
        return True
    warn("RViz is not installed or has no display; the live view shows the fleet in a browser.")
    return False


def describe(
    declared: Sequence[Any], choose: Callable[[Arguments], Sequence[Process]]
) -> LaunchDescription:
    """A launch file: its arguments, and the processes that `choose` makes of their values."""

    exit_if_too_old()

    def start(context: Any) -> list[Any]:
        processes = choose(context.launch_configurations)
        for package in filter(None, (process.package for process in processes)):
            if not is_installed(package):
                raise InputError(f"the ROS package {package} is not installed; see docs/install.md")
        return [_action(process) for process in processes]

    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _action(process: Process) -> Any:
    def on_exit(event: Any, context: Any) -> Any:
        if context.is_shutdown or event.returncode == -signal.SIGINT:
            return None
        is_fault = event.returncode == BAD_INPUT or (event.returncode and process.essential)
        if is_fault or process.endless:
            # Only an exception gives `ros2 launch` an exit status other than 0.
            raise RuntimeError(f"{process.name} ended with status {event.returncode}")
        return Shutdown(reason=f"{process.name} has ended") if process.essential else None

    common = {
        "output": "screen",
        "on_exit": on_exit,
        "additional_env": dict(process.environment),
        "respawn": process.respawn,
        "respawn_delay": 1.0,
        "respawn_max_retries": MAX_RESPAWNS,
    }
    if process.package is None:
        return ExecuteProcess(cmd=[process.executable, *process.arguments], **common)
    parameters = {name: _value(value) for name, value in process.parameters.items()}
    return Node(
        package=process.package,
        executable=process.executable,
        name=process.node_name,
        namespace=process.namespace or None,
        parameters=[parameters],
        remappings=list(process.remappings.items()),
        arguments=list(process.arguments),
        **common,
    )


def _value(value: Any) -> Any:
    """launch_ros reads a bare string as YAML, which makes `no` false and chokes on a URDF."""
    if isinstance(value, str):
        return ParameterValue(TextSubstitution(text=value), value_type=str)
    return value
