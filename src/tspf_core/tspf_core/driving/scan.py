"""One sweep of a planar lidar."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tspf_core.geometry import Pose

BURGER_LIDAR = Pose(-0.032, 0.0, 0.0)
"""Where a Burger's lidar sits, from the middle of the axle."""

BURGER_RANGE = 3.5  # metres; these three are of the LDS-01, which sees least far
BURGER_BEAMS = 360
BURGER_SWEEP = 0.2  # seconds

LIDAR_USES = ("auto", "required", "ignored")
"""With `auto`, a robot drives without scans until the first one has come."""


@dataclass(frozen=True, eq=False)
class Scan:
    """As in sensor_msgs/LaserScan. A range outside the limits, or none at all, is no echo."""

    stamp: float
    ranges: NDArray[np.float64]
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    scan_time: float = 0.0  # seconds that the sweep took

    @property
    def angles(self) -> NDArray[np.float64]:
        return self.angle_min + self.angle_increment * np.arange(len(self.ranges), dtype=float)
