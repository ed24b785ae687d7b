"""Brings a robot from anywhere in its cell to the centre, past neighbours that do the same.

It goes in straight hops. A hop takes at most half of the gap to any neighbour that is off centre
too (a buffered Voronoi cell), and never leads farther out towards a side of the cell, where a wall
may be.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tspf_controller.leg import Leg
from tspf_core.driving import Neighbour, Release
from tspf_core.geometry import Pose
from tspf_core.geometry.frames import compose, relative_to

_SAMPLES = 31  # candidate ends of a hop along each axis
_SHORTEST_HOP = 0.004
_SLACK = 0.002  # of a gap, put down to noise


def next_hop(
    centre: Pose, pose: Pose, radius: float, margin: float, release: Release
) -> Leg | None:
    """The safe hop that ends nearest the centre, or None while neighbours block every one."""
    here = relative_to(centre, pose)
    x, y = np.meshgrid(_candidates(here.x, margin), _candidates(here.y, margin))
    remaining = np.hypot(x, y)
    size = release.cell_size
    for neighbour in release.neighbours:
        other = relative_to(centre, Pose(neighbour.x, neighbour.y))
        distance = max(math.dist(here[:2], other[:2]), 1e-9)
        gap = max(distance - radius - neighbour.radius - margin / 4, 0.0)  # some is kept for noise
        off_centre = max(abs(math.remainder(length, size)) for length in other[:2])
        share = 0.5 if off_centre > margin / 2 else 1.0
        closing = (x - here.x) * (other.x - here.x) + (y - here.y) * (other.y - here.y)
        remaining[closing / distance > share * gap] = math.inf
    best = np.unravel_index(np.argmin(remaining), remaining.shape)
    if remaining[best] > math.hypot(here.x, here.y) - _SHORTEST_HOP:
        return None
    end = compose(centre, Pose(float(x[best]), float(y[best])))
    return Leg([complex(pose.x, pose.y), complex(end.x, end.y)], margin, creep=True)


def is_clear(hop: Leg, pose: Pose, radius: float, neighbours: Sequence[Neighbour]) -> bool:
    """Whether the rest of a hop is still safe, now that the neighbours have moved."""
    start, _ = hop.rounded_at(0.0)
    here = relative_to(start, pose)
    for neighbour in neighbours:
        other = relative_to(start, Pose(neighbour.x, neighbour.y))
        nearest_along = max(min(other.x, hop.length), here.x)
        nearest = math.dist((nearest_along, here.y), other[:2])
        if nearest < min(math.dist(here[:2], other[:2]), radius + neighbour.radius) - _SLACK:
            return False
    return True


def _candidates(offset: float, margin: float) -> list[float]:
    """Coordinates from the robot's own, through the centre, to the margin on the other side."""
    near_side = np.linspace(0.0, max(abs(offset), margin / 2), _SAMPLES)
    far_side = np.linspace(0.0, -margin / 2, 4)
    return [math.copysign(1.0, offset) * length for length in (*near_side, *far_side)]
