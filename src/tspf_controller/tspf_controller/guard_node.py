"""The guard: a process of its own on the robot, which zeroes `cmd_vel` when commands go stale.

It listens beside the base and passes nothing on, so its own death stops no mission and leaves no
command standing. Told to end, it first waits for the commands to cease.
"""

from __future__ import annotations

import time

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from tspf_controller import cmd_vel
from tspf_controller.guard import TIMEOUT, Guard
from tspf_controller.outliving import leave_terminal
from tspf_core.driving import CONTROL_PERIOD
from tspf_core.errors import InputError
from tspf_core.geometry import Velocity
from tspf_core.ros.running import ENDING_SIGNALS, parameter, run_node, seconds_now

_CHECK_PERIOD = 0.025
_LINGER = 3.0  # seconds; a controller that still commands after that has not been ended


class GuardNode(Node):
    def __init__(self) -> None:
        super().__init__("guard")
        timeout = parameter(self, "timeout", TIMEOUT, "Seconds without a command before it stops")
        if not CONTROL_PERIOD < timeout <= 5:
            raise InputError(
                f"parameter timeout: {timeout} is not between {CONTROL_PERIOD} and 5 s"
            )
        self._guard = Guard(timeout)
        self._moving = self._has_stopped_base = False
        self._ends_at: float | None = None
        self._cmd_vel = cmd_vel.CmdVel(self, cmd_vel.is_stamped(self))
        self._cmd_vel.advertise()
        self._cmd_vel.subscribe(self._hear)
        # A timer on the system clock would sleep through a step back of that clock.
        self.create_timer(_CHECK_PERIOD, self._check, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def may_end(self) -> bool:
        """Whoever ends the guard may have ended the controller in mid-command."""
        if self._ends_at is None:
            self._ends_at, self._has_stopped_base = time.monotonic() + _LINGER, False
        return self._has_stopped_base or time.monotonic() > self._ends_at

    def destroy_node(self) -> None:
        self._cmd_vel.leave_stopped()
        super().destroy_node()

    def _hear(self, velocity: Velocity) -> None:
        self._guard.hear(seconds_now(self))
        self._moving = any(velocity)

    def _check(self) -> None:
        if self._guard.is_stale(seconds_now(self)):
            self._cmd_vel.publish(Velocity())
            self._has_stopped_base = True
            if self._moving:
                self.get_logger().warning("commands stopped coming: the base is told to stop")
            self._hear(Velocity())  # so zero is repeated once a timeout, for a base that joins late


def main() -> None:
    leave_terminal(ENDING_SIGNALS)
    run_node(GuardNode, GuardNode.may_end)


if __name__ == "__main__":
    main()
