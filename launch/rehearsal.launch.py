"""Simulated Burgers in the place of ROBOTIS's bring-up, for base.launch.py and robot.launch.py."""

from launch import LaunchDescription

from tspf_bringup import launching
from tspf_bringup.files import DEFAULT_MISSION
from tspf_bringup.launching import argument, as_path
from tspf_bringup.process import Process
from tspf_bringup.stack import rehearsal


def choose(arguments: launching.Arguments) -> list[Process]:
    mission = as_path(arguments["mission"]) or DEFAULT_MISSION
    return rehearsal(mission, as_path(arguments["params"]), arguments["motion"])


def generate_launch_description() -> LaunchDescription:
    declared = [
        argument("mission", str(DEFAULT_MISSION), "The mission file: map, robots and obstacles."),
        launching.motion_argument(),
        argument("params", "", "A parameter file with your changes to config/tspf.yaml."),
    ]
    return launching.describe(declared, choose)
