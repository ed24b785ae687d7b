"""How long a robot takes to turn, set off and stop under tspf's controller.

The overheads are fitted to `python -m benchmarks.control timing`, and include the controller's
period and the executive's.
"""

from __future__ import annotations

import math
from functools import cache

from tspf_core.driving.robot_model import BURGER
from tspf_planner import _kernel

_AIM_OVERHEAD = 0.16  # seconds that a turn to a heading takes beyond its angle at full rate
_HALT_FACTOR = 1.33  # a start and a stop, against those at the wheels' full acceleration
_SHARPEST_BEND = 0.52  # radians at one waypoint; at a sharper one the robot stops and turns
WORK_OVERHEAD = 0.05  # seconds from standing at a stop until the executive has begun the work


@cache
def dynamics(speed: float) -> _kernel.Dynamics:
    step = BURGER.command_step
    return _kernel.Dynamics(
        min(math.floor(speed / step + 1e-9) * step, speed) or speed,  # as the base truncates it
        BURGER.variant(speed, BURGER.radius).wheel_speed,
        BURGER.turn_speed,
        _AIM_OVERHEAD,
        _halt_seconds(speed),
        WORK_OVERHEAD,
        _SHARPEST_BEND,
    )


def mean_stop_seconds(speed: float) -> float:
    """What a stop adds to a drive, when the robot may have to leave it in any direction."""
    return math.pi / 2 / BURGER.turn_speed + _halt_seconds(speed) + WORK_OVERHEAD


def _halt_seconds(speed: float) -> float:
    return _HALT_FACTOR * speed / BURGER.acceleration
