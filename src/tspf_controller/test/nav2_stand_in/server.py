"""A FollowPath server for tests: pure pursuit, set up from config/nav2_controller.yaml.

As in Nav2, a new goal takes over from the running one without a stop, and that one is aborted.
Publishing on `sabotage` makes it `reject` goals, `abort` them, or succeed `early`. Without a goal
it sends zeros, which keep the simulator's clock running fast, unless it is told to be `quiet`.
"""

import math
from pathlib import Path

import yaml
from geometry_msgs.msg import Twist
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import String

from tspf_core.geometry.frames import relative_to
from tspf_core.ros.interfaces import LATCHED
from tspf_core.ros.running import run_node
from tspf_core.ros.standard import pose_from_msg

CONFIG = Path(__file__).parents[4] / "config" / "nav2_controller.yaml"
SETTINGS = yaml.safe_load(CONFIG.read_text())["controller_server"]["ros__parameters"]
PURSUIT = SETTINGS["FollowPath"]


def pursue(path):
    """The command for a path that is given as the robot sees it."""
    distances = [math.hypot(point.x, point.y) for point in path]
    nearest = distances.index(min(distances))
    ahead = (n for n in range(nearest, len(path)) if distances[n] >= PURSUIT["lookahead_dist"])
    carrot = path[next(ahead, -1)]
    bearing = math.atan2(carrot.y, carrot.x)
    command = Twist()
    if abs(bearing) > PURSUIT["rotate_to_heading_min_angle"]:
        stoppable = math.sqrt(2 * PURSUIT["max_angular_accel"] * abs(bearing))
        rate = min(PURSUIT["rotate_to_heading_angular_vel"], stoppable)
        command.angular.z = math.copysign(rate, bearing)
    else:
        share = min(distances[-1] / PURSUIT["approach_velocity_scaling_dist"], 1)
        speed = max(share * PURSUIT["desired_linear_vel"], PURSUIT["min_approach_linear_velocity"])
        command.linear.x = speed
        command.angular.z = speed * 2 * carrot.y / (carrot.x**2 + carrot.y**2)
    return command


class Server(Node):
    def __init__(self):
        super().__init__("controller_server")
        self.sabotage = ""
        self.goal = self.ended = None
        self.commands = self.create_publisher(Twist, "cmd_vel", 1)
        self.paths = self.create_publisher(PathMessage, "received_path", 100)
        self.create_subscription(Odometry, "ground_truth", self.control, 1)
        self.create_subscription(
            String, "sabotage", lambda word: setattr(self, "sabotage", word.data), LATCHED
        )
        self.server = ActionServer(
            self,
            FollowPath,
            "follow_path",
            self.execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=lambda _: (
                GoalResponse.REJECT if self.sabotage == "reject" else GoalResponse.ACCEPT
            ),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    async def execute(self, goal):
        if self.goal:
            self.end(self.goal.abort)
        self.goal = goal
        self.ended = ended = Future(executor=self.executor)
        self.paths.publish(goal.request.path)
        return await ended

    def end(self, how, **result):
        how()
        self.goal = None
        self.ended.set_result(FollowPath.Result(**result))

    def control(self, odometry):
        command = Twist()
        if goal := self.goal:
            pose = pose_from_msg(odometry.pose.pose)
            path = [relative_to(pose, pose_from_msg(p.pose)) for p in goal.request.path.poses]
            there = math.hypot(*path[-1][:2]) <= SETTINGS["goal_checker"]["xy_goal_tolerance"]
            if goal.is_cancel_requested:
                self.end(goal.canceled)
            elif self.sabotage == "abort":
                self.end(goal.abort, error_code=106)
            elif there or self.sabotage == "early":
                self.end(goal.succeed)
            else:
                command = pursue(path)
        if goal or self.sabotage != "quiet":
            self.commands.publish(command)


if __name__ == "__main__":
    run_node(Server)
