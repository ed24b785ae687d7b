"""What a differential-drive robot can do, and how much room it needs."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class RobotModel:
    """The defaults describe a TurtleBot3 Burger."""

    radius: float = 0.124  # swept by the rear corners in a turn on the spot
    wheel_speed: float = 0.21  # at the rim; the firmware clamps just above this
    wheel_separation: float = 0.160
    cruise_speed: float = 0.2  # leaves the wheels some speed to steer with
    acceleration: float = 1.0  # of a wheel's rim; the figure of ROBOTIS's Gazebo model
    command_step: float = 0.01  # the base truncates both speeds to multiples of this

    @property
    def turn_speed(self) -> float:
        """The fastest turn on the spot, in rad/s."""
        return 2 * self.wheel_speed / self.wheel_separation

    def variant(self, speed: float, radius: float) -> RobotModel:
        """The same base for a robot type of its own. A faster type has faster wheels."""
        wheel_speed = self.wheel_speed * max(1.0, speed / self.cruise_speed)
        return replace(self, radius=radius, cruise_speed=speed, wheel_speed=wheel_speed)


BURGER = RobotModel()
