"""A whole fleet in simulation: what `make sim` starts, with Gazebo and RViz where they exist."""

import atexit
import shutil
import tempfile
from pathlib import Path

from launch import LaunchDescription

from tspf_bringup import launching
from tspf_bringup.files import DEFAULT_MISSION
from tspf_bringup.launching import argument, as_path, is_on, switch
from tspf_bringup.process import Process
from tspf_bringup.stack import Options, simulation


def choose(arguments: launching.Arguments) -> list[Process]:
    simulator = arguments["simulator"]
    if simulator == "gazebo" and not launching.has_gazebo():
        launching.warn(
            "Gazebo was not found (apt install ros-jazzy-ros-gz): using the kinematic simulator."
        )
        simulator = "kinematic"
    folder = tempfile.mkdtemp(prefix="tspf-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    options = Options(
        Path(folder),
        mission=as_path(arguments["mission"]) or DEFAULT_MISSION,
        params=as_path(arguments["params"]),
        motion=arguments["motion"],
        algorithm=arguments["algorithm"],
        simulator=simulator,
        speed=launching.as_number(arguments, "speed"),
        keep_running=is_on(arguments["keep_running"]),
        headless=is_on(arguments["headless"]) or not launching.has_display(),
        rviz=launching.wants_rviz(arguments),
        map_source=launching.map_source(arguments),
    )
    return simulation(options)


def generate_launch_description() -> LaunchDescription:
    declared = [
        argument("mission", str(DEFAULT_MISSION), "The mission file: map, robots and tasks."),
        launching.motion_argument(),
        launching.algorithm_argument(),
        argument(
            "simulator", "gazebo", "What moves the robots.", ("gazebo", "mujoco", "kinematic")
        ),
        switch("rviz", True, "Open RViz."),
        switch("headless", False, "Run Gazebo without its window."),
        switch("keep_running", True, "Wait for more tasks when the mission's are done."),
        argument("speed", "1.0", "Run this many times as fast as the wall clock, at most."),
        argument("params", "", "A parameter file with your changes to config/tspf.yaml."),
        *launching.map_arguments(),
    ]
    return launching.describe(declared, choose)
