"""Drives a leg: a turn on the spot to face along it, then the MPC to its end."""

from __future__ import annotations

import math

from tspf_controller.leg import Leg
from tspf_controller.mpc import HORIZON, Mpc
from tspf_core.driving import CONTROL_PERIOD
from tspf_core.driving.robot_model import RobotModel
from tspf_core.geometry import Pose, Velocity, wrap_angle

_ARRIVED = 0.002  # metres short of the end
_AIMED = 0.05  # radians off the leg, to set off
_ASTRAY = 0.5  # radians off the leg, to stop and turn again
_CREEP_SPEED = 0.06
_NUDGE = 1 + 1e-9  # or the base would truncate 0.29, as 28.999... hundredths, to 0.28

# The rest of a leg or turn always takes at least this long at the present speed. So a command that
# arrives late, or is held until the guard steps in, does not carry the robot past the end.
_LEG_SECONDS = 0.4
_TURN_SECONDS = 0.3


class MpcDriver:
    def __init__(self, model: RobotModel) -> None:
        self._model = model
        self._mpc = Mpc(model)
        self._last = Velocity()
        self._rolling_from: Pose | None = None  # the start of the leg that the robot is aimed along

    def stop(self) -> None:
        self._last = Velocity()
        self._rolling_from = None

    def drive(self, leg: Leg, pose: Pose) -> Velocity | None:
        here = leg.locate(pose)
        if leg.length - here.x < _ARRIVED:
            self._rolling_from = None
            return None
        backwards = leg.creep and abs(here.yaw) > math.pi / 2
        if backwards:
            here = here._replace(yaw=wrap_angle(here.yaw + math.pi))
        aimed = abs(here.yaw) < (_ASTRAY if self._rolling_from == leg.start else _AIMED)
        self._rolling_from = leg.start if aimed else None
        if aimed:
            speeds = self._speeds(leg, leg.length - here.x)
            wanted = self._mpc.solve(here, self._last, speeds, leg.length, leg.margin)
        else:
            wanted = self._turn(-here.yaw)
        self._last = linear, angular = self._fit_to_base(wanted)
        return Velocity(-linear if backwards else linear, angular)

    def _turn(self, angle: float) -> Velocity:
        """One degree of freedom needs no solver."""
        if self._last.linear > 3 * self._model.command_step:
            return Velocity()  # brake first
        rate = min(abs(angle) / _TURN_SECONDS, 0.9 * self._model.turn_speed)
        return Velocity(0.0, math.copysign(rate, angle))

    def _speeds(self, leg: Leg, remaining: float) -> list[float]:
        """Full speed, easing off to the slowest that the base does not truncate to a stop."""
        model = self._model
        top = min(model.cruise_speed, _CREEP_SPEED) if leg.creep else model.cruise_speed
        speeds = []
        for _ in range(HORIZON):
            stoppable = math.sqrt(0.6 * model.acceleration * remaining)
            speed = max(min(top, stoppable, remaining / _LEG_SECONDS), model.command_step)
            speeds.append(min(speed, remaining / CONTROL_PERIOD))
            remaining = max(remaining - speed * CONTROL_PERIOD, 0.0)
        return speeds

    def _fit_to_base(self, wanted: Velocity) -> Velocity:
        """Whole steps of the base, within the limit of each wheel. Steering comes first."""
        model, step = self._model, self._model.command_step
        angular = round(max(-model.turn_speed, min(wanted.angular, model.turn_speed)) / step) * step
        spare = model.wheel_speed - abs(angular) * model.wheel_separation / 2
        most = min(spare, max(model.cruise_speed, step))
        linear = min(round(wanted.linear / step), math.floor(most / step + 1e-9)) * step
        return Velocity(max(linear, 0.0) * _NUDGE, angular * _NUDGE)
