"""How long a robot takes to turn, set off and stop under tspf's controller.

The overheads are fitted to `python -m benchmarks.control timing`, and include the controller's
period and the executive's.
"""

from __future__ import annotations

import math
from functools import cache

from tspf_core.driving.robot_model import BURGER
from tspf_planner import _kernel

_TURN_OVERHEAD = 0.2  # seconds that a turn on the spot takes beyond its angle at full rate
_HALT_OVERHEAD = 0.25  # seconds that a start and a stop take beyond those at full acceleration
WORK_OVERHEAD = 0.1  # seconds from standing at a stop until the executive has begun the work
_SHARPEST_BEND = 0.5  # radians at one waypoint; at a sharper one the robot stops and turns


@cache
def dynamics(speed: float) -> _kernel.Dynamics:
    model = BURGER.variant(speed, BURGER.radius)
    return _kernel.Dynamics(
        speed,
        model.wheel_speed,
        model.turn_speed,
        _TURN_OVERHEAD,
        _halt_seconds(speed),
        WORK_OVERHEAD,
        _SHARPEST_BEND,
    )


def mean_stop_seconds(speed: float) -> float:
    """What a stop adds to a drive, when the robot may have to leave it in any direction."""
    turn = dynamics(speed).turn_seconds(math.pi / 2)
    return float(turn) + _halt_seconds(speed) + WORK_OVERHEAD


def _halt_seconds(speed: float) -> float:
    return speed / BURGER.acceleration + _HALT_OVERHEAD
