"""What takes the embedded simulator's place when Gazebo moves the robots."""

from __future__ import annotations

from pathlib import Path

from tspf_bringup.process import Process
from tspf_core import Mission
from tspf_core.driving.robot_model import BURGER
from tspf_core.fleet.names import ros_name
from tspf_sim.gazebo.bridge import bridge_config
from tspf_sim.gazebo.urdf import robot_urdf
from tspf_sim.gazebo.world import world_sdf


def gazebo_processes(
    mission: Mission, path: Path, folder: Path, speed: float, headless: bool
) -> list[Process]:
    """Writes the world and the bridge's configuration into `folder`."""
    robots = {ros_name(robot.name): robot for robot in mission.problem.robots}
    world, bridge = folder / "world.sdf", folder / "bridge.yaml"
    world.write_text(world_sdf(mission, speed))
    bridge.write_text(bridge_config(robots))
    server_only = ["-s"] if headless else []
    processes = [
        Process(None, "gz", arguments=["sim", "-r", *server_only, str(world)], essential=True),
        Process("ros_gz_bridge", "parameter_bridge", parameters={"config_file": str(bridge)}),
        Process.own("referee", parameters={"mission": str(path)}),
    ]
    for namespace, robot in robots.items():
        kind = mission.problem.type_of(robot)
        description = {
            "robot_description": robot_urdf(BURGER.variant(kind.speed, kind.radius)),
            "frame_prefix": f"{namespace}/",
        }
        processes += [
            # Like the real base, Gazebo's holds its last command for ever.
            Process.own("guard", namespace=namespace, respawn=True),
            Process("robot_state_publisher", "robot_state_publisher", namespace, description),
        ]
    return processes
