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
from tspf_bringup.missions import load_for
from tspf_bringup.parameters import configured
from tspf_bringup.process import Process
from tspf_core import InputError, Mission, Motion, Problem, Robot
from tspf_core.fleet.names import ros_name

_TOLD_THE_MOTION = ("executive", "map", "planner", "referee", "simulator")


@dataclass(frozen=True)
class Options:
    """Of a simulation."""

    folder: Path  # an empty one, for the journal and generated files
    mission: Path = DEFAULT_MISSION
    params: Path | None = None
    motion: str = ""  # if not the mission's own
    algorithm: str = ""  # if not the parameter file's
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
    mission, planner = _load(options.mission, options.motion, options.algorithm, options.params)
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
    processes += _base(mission, path, options.map_source, journal, options.rviz, planner)
    watch = {"keep_running": options.keep_running}
    processes.append(Process.own("monitor", parameters=watch, essential=True))
    for robot in mission.problem.robots:
        processes.append(_controller(robot.name).given(_traits(mission.problem, robot)))
    processes = [one.given({"use_sim_time": True}) for one in processes]
    return _in_one_motion(processes, mission.problem.motion, options.params)


def base_station(
    path: Path,
    map_source: MapSource,
    journal: str,
    rviz: bool,
    params: Path | None,
    motion: str = "",
    algorithm: str = "",
) -> list[Process]:
    mission, planner = _load(path, motion, algorithm, params)
    processes = _base(mission, path.resolve(), map_source, journal, rviz, planner)
    return _in_one_motion(processes, mission.problem.motion, params)


def on_robot(
    name: str, path: Path | None, chosen: Mapping[str, Any], params: Path | None, motion: str = ""
) -> list[Process]:
    """`chosen` are parameters of the controller. Without a mission, the robot is a plain Burger."""
    controller = _controller(name).given(chosen)
    if path:
        problem = _load(path, motion, "", params)[0].problem
        robots = {robot.name: robot for robot in problem.robots}
        if name not in robots:
            raise InputError(f"{path} has no robot {name}; it has {', '.join(robots)}")
        robot = robots[name]
        start = problem.pose_of(robot)
        controller = controller.given({**_traits(problem, robot), "start": [*map(float, start)]})
    guard = Process.own("guard", namespace=controller.namespace, respawn=True)
    controller, guard = configured([controller, guard], params)
    settled = controller.parameters
    if settled["pose_source"] == "dead_reckoning" and "start" not in settled:
        raise InputError("dead_reckoning needs to know the start: add mission:=FILE")
    # A guard that speaks another type than the controller could not stop the base.
    return [guard.given({"stamped_cmd_vel": settled["stamped_cmd_vel"]}), controller]


def _load(path: Path, motion: str, algorithm: str, params: Path | None) -> tuple[Mission, Process]:
    """With the planner. Its parameters decide how, since the user's file wins over arguments."""
    asked = {"motion": motion} | ({"algorithm": algorithm} if algorithm else {})
    [planner] = configured([Process.own("planner", parameters=asked, respawn=True)], params)
    settled = planner.parameters
    return load_for(path, settled["motion"], settled["algorithm"]), planner


def _in_one_motion(processes: list[Process], motion: Motion, params: Path | None) -> list[Process]:
    """Configures them. Nodes that read the mission in different ways would not work together."""
    told = [
        one.given({"motion": str(motion)}) if one.executable in _TOLD_THE_MOTION else one
        for one in processes
    ]
    settled = configured(told, params)
    for one in settled:
        if one.executable in _TOLD_THE_MOTION and one.parameters["motion"] != motion:
            raise InputError(
                f"{params}: motion is {one.parameters['motion']!r} for {one.name}, but "
                f"{str(motion)!r} for the fleet; set it under /**, or not at all"
            )
    return settled


def _base(
    mission: Mission, path: Path, source: MapSource, journal: str, rviz: bool, planner: Process
) -> list[Process]:
    problem = mission.problem
    executive = {"mission": str(path), "journal": journal, "map_topic": source.topic}
    ground: dict[str, Any] = {"map_topic": source.topic}
    view = {"map_topic": source.topic}
    if problem.motion is Motion.GRID:
        ground |= {
            "cell_size": float(problem.grid.cell_size),
            "grid_offset": [*map(float, mission.offset)],
            "robot_radius": max(float(problem.type_of(robot).radius) for robot in problem.robots),
        }
    elif any(kind.forbidden or kind.forbidden_areas for kind in problem.robot_types.values()):
        view["mission"] = str(path)
    processes = [
        *source.processes(mission, path),
        Process.own("executive", parameters=executive, respawn=True),
        planner.given(ground),
        Process.own("view", parameters=view, respawn=True),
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
