"""Counts collisions from Gazebo's true poses, as the embedded simulator does from its own."""

from __future__ import annotations

from functools import partial

from nav_msgs.msg import Odometry
from rclpy.node import Node

from tspf_core.fleet.names import ros_name
from tspf_core.geometry import Pose
from tspf_core.ros.running import run_node
from tspf_core.ros.standard import pose_from_msg
from tspf_sim.figures import FiguresPublisher
from tspf_sim.parameters import read_mission
from tspf_sim.referee import Referee


class RefereeNode(Node):
    def __init__(self) -> None:
        super().__init__("referee")
        mission = read_mission(self)
        robots = mission.problem.robots
        self._walls = mission.walls
        self._radii = [mission.problem.type_of(robot).radius for robot in robots]
        self._referee: Referee | None = None
        self._fresh: dict[int, Pose] = {}
        self._figures = FiguresPublisher(self)
        for number, robot in enumerate(robots):
            topic = f"/{ros_name(robot.name)}/ground_truth"
            self.create_subscription(Odometry, topic, partial(self._hear, number), 1)

    def _hear(self, number: int, message: Odometry) -> None:
        """Judges each time that every robot has been heard from again."""
        self._fresh[number] = pose_from_msg(message.pose.pose)
        if len(self._fresh) < len(self._radii):
            return
        poses = [self._fresh.pop(robot) for robot in range(len(self._radii))]
        self._referee = referee = self._referee or Referee(self._walls, self._radii, poses)
        referee.watch(poses)
        self._figures.publish(referee.collisions, referee.min_separation, referee.min_wall_distance)


def main() -> None:
    run_node(RefereeNode)


if __name__ == "__main__":
    main()
