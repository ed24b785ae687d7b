"""What a user may tune in the executive."""

from __future__ import annotations

import math
from dataclasses import dataclass

from tspf_core.errors import InputError


@dataclass(frozen=True)
class ExecutiveSettings:
    queue_limit: int = 1000  # open tasks; more are refused at once
    lookahead: float = 4.5  # seconds of driving that are released ahead of a robot
    silence: float = 3.0  # seconds without good news from a robot, until its tasks go to others
    give_up: float = 60.0  # seconds until a task fails that has lost its robot or its way
    obstacle_memory: float = 30.0  # seconds, at least, that an obstacle counts once out of sight

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < math.inf:
                raise InputError(f"{name} must be above 0, but is {value}")
