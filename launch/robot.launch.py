"""What runs on each real robot, beside its own bring-up: the controller and the guard."""

from launch import LaunchDescription

from tspf_bringup import launching
from tspf_bringup.launching import argument, as_path, is_on, switch
from tspf_bringup.process import Process
from tspf_bringup.stack import on_robot

POSE_SOURCES = ("dead_reckoning", "amcl", "tf", "pose", "pose_with_covariance", "odometry")


def choose(arguments: launching.Arguments) -> list[Process]:
    chosen = {
        "pose_source": arguments["pose_source"],
        "pose_topic": arguments["pose_topic"],
        "driver": arguments["driver"],
        "stamped_cmd_vel": is_on(arguments["stamped_cmd_vel"]),
    }
    mission, params = as_path(arguments["mission"]), as_path(arguments["params"])
    return on_robot(arguments["robot"], mission, chosen, params, arguments["motion"])


def generate_launch_description() -> LaunchDescription:
    declared = [
        argument("robot", None, "Its name in the mission, which is also its namespace."),
        argument("mission", "", "The mission file, for the robot's start, speed and radius."),
        launching.motion_argument(),
        argument("pose_source", "dead_reckoning", "How it knows where it is.", POSE_SOURCES),
        argument("pose_topic", "", "Where poses arrive, if not on the source's usual topic."),
        switch("stamped_cmd_vel", True, "The base takes TwistStamped, as a Jazzy TurtleBot3 does."),
        argument("driver", "mpc", "What follows the released waypoints.", ("mpc", "nav2")),
        argument("params", "", "A parameter file with your changes to config/tspf.yaml."),
    ]
    return launching.describe(declared, choose)
