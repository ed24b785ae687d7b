"""The temporal plan graph, with work at its nodes.

Each cell has a queue of the waypoints that lie in it, in the order of the plan. A waypoint is
released once every other robot ahead of it in that queue has wholly left the cell. So no two
robots ever hold one cell, whatever the delays. And since a plan without rotations orders its moves
without a cycle, some robot can always go on.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from tspf_core.maps.grid import Cell
from tspf_executive.values import RoutePoint, Work


@dataclass(eq=False, slots=True)
class Vertex:
    robot: str
    number: int
    cell: Cell
    work: list[Work] = field(default_factory=list)  # still to do

    @property
    def halts(self) -> bool:
        return any(work.halts for work in self.work)


@dataclass(slots=True)
class Itinerary:
    """One robot's waypoints, from the last one that it has reached."""

    waypoints: list[Vertex]
    released: int = 0  # the number of the last one released
    cut: int | None = None  # while a plan is awaited: the one it will start from
    deferred: list[Work] = field(default_factory=list)  # at the cut, but left to that plan

    @property
    def here(self) -> Vertex:
        return self.waypoints[0]

    @property
    def is_finished(self) -> bool:
        return len(self.waypoints) == 1 and not self.here.work

    @property
    def has_moves(self) -> bool:
        """Whether the robot may drive on."""
        return self.released > self.here.number

    @property
    def is_all_released(self) -> bool:
        return self.released == self.waypoints[-1].number

    @property
    def kept(self) -> int:
        """The last waypoint that no new plan changes."""
        return self.released if self.cut is None else self.cut

    def at(self, number: int) -> Vertex:
        return self.waypoints[number - self.here.number]

    def up_to(self, number: int) -> list[Vertex]:
        return self.waypoints[: number - self.here.number + 1]

    def beyond(self, number: int) -> list[Vertex]:
        return self.waypoints[number - self.here.number + 1 :]

    def next_after(self, number: int) -> Vertex | None:
        """Where the robot goes from a waypoint, unless the route ends or halts there."""
        if number == self.waypoints[-1].number or self.at(number).halts:
            return None
        return self.at(number + 1)

    def held_cells(self) -> list[Cell]:
        return [waypoint.cell for waypoint in self.up_to(self.released)]


class PlanGraph:
    def __init__(self) -> None:
        self.itineraries: dict[str, Itinerary] = {}
        self._queues: dict[Cell, list[Vertex]] = {}

    def add(self, robot: str, cell: Cell) -> Itinerary:
        """A robot stands in a cell that no other holds. Those who were to pass there now wait."""
        waypoint = Vertex(robot, 0, cell)
        self._queues.setdefault(cell, []).insert(0, waypoint)
        self.itineraries[robot] = Itinerary([waypoint])
        return self.itineraries[robot]

    def remove(self, robot: str) -> None:
        """The caller must keep others out of the cells that the robot held."""
        self._forget(self.itineraries.pop(robot).waypoints)

    def holder(self, cell: Cell) -> str | None:
        """The robot to which a cell is released."""
        queue = self._queues.get(cell)
        if queue and queue[0].number <= self.itineraries[queue[0].robot].released:
            return queue[0].robot
        return None

    def release(self, robot: str, lookahead: int, barred: Container[Cell]) -> None:
        """Release what is safe, to at most `lookahead` waypoints past the last one reached."""
        itinerary = self.itineraries[robot]
        limit = itinerary.here.number + lookahead
        if itinerary.cut is not None:
            limit = min(limit, itinerary.cut)
        while itinerary.released < limit:
            waypoint = itinerary.next_after(itinerary.released)
            if waypoint is None or waypoint.cell in barred or self.ahead_of(waypoint):
                return
            itinerary.released += 1

    def ahead_of(self, waypoint: Vertex) -> list[Vertex]:
        """Other robots' waypoints that come before this one in its cell."""
        queue = self._queues[waypoint.cell]
        earlier = queue[: queue.index(waypoint)]
        return [other for other in earlier if other.robot != waypoint.robot]

    def waiting_for(self, robot: str, barred: Mapping[Cell, str]) -> str:
        itinerary = self.itineraries[robot]
        waypoint = itinerary.next_after(itinerary.released)
        if waypoint is None:
            return ""
        earlier = self.ahead_of(waypoint)
        return earlier[0].robot if earlier else barred.get(waypoint.cell, "")

    def add_work(self, robot: str, work: Sequence[Work]) -> None:
        self.itineraries[robot].here.work += work

    def finish_work(self, robot: str, count: int) -> None:
        del self.itineraries[robot].here.work[:count]

    def advance(self, robot: str, reached: int) -> list[Work]:
        """The robot has wholly left the waypoints before `reached`. Returns the work it passed."""
        itinerary = self.itineraries[robot]
        left = itinerary.up_to(reached - 1)
        del itinerary.waypoints[: len(left)]
        self._forget(left)
        return [work for waypoint in left for work in waypoint.work]

    def cut(self, rounds: int, barred: Container[Cell]) -> None:
        """Fix where the next plan starts: at most `rounds` moves past what is released.

        Every robot can get to its cut without any other passing its own, so the fleet drives on
        while the planner works, and no two cuts lie in one cell.
        """
        cuts = {robot: itinerary.released for robot, itinerary in self.itineraries.items()}
        for _ in range(rounds):
            for robot, itinerary in self.itineraries.items():
                waypoint = itinerary.next_after(cuts[robot])
                if waypoint is None or waypoint.cell in barred:
                    continue
                if all(other.number < cuts[other.robot] for other in self.ahead_of(waypoint)):
                    cuts[robot] += 1
        for robot, itinerary in self.itineraries.items():
            itinerary.cut = cuts[robot]
            # A long row of tasks in one cell must not keep an urgent one waiting.
            waypoint = itinerary.at(itinerary.cut)
            kept = next((count for count, work in enumerate(waypoint.work, 1) if work.halts), None)
            if kept is not None:
                waypoint.work, itinerary.deferred = waypoint.work[:kept], waypoint.work[kept:]

    def uncut(self) -> None:
        """Go on with the old plan."""
        for itinerary in self.itineraries.values():
            if itinerary.cut is not None:
                itinerary.at(itinerary.cut).work += itinerary.deferred
            itinerary.cut, itinerary.deferred = None, []

    def splice(self, routes: Mapping[str, Sequence[RoutePoint]]) -> None:
        """Replace what lies beyond the cut. Each route's first point is the robot's cut."""
        added: list[tuple[int, Vertex]] = []
        for robot, (start, *moves) in routes.items():
            itinerary = self.itineraries[robot]
            assert itinerary.cut is not None
            self._drop_beyond(itinerary, itinerary.cut)
            itinerary.deferred = start.work
            for number, point in enumerate(moves, itinerary.cut + 1):
                itinerary.waypoints.append(Vertex(robot, number, point.cell, point.work))
                added.append((point.step, itinerary.waypoints[-1]))
        added.sort(key=lambda pair: pair[0])
        for _, waypoint in added:
            self._queues.setdefault(waypoint.cell, []).append(waypoint)
        self.uncut()

    def end_before(self, is_shut: Callable[[Cell], bool]) -> None:
        """End each route before a cell that is shut. What is released or leads to a cut stays."""
        for itinerary in self.itineraries.values():
            for waypoint in itinerary.beyond(itinerary.kept):
                if is_shut(waypoint.cell):
                    self._drop_beyond(itinerary, waypoint.number - 1)
                    break

    def drop_work(self, jobs: Container[str]) -> None:
        """A robot that was to halt for the work waits there for a new route."""
        for itinerary in self.itineraries.values():
            last = itinerary.at(itinerary.released)
            halted = last.halts
            for waypoint in itinerary.waypoints:
                if waypoint.work:
                    waypoint.work = [work for work in waypoint.work if work.job not in jobs]
            itinerary.deferred = [work for work in itinerary.deferred if work.job not in jobs]
            if halted and not last.halts:
                self._drop_beyond(itinerary, itinerary.released)

    def renumber_cells(self, moved: Callable[[Cell], Cell]) -> None:
        """The same cells under the indices of another grid."""
        self._queues = {moved(cell): queue for cell, queue in self._queues.items()}
        for cell, queue in self._queues.items():
            for waypoint in queue:
                waypoint.cell = cell

    def _drop_beyond(self, itinerary: Itinerary, number: int) -> None:
        self._forget(itinerary.beyond(number))
        itinerary.waypoints = itinerary.up_to(number)

    def _forget(self, waypoints: Iterable[Vertex]) -> None:
        for waypoint in waypoints:
            queue = self._queues[waypoint.cell]
            queue.remove(waypoint)
            if not queue:
                del self._queues[waypoint.cell]
