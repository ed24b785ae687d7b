"""The processes of a fleet: in a simulation, on the base station, and on each robot."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tspf_bringup.files import CONFIG, DEFAULT_MISSION
from tspf_bringup.gazebo import gazebo_processes
from tspf_bringup.map_sources import MapSource
from tspf_bringup.parameters import configured
from tspf_bringup.process import Process
from tspf_core import InputError, Mission, Problem, Robot, load_mission
from tspf_core.fleet.names import ros_name
from tspf_core.geometry import Pose


@dataclass(frozen=True)
class Options:
    """Of a simulation."""

    folder: Path  # an empty one, for the journal and generated files
    mission: Path = DEFAULT_MISSION
    params: Path | None = None
    simulator: str = "kinematic"
    speed: float = 1.0  # of simulated time, against the wall clock
    seed: int = 0
    delay: float = 0.0
    keep_running: bool = False
    headless: bool = False
    rviz: bool = False
    map_source: MapSource = field(default_factory=MapSource)

    def __post_init__(self) -> None:
        if not 0 < self.speed < math.inf:
            raise InputError(f"speed must be a number above 0, not {self.speed}")
        if not 0 <= self.delay <= 1:
            raise InputError(f"delay is a probability from 0 to 1, not {self.delay}")


def simulation(options: Options) -> list[Process]:
    path = options.mission.resolve()
    mission = load_mission(options.mission)
    if options.simulator == "gazebo":
        processes = gazebo_processes(mission, path, options.folder, options.speed, options.headless)
    else:
        world = {
            "mission": str(path),
            "backend": options.simulator,
            "real_time_factor": options.speed,
            "seed": options.seed,
            "delay": options.delay,
        }
        processes = [Process.own("simulator", parameters=world, essential=True)]
    journal = str(options.folder / "journal.sqlite")
    processes += _base(mission, path, options.map_source, journal, options.rviz)
    watch = {"keep_running": options.keep_running}
    processes.append(Process.own("monitor", parameters=watch, essential=True))
    for robot in mission.problem.robots:
        processes.append(_controller(robot.name).given(_traits(mission.problem, robot)))
    return configured([one.given({"use_sim_time": True}) for one in processes], options.params)


def base_station(
    path: Path, map_source: MapSource, journal: str, rviz: bool, params: Path | None
) -> list[Process]:
    return configured(_base(load_mission(path), path.resolve(), map_source, journal, rviz), params)


def on_robot(
    name: str, path: Path | None, chosen: Mapping[str, Any], params: Path | None
) -> list[Process]:
    """`chosen` are parameters of the controller. Without a mission, the robot is a plain Burger."""
    controller = _controller(name).given(chosen)
    if path:
        problem = load_mission(path).problem
        robots = {robot.name: robot for robot in problem.robots}
        if name not in robots:
            raise InputError(f"{path} has no robot {name}; it has {', '.join(robots)}")
        robot = robots[name]
        start = robot.pose or Pose(*problem.grid.centre(robot.start))
        controller = controller.given({**_traits(problem, robot), "start": [*map(float, start)]})
    guard = Process.own("guard", namespace=controller.namespace, respawn=True)
    controller, guard = configured([controller, guard], params)
    settled = controller.parameters
    if settled["pose_source"] == "dead_reckoning" and "start" not in settled:
        raise InputError("dead_reckoning needs to know the start: add mission:=FILE")
    # A guard that speaks another type than the controller could not stop the base.
    return [guard.given({"stamped_cmd_vel": settled["stamped_cmd_vel"]}), controller]


def _base(
    mission: Mission, path: Path, source: MapSource, journal: str, rviz: bool
) -> list[Process]:
    problem = mission.problem
    executive = {"mission": str(path), "journal": journal}
    planner = {
        "map_topic": source.topic,
        "cell_size": float(problem.grid.cell_size),
        "grid_offset": [*map(float, mission.offset)],
        "robot_radius": max(float(problem.type_of(robot).radius) for robot in problem.robots),
    }
    processes = [
        *source.processes(mission, path),
        Process.own("executive", parameters=executive, respawn=True),
        Process.own("planner", parameters=planner, respawn=True),
        Process.own("view", parameters={"map_topic": source.topic}, respawn=True),
    ]
    if rviz:
        layout = ("-d", str(CONFIG / "tspf.rviz"))
        shown = {"/map": source.topic}
        processes.append(Process("rviz2", "rviz2", arguments=layout, remappings=shown))
    return processes


def _controller(robot: str) -> Process:
    return Process.own(
        "controller", namespace=ros_name(robot), parameters={"robot": robot}, respawn=True
    )


def _traits(problem: Problem, robot: Robot) -> dict[str, Any]:
    kind = problem.type_of(robot)
    return {"speed": float(kind.speed), "radius": float(kind.radius)}
