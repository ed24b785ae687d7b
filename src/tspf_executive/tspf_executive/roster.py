"""Where each robot is, and whether it can be relied on.

A robot either has a track in the plan graph, or is *adrift*: at the start, after a restart, and
whenever it goes silent, strays or is taken out of service. One that is adrift is told to stand
still, and every cell it might be in is barred to the others. Once it has confirmed that it stands,
and is alone in its cell, it gets a new run from there.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from tspf_core.driving import DriveState, Progress
from tspf_core.fleet.state import Mode, Service
from tspf_core.geometry import Pose
from tspf_core.limits import MAX_METRES
from tspf_core.maps.grid import Cell, Grid
from tspf_core.planning.problem import RobotType
from tspf_executive.floor import Floor, are_aligned, covering
from tspf_executive.graph import PlanGraph, Track
from tspf_executive.settings import ExecutiveSettings

_BRAKING = 0.5  # seconds from confirming a hold to standing still
_STRAY_FOR = 0.5  # seconds off course that are still put down to noise
_FIRST_REST = 2.0  # seconds that a robot stands after a fault; it doubles if faults repeat
_HEALTHY = 4  # waypoints of a run after which earlier faults are forgotten
_CARRIED = 0.05  # metres that tell a robot being moved from noise in its pose


@dataclass(eq=False)
class Member:
    name: str
    kind: RobotType
    run: int
    pose: Pose  # the last one reported, or where the robot is supposed to be
    service: Service = Service.IN
    progress: Progress | None = None
    has_news: bool = False
    has_pose: bool = False
    heard: float = -math.inf
    fault: str = ""  # why it is adrift, unless silence or service is the reason
    rest: float = _FIRST_REST
    # With a track:
    is_centred: bool = False
    still_for: float = 0.0  # seconds since it last got on, while the fleet was running
    troubled_since: float | None = None
    # Adrift:
    reserved: set[Cell] = field(default_factory=set)  # it may still drive in these
    standing_since: float | None = None
    rests_until: float = 0.0
    obstacle: str = ""  # why it gets no new run
    # Adrift or not yet centred:
    footprint: set[Cell] = field(default_factory=set)
    footprint_at: Pose | None = None

    def is_settled_on(self, waypoint: int) -> bool:
        progress = self.progress
        if progress is None or not progress.settled:
            return False
        return (progress.run, progress.reached) == (self.run, waypoint)


class Roster:
    def __init__(
        self, floor: Floor, graph: PlanGraph, settings: ExecutiveSettings, first_run: int
    ) -> None:
        self.members: dict[str, Member] = {}
        self.barred: dict[Cell, str] = {}  # by robots that are adrift or off centre
        self.clock = 0.0
        self._floor, self._graph, self._settings = floor, graph, settings
        self._runs = count(first_run)
        self._last_arrival = 0.0
        for robot in floor.problem.robots:
            pose = robot.pose or Pose(*floor.grid.centre(robot.start))
            member = Member(robot.name, floor.problem.type_of(robot), next(self._runs), pose)
            member.reserved = {robot.start}
            self._mark_footprint(member)
            self.members[robot.name] = member

    @property
    def is_gathering(self) -> bool:
        """Robots are still reporting for the first time, and a plan would leave them out."""
        if self.clock > self._last_arrival + self._settings.silence:
            return False
        return any(member.service is Service.IN and not member.fault for member in self.adrift())

    def adrift(self) -> Iterator[Member]:
        return (each for name, each in self.members.items() if name not in self._graph.tracks)

    def is_silent(self, member: Member) -> bool:
        return self.clock - member.heard > self._settings.silence

    def cell_of(self, member: Member) -> Cell:
        track = self._graph.tracks.get(member.name)
        return track.here.cell if track else self._floor.grid.cell_at(*member.pose[:2])

    def cells_of(self, member: Member) -> list[Cell]:
        """Every cell that the robot may be in."""
        if member.service is Service.REMOVED:
            return []
        track = self._graph.tracks.get(member.name)
        cells = track.held_cells() if track else sorted(member.reserved)
        return cells + sorted(member.footprint.difference(cells))

    def suppose(self, member: Member, cells: set[Cell]) -> None:
        """Until a robot that is adrift reports its pose, it is taken to be within these cells."""
        member.reserved, member.footprint, member.footprint_at = cells, set(), None
        member.has_pose = False
        if cells:
            member.pose = Pose(*self._floor.grid.centre(min(cells)))

    def listen(self, member: Member) -> None:
        """Take in the latest report."""
        if not member.has_news or member.progress is None:
            return
        if member.heard == -math.inf:
            self._last_arrival = self.clock
        member.has_news, member.heard = False, self.clock
        pose = member.progress.pose
        if pose is not None and all(abs(part) < MAX_METRES for part in pose):
            member.pose, member.has_pose = pose, True

    def fault_of(self, member: Member, track: Track, mode: Mode) -> str:
        """Why a robot can no longer be trusted with its track. Empty while it can."""
        progress = member.progress
        assert progress is not None
        is_current = progress.run == member.run and progress.reached >= track.here.number
        cell = self._floor.grid.cell_at(*member.pose[:2])
        if is_current and cell != track.here.cell and cell not in track.held_cells():
            return progress.detail or "it is outside the cells released to it"
        if is_current and progress.reached > track.released:
            return "it reports a waypoint that was never released"
        must_move = track.has_moves or not member.is_centred
        if must_move and mode is Mode.RUNNING and member.still_for > self._settings.give_up:
            return f"it has not got on for {self._settings.give_up:g} s"

        if progress.run == member.run and progress.state in _WELL:
            member.troubled_since = None
            return ""
        if member.troubled_since is None:
            member.troubled_since = self.clock
        is_stray = progress.run == member.run and progress.state is DriveState.OFF_COURSE
        if self.clock - member.troubled_since < (
            _STRAY_FOR if is_stray else self._settings.silence
        ):
            return ""
        return progress.detail or "it does not follow its releases"

    def note_progress(self, member: Member, reached: int) -> None:
        member.is_centred, member.still_for, member.footprint = True, 0.0, set()
        if reached >= _HEALTHY:
            member.rest = _FIRST_REST

    def set_adrift(self, member: Member, fault: str, *, rest: bool = False) -> None:
        member.reserved = set(self._graph.tracks[member.name].held_cells())
        self._graph.remove(member.name)
        member.run, member.fault = next(self._runs), fault
        member.standing_since, member.footprint_at = None, None
        if rest:
            member.rests_until = self.clock + member.rest
            member.rest = min(2 * member.rest, self._settings.give_up)

    def watch_adrift(self, member: Member) -> None:
        """Follow the robot's pose, and free the cells that it can no longer drive into."""
        if member.has_pose:
            self._mark_footprint(member)
        progress = member.progress
        if progress is None or progress.pose != member.pose or self.is_silent(member):
            member.standing_since = None
        elif progress.run == member.run and progress.state is not DriveState.DRIVING:
            if member.standing_since is None:
                member.standing_since = self.clock
            if self._stands(member):
                member.reserved = set()

    def intruded_on(self, member: Member) -> set[str]:
        """The robots that could drive into one that is adrift, or that stand in its cell."""
        if not member.has_pose or member.service is Service.REMOVED:
            return set()
        own, tracks = self.cell_of(member), self._graph.tracks
        holders = ((cell, self._graph.holder(cell)) for cell in member.footprint)
        return {
            name
            for cell, name in holders
            if name is not None and (cell == own or cell in tracks[name].held_cells()[1:])
        }

    def try_new_run(self, member: Member) -> Track | None:
        member.obstacle = ""
        if not self._stands(member):
            return None
        cell = self.cell_of(member)
        member.obstacle = self._obstacle(member, cell)
        if member.obstacle or self.clock < member.rests_until:
            return None
        member.run, member.fault = next(self._runs), ""
        member.is_centred, member.still_for, member.troubled_since = False, 0.0, None
        return self._graph.add(member.name, cell)

    def bar_cells(self) -> None:
        self.barred = {
            cell: member.name
            for member in self.members.values()
            if member.service is not Service.REMOVED
            for cell in (*member.reserved, *member.footprint)
        }

    def change_grid(self, old: Grid, new: Grid) -> None:
        """Unless the grids are aligned, every robot must be adrift."""
        if are_aligned(old, new):
            self._graph.renumber_cells(lambda cell: new.cell_at(*old.centre(cell)))
        for member in self.members.values():
            member.reserved = covering(member.reserved, old, new)
            member.footprint = covering(member.footprint, old, new)
            if member.name not in self._graph.tracks:
                member.footprint_at = None
        self.bar_cells()

    def _stands(self, member: Member) -> bool:
        since = member.standing_since
        return since is not None and self.clock - since >= _BRAKING

    def _mark_footprint(self, member: Member) -> None:
        """It only grows while the robot stays put, so that noise cannot make cells flicker."""
        cells = self._floor.footprint(member.pose, member.kind.radius)
        last = member.footprint_at
        if last is None or math.dist(last[:2], member.pose[:2]) > _CARRIED:
            member.footprint, member.footprint_at = cells, member.pose
        else:
            member.footprint |= cells

    def _obstacle(self, member: Member, cell: Cell) -> str:
        grid = self._floor.grid
        if not grid.contains(cell):
            return "it is off the map; check its pose, or move it"
        # A robot that needs no centring can safely leave a blocked cell.
        if (
            not grid.is_free(cell)
            and len(self._floor.footprint(member.pose, member.kind.radius)) > 1
        ):
            return "it stands in a blocked cell; check its pose, or move it"
        for other in self.adrift():
            if other is member or other.service is Service.REMOVED:
                continue
            if other.has_pose and self.cell_of(other) == cell:
                return f"it is in one cell with {other.name}; move them apart"
            if cell in other.reserved:
                return f"its cell is reserved for {other.name}, which has not said where it stands"
        holder = self._graph.holder(cell)
        return "" if holder is None else f"it is in one cell with {holder}; move them apart"


_WELL = (DriveState.DRIVING, DriveState.WAITING)
