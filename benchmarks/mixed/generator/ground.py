"""The floor that the largest robot can surely use, as a graph, and what is put on it.

Whatever may stay for good, be it a parked robot or an obstacle, *claims* a disc. A claim is granted
only if the rest of the floor stays connected, and each robot's spot keeps a way in and a way out.
So every mission can be done by one robot at a time, while the others stand on their spots.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from itertools import pairwise
from random import Random

import networkx
import numpy as np

from benchmarks.mixed.referee.maps import Lane
from benchmarks.mixed.referee.plane import Frame

HasRoom = Callable[[complex], bool]

_TRIES = 25
_MOST_LOST = 0.15  # of the open floor, in the pockets that one claim may cut off


class Ground:
    """`step` is the longest edge. The *open* points are connected, and lie outside all claims."""

    def __init__(self, edges: Iterable[tuple[complex, complex]], step: float, has_room: HasRoom):
        graph = networkx.DiGraph(edges)
        parts: Iterable[set[complex]] = networkx.strongly_connected_components(graph)
        largest = max(parts, key=len, default=set())
        self.step = step
        self.open: list[complex] = [point for point in graph if point in largest]
        self._ahead = {point: list(graph.succ[point]) for point in self.open}
        self._behind = {point: list(graph.pred[point]) for point in self.open}
        self._has_room = has_room
        self._claims: list[tuple[complex, float]] = []
        self._ways: set[complex] = set()  # between the spots and the open floor
        self._mouths: list[complex] = []  # where those reach it

    def dead_ends(self) -> list[complex]:
        ahead, behind = self._ahead, self._behind
        return [point for point in self.open if len({*ahead[point], *behind[point]}) == 1]

    def claim(self, chance: Random, radius: float, is_spot: bool) -> complex | None:
        """The centre of a disc in which no robot's centre need ever be, unless it is its spot."""
        dead_ends = self.dead_ends() if is_spot else []
        for attempt in range(_TRIES):
            point = chance.choice(dead_ends if dead_ends and attempt % 3 < 2 else self.open)
            if self._grant(point, math.hypot(radius, self.step / 2), is_spot):
                return point
        return None

    def near(self, chance: Random, point: complex, radius: float) -> complex:
        """A point within `radius` that has room too, or else the same."""
        other = point + cmath.rect(chance.uniform(0, radius), chance.uniform(0, math.tau))
        is_claimed = any(abs(other - centre) < reach for centre, reach in self._claims)
        return other if self._has_room(other) and not is_claimed else point

    def way(self, start: complex, end: complex) -> list[complex]:
        """It ignores the claims."""
        return _way(_search(self._ahead, start, self._ahead), end)

    def longest_drive(self) -> float:
        """The metres of the longest way that begins or ends at the far side of the open floor."""
        within = set(self.open)
        *_, far = _search(self._ahead, self.open[0], within)
        trees = [_search(edges, far, within) for edges in (self._ahead, self._behind)]
        return self.step * max(len(_way(tree, list(tree)[-1])) for tree in trees)

    def _grant(self, centre: complex, radius: float, is_spot: bool) -> bool:
        if any(abs(point - centre) < radius for point in self._ways):
            return False
        rest = [point for point in self.open if abs(point - centre) >= radius]
        if len(rest) < 4:
            return False
        hub, within = (self._mouths or rest)[0], set(rest)
        core = _search(self._ahead, hub, within).keys() & _search(self._behind, hub, within).keys()
        if len(core) < (1 - _MOST_LOST) * len(rest) or not core.issuperset(self._mouths):
            return False
        for edges in (self._ahead, self._behind) if is_spot else ():
            tree = _search(edges, centre, set(self.open), until=core)
            self._mouths.append(list(tree)[-1])
            self._ways.update(_way(tree, self._mouths[-1]))
        self.open = [point for point in rest if point in core]
        self._claims.append((centre, radius))
        return True


def on_lattice(frame: Frame, step: float, has_room: HasRoom, start: complex, most: int) -> Ground:
    """The `most` points of a square lattice that are reached first from the one nearest `start`."""
    local = frame.to_local(start) / step
    first = complex(round(local.real), round(local.imag))
    points: dict[complex, complex] = {}
    seen, queue = {first}, deque([first])
    while queue and len(points) < most:
        index = queue.popleft()
        if has_room(point := frame.to_map(index * step)):
            points[index] = point
            unseen = [index + way for way in (1, 1j, -1, -1j) if index + way not in seen]
            seen.update(unseen)
            queue.extend(unseen)
    edges = [
        (point, points[index + way])
        for index, point in points.items()
        for way in (1, 1j, -1, -1j)
        if index + way in points
    ]
    return Ground(edges, step, has_room)


def on_lanes(lanes: Sequence[Lane], step: float, has_room: HasRoom) -> Ground:
    """A lane that lacks room anywhere is left out whole."""
    edges: list[tuple[complex, complex]] = []
    for start, end, *_ in lanes:
        # A lane and its reverse get the very same points.
        low, high = np.sort([start, end])
        points = np.linspace(low, high, math.ceil(abs(end - start) / step) + 1).tolist()
        if all(map(has_room, points)):
            edges += pairwise(points if low == start else points[::-1])
    return Ground(edges, step, has_room)


def _search(
    edges: Mapping[complex, Sequence[complex]],
    start: complex,
    within: Container[complex],
    until: Container[complex] = (),
) -> dict[complex, complex]:
    """Each point that is reached, the nearest first, with the point before it."""
    tree, queue = {start: start}, deque([start])
    while queue:
        point = queue.popleft()
        for following in edges[point]:
            if following in within and following not in tree:
                tree[following] = point
                if following in until:
                    return tree
                queue.append(following)
    return tree


def _way(tree: Mapping[complex, complex], end: complex) -> list[complex]:
    """From `end` back to the root."""
    way = [end]
    while tree[way[-1]] != way[-1]:
        way.append(tree[way[-1]])
    return way
