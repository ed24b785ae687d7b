"""Where one robot is, and whether it can be relied on.

A robot either has an itinerary in the plan graph, or is *detached*: at the start, after a restart,
and whenever it goes silent, strays or is taken out of service. One that is detached is told to
stand still, and every cell it might be in is barred to the others. Once it has confirmed that it
stands, and is alone in its cell, it gets a new run from there.
"""

from __future__ import annotations

import math

from tspf_core.driving import DriveState, Progress
from tspf_core.fleet.state import Mode, Service
from tspf_core.geometry import Pose
from tspf_core.limits import MAX_METRES
from tspf_core.maps.grid import Cell, Grid
from tspf_core.planning.problem import Robot
from tspf_executive.dispatch.plan_graph import Itinerary
from tspf_executive.settings import ExecutiveSettings
from tspf_executive.site import Site
from tspf_executive.site.site import covering

_BRAKING = 0.5  # seconds from confirming a hold to standing still
_STRAY_FOR = 0.5  # seconds off course that are still put down to noise
_FIRST_REST = 2.0  # seconds that a robot stands after a fault; it doubles if faults repeat
_HEALTHY = 4  # waypoints of a run after which earlier faults are forgotten
_CARRIED = 0.05  # metres that tell a robot being moved from noise in its pose
_WELL = (DriveState.DRIVING, DriveState.WAITING)


class RobotMonitor:
    """Only its own methods change it. Times are on the executive's own clock."""

    def __init__(self, robot: Robot, site: Site, settings: ExecutiveSettings, run: int) -> None:
        self.name, self.kind, self.run = robot.name, site.problem.type_of(robot), run
        self.type = robot.type or ""
        self.pose = site.problem.pose_of(robot)  # the last one reported, or the one supposed
        self.service = Service.IN
        self.progress: Progress | None = None
        self.has_pose = False
        self.heard = -math.inf
        self.fault = ""  # why it is detached, unless silence or service is the reason
        self._settings = settings
        self._has_news = False
        self._rest = _FIRST_REST
        # With an itinerary:
        self.is_centred = False
        self.still_for = 0.0  # seconds since it last got on, while the fleet was running
        self._troubled_since: float | None = None
        # Detached:
        self.reserved = {robot.start}  # it may still drive in these
        self.obstacle = ""  # why it gets no new run
        self._standing_since: float | None = None
        self._rests_until = 0.0
        # Detached or not yet centred:
        self.footprint: set[Cell] = set()
        self.footprint_at: Pose | None = None
        self._mark_footprint(site)

    def is_silent(self, clock: float) -> bool:
        return clock - self.heard > self._settings.silence

    def is_settled_on(self, waypoint: int) -> bool:
        progress = self.progress
        if progress is None or not progress.settled:
            return False
        return (progress.run, progress.reached) == (self.run, waypoint)

    def stands(self, clock: float) -> bool:
        since = self._standing_since
        return since is not None and clock - since >= _BRAKING

    def cells(self, itinerary: Itinerary | None) -> list[Cell]:
        """Every cell that the robot may be in."""
        if self.service is Service.REMOVED:
            return []
        cells = itinerary.held_cells() if itinerary else sorted(self.reserved)
        return cells + sorted(self.footprint.difference(cells))

    def report(self, progress: Progress) -> None:
        self.progress, self._has_news = progress, True

    def listen(self, clock: float) -> None:
        """Take in the latest report."""
        if not self._has_news or self.progress is None:
            return
        self._has_news, self.heard = False, clock
        pose = self.progress.pose
        if pose is not None and all(abs(part) < MAX_METRES for part in pose):
            self.pose, self.has_pose = pose, True

    def set_service(self, service: Service) -> None:
        self.service = service

    # With an itinerary

    def wait(self, seconds: float) -> None:
        self.still_for += seconds

    def get_on(self) -> None:
        self.still_for = 0.0

    def note_reached(self, reached: int) -> None:
        self.is_centred, self.still_for, self.footprint = True, 0.0, set()
        if reached >= _HEALTHY:
            self._rest = _FIRST_REST

    def find_fault(self, itinerary: Itinerary, site: Site, mode: Mode, clock: float) -> str:
        """Why the robot can no longer be trusted with its itinerary. Empty while it can."""
        progress, settings = self.progress, self._settings
        assert progress is not None
        is_current = progress.run == self.run and progress.reached >= itinerary.here.number
        cell = site.grid.cell_at(*self.pose[:2])
        if is_current and cell != itinerary.here.cell and cell not in itinerary.held_cells():
            return progress.detail or "it is outside the cells released to it"
        if is_current and progress.reached > itinerary.released:
            return "it reports a waypoint that was never released"
        must_move = itinerary.has_moves or not self.is_centred
        if must_move and mode is Mode.RUNNING and self.still_for > settings.give_up:
            return f"it has not got on for {settings.give_up:g} s"

        if progress.run == self.run and progress.state in _WELL:
            self._troubled_since = None
            return ""
        if self._troubled_since is None:
            self._troubled_since = clock
        is_stray = progress.run == self.run and progress.state is DriveState.OFF_COURSE
        if clock - self._troubled_since < (_STRAY_FOR if is_stray else settings.silence):
            return ""
        return progress.detail or "it does not follow its releases"

    def detach(self, run: int, reserved: set[Cell], fault: str) -> None:
        self.run, self.reserved, self.fault = run, reserved, fault
        self._standing_since, self.footprint_at = None, None

    def rest(self, clock: float) -> None:
        self._rests_until = clock + self._rest
        self._rest = min(2 * self._rest, self._settings.give_up)

    # Detached

    def suppose(self, cells: set[Cell], site: Site) -> None:
        """Until the robot reports its pose, it is taken to be within these cells."""
        self.reserved, self.footprint, self.footprint_at = cells, set(), None
        self.has_pose = False
        if cells:
            self.pose = Pose(*site.grid.centre(min(cells)))

    def watch(self, site: Site, clock: float) -> None:
        """Follow the robot's pose, and free the cells that it can no longer drive into."""
        if self.has_pose:
            self._mark_footprint(site)
        progress = self.progress
        if progress is None or progress.pose != self.pose or self.is_silent(clock):
            self._standing_since = None
        elif progress.run == self.run and progress.state is not DriveState.DRIVING:
            if self._standing_since is None:
                self._standing_since = clock
            if self.stands(clock):
                self.reserved = set()

    def may_attach(self, obstacle: str, clock: float) -> bool:
        self.obstacle = obstacle
        return not obstacle and self.stands(clock) and clock >= self._rests_until

    def attach(self, run: int) -> None:
        self.run, self.fault = run, ""
        self.is_centred, self.still_for, self._troubled_since = False, 0.0, None

    def change_grid(self, old: Grid, new: Grid, is_detached: bool) -> None:
        self.reserved = covering(self.reserved, old, new)
        self.footprint = covering(self.footprint, old, new)
        if is_detached:
            self.footprint_at = None

    def _mark_footprint(self, site: Site) -> None:
        """It only grows while the robot stays put, so that noise cannot make cells flicker."""
        cells = site.footprint(self.pose, self.kind.radius)
        last = self.footprint_at
        if last is None or math.dist(last[:2], self.pose[:2]) > _CARRIED:
            self.footprint, self.footprint_at = cells, self.pose
        else:
            self.footprint |= cells
