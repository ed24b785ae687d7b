"""Simulated Burgers in the place of ROBOTIS's bring-up, for base.launch.py and robot.launch.py."""

import os

from launch import LaunchDescription

from tspf_bringup import launching
from tspf_bringup.files import DEFAULT_MISSION
from tspf_bringup.launching import argument, as_path
from tspf_bringup.process import Process
from tspf_bringup.stack import rehearsal


def choose(arguments: launching.Arguments) -> list[Process]:
    mission = as_path(arguments["mission"]) or DEFAULT_MISSION
    params = as_path(arguments["params"])
    return rehearsal(mission, params, arguments["motion"], arguments["lidar_model"])


def generate_launch_description() -> LaunchDescription:
    declared = [
        argument("mission", str(DEFAULT_MISSION), "The mission file: map, robots and obstacles."),
        launching.motion_argument(),
        argument(
            "lidar_model",
            os.environ.get("LDS_MODEL", "LDS-03"),
            "LDS-01, LDS-02 or LDS-03; or several between commas, which the robots get in turn.",
        ),
        argument("params", "", "A parameter file with your changes to config/tspf.yaml."),
    ]
    return launching.describe(declared, choose)
