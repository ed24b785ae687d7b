"""A site's lanes as robots of one size can use them: cut into pieces about one robot long.

Import it only where there are lanes: networkx would double the time that a command takes to start.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import networkx
import numpy as np

from tspf_core.errors import InputError
from tspf_core.geometry import Point
from tspf_core.geometry.patches import as_complex, point_to_segment
from tspf_core.limits import MAX_LANE_WIDTHS
from tspf_core.maps.clearance import stretch_clearances
from tspf_core.maps.grid import Grid
from tspf_core.maps.locating import show_point
from tspf_core.maps.rules import Lane

_LONGEST_PIECE = 1.65  # widths; an edge then still gets from its end to a place beside it
_SAME = 1e-6  # metres


class LaneGraph:
    """It lacks the pieces that walls block, and those that would lead a robot into a trap.

    A *circuit* is a part within which a robot gets from anywhere to anywhere. A trap is a way
    from one circuit to where only smaller ones can be reached.
    """

    def __init__(self, lanes: Sequence[Lane], walls: Grid, padded_radius: float) -> None:
        self._width = 2 * padded_radius
        if sum(math.dist(*lane[:2]) for lane in lanes) > MAX_LANE_WIDTHS * self._width:
            raise InputError(
                f"the lanes are over {MAX_LANE_WIDTHS:,} times as long as a robot is wide, at "
                f"{self._width:g} m with its margin; give sizes in metres"
            )
        pieces = [piece for lane in lanes for piece in _cut(lane, self._width)]
        starts, ends = (as_complex([piece[end] for piece in pieces]) for end in (0, 1))
        is_clear = stretch_clearances(walls, starts, ends, padded_radius) >= padded_radius - _SAME
        self.blocked = [piece for piece, clear in zip(pieces, is_clear, strict=True) if not clear]
        pieces = [piece for piece, clear in zip(pieces, is_clear, strict=True) if clear]

        self._graph = networkx.DiGraph(piece[:2] for piece in pieces)
        self._circuits = circuits = networkx.condensation(self._graph)
        self._circuit_of: dict[Point, int] = circuits.graph.get("mapping", {})
        largest: dict[int, int] = {}  # that can be reached from each
        for circuit in reversed(list(networkx.topological_sort(circuits))):
            size = len(circuits.nodes[circuit]["members"])
            largest[circuit] = max([size, *(largest[other] for other in circuits[circuit])])
        circuits.remove_edges_from([(a, b) for a, b in circuits.edges if largest[b] < largest[a]])
        self.pieces = [piece for piece in pieces if self._leads(piece.start, piece.end)]
        self._starts, self._ends = (as_complex([p[end] for p in self.pieces]) for end in (0, 1))

    def circuit_at(self, place: Point) -> int | None:
        """None if a robot could not get there again, once it has gone on."""
        circuits = ({self._circuit_of[end] for end in piece[:2]} for piece in self._near(place))
        within = (each.pop() for each in circuits if len(each) == 1)
        return next((circuit for circuit in within if not self._circuits[circuit]), None)

    def why_no_way(self, start: Point, place: Point) -> str:
        if not self._near(place):
            return self._why_off(place)
        if (circuit := self.circuit_at(place)) is None:
            return f"the one-way lanes do not lead both to {show_point(place)} and away from it"
        if not self._near(start):
            return self._why_off(start)
        if circuit not in self.circuits_from(start):
            return f"no lanes lead from {show_point(start)} to {show_point(place)}"
        return ""

    def why_no_tour(self, start: Point, places: Sequence[Point]) -> str:
        return next(filter(None, map(self.why_no_way, [start, *places], places)), "")

    def circuits_from(self, start: Point) -> set[int]:
        first = {self._circuit_of[piece.end] for piece in self._near(start)}
        return first.union(*(networkx.descendants(self._circuits, each) for each in first))

    def final_circuit(self, start: Point) -> int | None:
        """The largest that a robot gets to."""
        sizes = {each: len(self._members(each)) for each in self.circuits_from(start)}
        circuit = max(sizes, key=sizes.__getitem__, default=None)
        return circuit if circuit is not None and sizes[circuit] > 1 else None

    def ways(self, circuit: int) -> networkx.Graph:
        """Without their directions, and without the stubs that are too short to step aside into."""
        ways = self._graph.subgraph(self._members(circuit)).to_undirected()
        leaves = [point for point, degree in ways.degree if degree == 1]
        ways.remove_nodes_from(
            [leaf for leaf in leaves if math.dist(leaf, *ways[leaf]) < self._width - _SAME]
        )
        return ways

    def _members(self, circuit: int) -> set[Point]:
        members: set[Point] = self._circuits.nodes[circuit]["members"]
        return members

    def _leads(self, start: Point, end: Point) -> bool:
        one, other = self._circuit_of[start], self._circuit_of[end]
        return one == other or self._circuits.has_edge(one, other)

    def _near(self, point: Point) -> list[Lane]:
        """The nearest pieces, if a robot there is close enough to use them."""
        distances = point_to_segment(complex(*point), self._starts, self._ends)
        nearest = min(distances.min(initial=math.inf), self._width)
        return [self.pieces[index] for index in np.flatnonzero(distances <= nearest + _SAME)]

    def _why_off(self, point: Point) -> str:
        return (
            f"no lane that is clear, and leads there and back, is within {self._width:.3g} m of "
            f"{show_point(point)}"
        )


@lru_cache(maxsize=8)
def lane_graph(lanes: tuple[Lane, ...], walls: Grid, padded_radius: float) -> LaneGraph:
    return LaneGraph(lanes, walls, padded_radius)


def _cut(lane: Lane, width: float) -> list[Lane]:
    """A lane and its reverse get the very same points."""
    widths = math.dist(lane.start, lane.end) / width
    parts = max(math.floor(widths + _SAME), math.ceil(widths / _LONGEST_PIECE), 1)
    low, high = sorted(lane[:2])
    points = [low, *map(tuple, np.linspace(low, high, parts + 1)[1:-1].tolist()), high]
    ends = pairwise(points if low == lane.start else reversed(points))
    return [lane._replace(start=start, end=end) for start, end in ends]
