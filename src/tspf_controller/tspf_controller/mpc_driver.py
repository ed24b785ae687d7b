"""Drives a leg: a turn on the spot until it nearly faces along it, then the MPC to its end."""

from __future__ import annotations

import math

from tspf_controller import guard
from tspf_controller.leg import Leg
from tspf_controller.manoeuvres import approach_speed, braking_distance, fit_to_base, turn
from tspf_controller.mpc import HORIZON, Mpc, Reference
from tspf_core.driving import CONTROL_PERIOD
from tspf_core.driving.robot_model import RobotModel
from tspf_core.driving.safe_speed import steering_reserve
from tspf_core.geometry import Pose, Velocity, wrap_angle

# Metres short of the end at which a robot has arrived. One that stands is not set off by noise.
_ARRIVED = 0.004
_ARRIVED_STANDING = 0.008
_ARRIVED_CREEPING = 0.002

_STEERABLE = 1.1  # radians off the leg, from which the MPC finishes the turn and rolls off
_AIMED = 0.05  # radians off the leg, to set off on a creep
_CREEP_SPEED = 0.06

# If commands cease, the last one holds until the guard steps in. These shares of the margin are
# what the robot may then roll past the end of its leg, and out of a bend.
_OVERRUN = 0.6
_RUN_WIDE = 0.85


class MpcDriver:
    commands_base = True

    def __init__(self, model: RobotModel) -> None:
        self._model = model
        self._mpc = Mpc(model)

    def stop(self) -> None:
        """It keeps nothing from one period to the next."""

    def drive(self, leg: Leg, pose: Pose, velocity: Velocity) -> Velocity | None:
        model, position = self._model, leg.locate(pose)
        on_line, curvature = leg.rounded_at(position)
        angle = wrap_angle(on_line.yaw - pose.yaw)
        backwards = leg.creep and abs(angle) > math.pi / 2
        if backwards:
            pose, angle = pose._replace(yaw=pose.yaw + math.pi), wrap_angle(angle + math.pi)
            velocity = velocity._replace(linear=-velocity.linear)
        if self._has_arrived(leg, position, velocity.linear):
            return None
        steerable = _AIMED if leg.creep and velocity.linear <= 0 else _STEERABLE
        if abs(angle) > steerable or velocity.linear < 0:
            return turn(model, angle, velocity)
        references = self._references(leg, position, curvature, pose, velocity)
        linear, angular = fit_to_base(model, self._mpc.solve(velocity, references, leg.margin))
        return Velocity(-linear if backwards else linear, angular)

    def _has_arrived(self, leg: Leg, position: float, speed: float) -> bool:
        model = self._model
        if speed > 1.3 * model.acceleration * CONTROL_PERIOD:
            return False  # it brakes for more than a period yet, and is steered meanwhile
        near = _ARRIVED_CREEPING if leg.creep else _ARRIVED if speed else _ARRIVED_STANDING
        short = leg.length - position - braking_distance(model, max(speed, 0.0))
        return short < min(near, leg.margin / 3)

    def _references(
        self, leg: Leg, position: float, curvature: float, pose: Pose, velocity: Velocity
    ) -> list[Reference]:
        """The leg as the robot sees it, where it will be after each period at the best speed."""
        model, speed = self._model, velocity.linear
        gain, references = model.acceleration * CONTROL_PERIOD, []
        top = min(model.cruise_speed, _CREEP_SPEED) if leg.creep else model.cruise_speed
        top = max(min(top, leg.speed_limit), model.command_step)
        farthest = top * guard.TIMEOUT + braking_distance(model, top)
        x, y, yaw = pose
        cos, sin = math.cos(yaw), math.sin(yaw)
        for _ in range(HORIZON):
            limit = self._speed_limit(leg, position, speed, top, farthest)
            in_bend = model.wheel_speed / (1 + abs(curvature) * model.wheel_separation / 2)
            before, speed = speed, max(min(limit, in_bend, speed + gain), speed - gain)
            position += (before + speed) / 2 * CONTROL_PERIOD
            (line_x, line_y, line_yaw), curvature = leg.rounded_at(position)
            dx, dy, turn = line_x - x, line_y - y, wrap_angle(line_yaw - yaw)
            references.append(
                Reference(cos * dx + sin * dy, cos * dy - sin * dx, turn, curvature, limit)
            )
        return references

    def _speed_limit(
        self, leg: Leg, position: float, speed: float, top: float, farthest: float
    ) -> float:
        """`farthest` is how far it rolls from the `top` speed, if commands cease."""
        reserve = steering_reserve(speed) * braking_distance(self._model, speed)
        remaining = leg.length - position - reserve
        room = leg.run_out(position, _RUN_WIDE * leg.margin, farthest)
        if room >= farthest and remaining >= farthest:
            return top
        room = min(room, remaining + _OVERRUN * leg.margin)
        unguided = approach_speed(self._model, room, speed, guard.TIMEOUT)
        return min(top, unguided, approach_speed(self._model, remaining, speed))
