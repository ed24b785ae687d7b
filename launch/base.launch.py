"""The base station of a real fleet: map, planner, executive and views."""

from pathlib import Path

from launch import LaunchDescription

from tspf_bringup import launching
from tspf_bringup.launching import argument, as_path, switch
from tspf_bringup.process import Process
from tspf_bringup.stack import base_station


def choose(arguments: launching.Arguments) -> list[Process]:
    journal = as_path(arguments["journal"])
    if arguments["journal"].lower() == "none":  # one that outlasts any restart of the executive
        journal = launching.passing_folder() / "journal.sqlite"
    return base_station(
        Path(arguments["mission"]).expanduser(),
        launching.map_source(arguments),
        journal=str(journal or ""),
        rviz=launching.wants_rviz(arguments),
        params=as_path(arguments["params"]),
        motion=arguments["motion"],
        algorithm=arguments["algorithm"],
    )


def generate_launch_description() -> LaunchDescription:
    declared = [
        argument("mission", None, "The mission file: map, robots and tasks."),
        launching.motion_argument(),
        launching.algorithm_argument(),
        argument("journal", "", "The task journal's file, or none. Usually under ~/.ros/tspf."),
        switch("rviz", True, "Open RViz."),
        argument("params", "", "A parameter file with your changes to config/tspf.yaml."),
        *launching.map_arguments(),
    ]
    return launching.describe(declared, choose)
