"""Model predictive control of a unicycle along a straight line, with CasADi and fatrop.

The problem is posed in the frame of the line, so no heading is special. Speeding up is limited and
braking is not, which makes standing still always feasible.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from tspf_controller.leg import DriveError
from tspf_core.driving import CONTROL_PERIOD
from tspf_core.driving.robot_model import RobotModel
from tspf_core.geometry import Pose, Velocity

HORIZON = 8  # periods

# Each stage holds x, y, yaw and the previous command, then the command. The last has no command.
_STATES = 5
_STAGE = _STATES + 2
_X, _Y, _LINEAR = 0, 1, _STATES

# What counts as one unit of cost, at each stage.
_SPEED_ERROR = 0.03
_SIDE_ERROR = 0.01
_YAW_ERROR = 0.12
_TURN_RATE = 0.5
_TURN_RATE_CHANGE = 0.3
_LAST_STAGE_WEIGHT = 4.0

_SLACK = 0.002  # an interior point method needs room between a bound and the present state


class Mpc:
    def __init__(self, model: RobotModel) -> None:
        self._solver, lower, upper = _build(model)
        size = HORIZON * _STAGE + _STATES
        self._inputs = {
            "x0": np.zeros(size),
            "p": np.zeros(_STATES + HORIZON),
            "lbx": np.full(size, -math.inf),
            "ubx": np.full(size, math.inf),
            "lbg": np.array(lower),
            "ubg": np.array(upper),
        }
        self._inputs["lbx"][_LINEAR::_STAGE] = 0.0
        self._solution = np.zeros(size)
        # Calls through a buffer skip CasADi's conversions, which cost as much as the solve.
        self._buffer, self._run = self._solver.buffer()
        for name, values in self._inputs.items():
            self._buffer.set_arg(self._solver.index_in(name), values.data)
        self._buffer.set_res(self._solver.index_out("x"), self._solution.data)

    def solve(
        self, pose: Pose, last: Velocity, speeds: Sequence[float], end: float, margin: float
    ) -> Velocity:
        """The next command, to follow the x axis at `speeds` (one a period) as far as `end`."""
        guess, lower, upper = (self._inputs[name] for name in ("x0", "lbx", "ubx"))
        self._inputs["p"][:] = (*pose, *last, *speeds)
        if not np.isfinite(self._inputs["p"]).all():  # fatrop would never return
            raise DriveError("the MPC was given a value that is not a number")
        upper[_LINEAR::_STAGE] = np.add(speeds, _SLACK)
        upper[_STAGE + _X :: _STAGE] = max(end, pose.x) + _SLACK
        upper[_STAGE + _Y :: _STAGE] = max(margin, pose.y + _SLACK)
        lower[_STAGE + _Y :: _STAGE] = min(-margin, pose.y - _SLACK)
        guess[:] = 0.0
        for index, value in enumerate(pose):
            guess[index::_STAGE] = value
        try:
            self._run()
        except (RuntimeError, SystemError) as error:
            # CasADi notices Ctrl-C in mid-solve, and passes it on in one of these two wrappings.
            if isinstance(error.__cause__, KeyboardInterrupt) or "KeyboardInterrupt" in str(error):
                raise KeyboardInterrupt from None
            raise DriveError(f"the MPC's solver failed: {error}") from error
        linear, angular = self._solution[_LINEAR:_STAGE].tolist()
        if not self._buffer.stats()["success"] or not math.isfinite(linear + angular):
            raise DriveError("the MPC found no solution")
        return Velocity(linear, angular)


@cache
def _build(model: RobotModel) -> tuple[Any, list[float], list[float]]:
    """The solver and the bounds of its constraints, in the order by stage that fatrop needs."""
    import casadi

    start, speeds = casadi.SX.sym("start", _STATES), casadi.SX.sym("speeds", HORIZON)
    states = [casadi.SX.sym(f"state{k}", _STATES) for k in range(HORIZON + 1)]
    variables, constraints = [], []
    lower: list[float] = []
    upper: list[float] = []

    def require(expression: Any, least: float, most: float) -> None:
        constraints.append(expression)
        lower.extend([least] * expression.numel())
        upper.extend([most] * expression.numel())

    cost = 0
    for k in range(HORIZON):
        command = casadi.SX.sym(f"command{k}", 2)
        variables += [states[k], command]
        x, y, yaw, last_linear, last_angular = casadi.vertsplit(states[k])
        linear, angular = casadi.vertsplit(command)
        travel, turn = linear * CONTROL_PERIOD, angular * CONTROL_PERIOD
        following = casadi.vertcat(
            x + travel * casadi.cos(yaw + turn / 2),
            y + travel * casadi.sin(yaw + turn / 2),
            yaw + turn,
            command,
        )
        require(states[k + 1] - following, 0.0, 0.0)
        if k == 0:
            require(states[0] - start, 0.0, 0.0)
        rim = angular * model.wheel_separation / 2
        require(casadi.vertcat(linear + rim, linear - rim), -math.inf, model.wheel_speed)
        require(linear - last_linear, -math.inf, 0.7 * model.acceleration * CONTROL_PERIOD)
        cost += ((linear - speeds[k]) / _SPEED_ERROR) ** 2 + (angular / _TURN_RATE) ** 2
        cost += ((angular - last_angular) / _TURN_RATE_CHANGE) ** 2
        weight = _LAST_STAGE_WEIGHT if k == HORIZON - 1 else 1.0
        cost += weight * (states[k + 1][1] / _SIDE_ERROR) ** 2
        cost += weight * (states[k + 1][2] / _YAW_ERROR) ** 2

    problem = {
        "x": casadi.vertcat(*variables, states[-1]),
        "p": casadi.vertcat(start, speeds),
        "f": cost,
        "g": casadi.vertcat(*constraints),
    }
    options = {
        "structure_detection": "auto",
        "equality": [least == most for least, most in zip(lower, upper, strict=True)],
        "print_time": False,
        "calc_lam_p": False,
        "fatrop": {"print_level": 0, "max_iter": 50, "tol": 1e-3, "mu_init": 1e-2},
    }
    return casadi.nlpsol("mpc", "fatrop", problem, options), lower, upper
