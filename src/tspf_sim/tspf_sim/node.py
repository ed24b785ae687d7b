"""The simulator's node: it owns `/clock`, and stands in for the base of every robot."""

from __future__ import annotations

import time
from functools import partial

from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage

from tspf_controller import cmd_vel, guard
from tspf_core.driving import CONTROL_PERIOD
from tspf_core.errors import InputError
from tspf_core.fleet.names import ros_name
from tspf_core.geometry import Velocity
from tspf_core.ros import interfaces, standard
from tspf_core.ros.running import parameter, run_node
from tspf_sim.figures import FiguresPublisher
from tspf_sim.lockstep import Lockstep
from tspf_sim.parameters import read_mission
from tspf_sim.simulator import SimSettings, Simulator

_EXECUTIVE = ""  # in the lockstep; no robot can have this name
_EXECUTIVE_LEAD = 1.0  # simulated seconds that the clock may run past its last word
_REPEAT_PERIOD = 0.2  # wall seconds; /clock is best effort, and a node may have missed the last


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("simulator")
        mission = read_mission(self)
        factor = parameter(self, "real_time_factor", 1.0, "Simulated seconds a second, at most")
        if not factor > 0:
            raise InputError(f"parameter real_time_factor: expected a number above 0, got {factor}")
        self._map_frame = parameter(self, "map_frame", standard.MAP_FRAME, "The frame of poses")
        self._sim = Simulator(mission.problem, self._read_settings(), mission.walls)
        self._lockstep = Lockstep([*self._sim.poses, _EXECUTIVE], factor)

        stamped = cmd_vel.is_stamped(self)
        self._pose_publishers = {}
        for robot in self._sim.poses:
            namespace = f"/{ros_name(robot)}"
            commands = cmd_vel.CmdVel(self, stamped, f"{namespace}/cmd_vel")
            commands.subscribe(partial(self._hear_command, robot))
            topic = f"{namespace}/ground_truth"
            self._pose_publishers[robot] = self.create_publisher(Odometry, topic, 1)
        fleet = interfaces.FLEET
        self.create_subscription(fleet.type, fleet.name, self._hear_executive, fleet.qos, raw=True)
        self._clock_publisher = self.create_publisher(ClockMessage, "/clock", 1)
        self._figures = FiguresPublisher(self)
        self._publish_figures()

        wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(max(CONTROL_PERIOD / factor / 2, 0.005), self._advance, clock=wall_clock)
        self.create_timer(_REPEAT_PERIOD, self._publish_clock, clock=wall_clock)

    def _read_settings(self) -> SimSettings:
        usual = SimSettings()
        timeout = parameter(self, "command_timeout", guard.TIMEOUT, "As the guard's; 0 for none")
        return SimSettings(
            backend=parameter(self, "backend", usual.backend, "kinematic or mujoco"),
            seed=parameter(self, "seed", usual.seed, "Of noise and stalls"),
            delay=parameter(self, "delay", usual.delay, "Probability of a stall before each move"),
            pose_noise=parameter(self, "pose_noise", usual.pose_noise, "Standard deviation in m"),
            latency=parameter(self, "latency", usual.latency, "Seconds, of poses and of commands"),
            command_timeout=timeout or None,
        )

    def _hear_command(self, robot: str, velocity: Velocity) -> None:
        self._sim.command(robot, velocity)
        self._lockstep.allow(robot, self._sim.time + CONTROL_PERIOD)
        self._advance()

    def _hear_executive(self, _: bytes) -> None:
        lead = max(_EXECUTIVE_LEAD, 2 * interfaces.fleet_period(len(self._pose_publishers)))
        self._lockstep.allow(_EXECUTIVE, self._sim.time + lead)

    def _advance(self) -> None:
        if not self._lockstep.tick(self._sim.time, time.monotonic()):
            return
        self._sim.advance(CONTROL_PERIOD)
        # Poses go first, so that a controller has its own when the clock wakes it.
        for robot, (pose, stamp) in self._sim.sensed().items():
            message = Odometry(header=standard.header(stamp, self._map_frame))
            message.child_frame_id = f"{ros_name(robot)}/base_footprint"
            message.pose.pose = standard.pose_to_msg(pose)
            self._pose_publishers[robot].publish(message)
        self._publish_clock()
        self._publish_figures()

    def _publish_clock(self) -> None:
        self._clock_publisher.publish(ClockMessage(clock=standard.time_to_msg(self._sim.time)))

    def _publish_figures(self) -> None:
        sim = self._sim
        self._figures.publish(sim.collisions, sim.min_separation, sim.min_wall_distance)


def main() -> None:
    run_node(SimulatorNode)


if __name__ == "__main__":
    main()
