"""Lets a robot that waits go before those who are late.

Some of its next stretches move to the front of the plan graph's order, just after all that is
released. The schedule stays valid in that order if:

- they are clear of the floor that the others hold, since that is where those will be, and
- they end on a point that is clear of all the stretches which they overtake.

The stretches that are overtaken then wait for them. So the graph's two guarantees still hold.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from tspf_core.geometry.patches import TOUCH, as_complex, point_to_segment, segment_to_segment
from tspf_executive.barred_floor import BarredFloor
from tspf_executive.dispatch.itinerary import Itinerary, Vertex

_FARTHEST = 12  # padded radii that a robot may be released at once

Seconds = Callable[[str, float], float]
"""Until a robot can be expected to have driven so many metres."""


class Switch(NamedTuple):
    last: Vertex  # of the stretches that go first
    waits: list[tuple[Vertex, Vertex]]  # a stretch that is overtaken, and one that it now waits for


def find_switch(
    own: Itinerary, itineraries: Mapping[str, Itinerary], barred: BarredFloor, seconds: Seconds
) -> Switch | None:
    """The shortest one that is safe, unless that would delay a robot which it overtakes."""
    start = own.at(own.released)
    waits: list[tuple[Vertex, Vertex]] = []
    for vertex in own.up_to(own.last if own.cut is None else own.cut)[
        start.number - own.here.number + 1 :
    ]:
        before, stretch = own.at(vertex.number - 1), own.stretch_to(vertex.number)
        if before.halts or vertex.along - start.along > _FARTHEST * own.radius:
            return None
        if barred.blocker(stretch):
            return None
        ends, may_stay = as_complex(stretch[:2]), before.point != vertex.point
        for awaited in vertex.after:
            if awaited.is_over:
                continue
            other = itineraries[awaited.robot]
            if (
                not other.released < awaited.number <= other.last
                or other.at(awaited.number) is not awaited
            ):
                return None
            way = [other.here, *other.up_to(awaited.number)]  # where it stands is a stretch too
            line, needed = (
                as_complex([each.point for each in way]),
                own.radius + other.radius - TOUCH,
            )
            overlaps = segment_to_segment(line[:-1], line[1:], *ends) < needed
            overtaken = [way[index + 1] for index in np.flatnonzero(overlaps)] or [awaited]
            if overtaken[0].number <= other.released:
                return None
            ahead = other.at(overtaken[0].number - 1).along - other.here.along
            if seconds(awaited.robot, ahead) < seconds(vertex.robot, vertex.along - own.here.along):
                return None
            waits += [(each, vertex) for each in overtaken]
            may_stay &= bool((point_to_segment(ends[1], line[:-1], line[1:]) >= needed).all())
        if may_stay:
            return Switch(vertex, waits) if waits else None
    return None
