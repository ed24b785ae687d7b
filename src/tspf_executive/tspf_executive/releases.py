"""Tells each robot what is released to it: at once on a change, and again and again."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress

from tspf_core.driving import Neighbour, Release
from tspf_core.fleet.state import Mode, Service
from tspf_executive.floor import Floor
from tspf_executive.graph import PlanGraph
from tspf_executive.journal import Journal, JournalError
from tspf_executive.roster import Member, Roster

_REPEAT = 0.25  # seconds
_NEAR = 2.5  # cells, within which a robot that is centring must mind another


class Announcer:
    """The journal learns which cells a robot holds before the robot does.

    After a restart, a robot that stays silent is therefore still known to be within those.
    """

    def __init__(self, floor: Floor, graph: PlanGraph, roster: Roster, journal: Journal) -> None:
        self._floor, self._graph, self._roster, self._journal = floor, graph, roster, journal
        self._told: dict[str, object] = {}
        self._told_at: dict[str, float] = {}
        for name, member in roster.members.items():
            if (points := journal.value(f"cells of {name}", None)) is not None:
                roster.suppose(member, {floor.grid.cell_at(*point) for point in points})

    def due(self, mode: Mode) -> dict[str, Release]:
        clock, hold = self._roster.clock, mode is Mode.STOPPED
        releases, changed = {}, []
        for name, member in self._roster.members.items():
            track = self._graph.tracks.get(name)
            if track is None:
                news: object = (member.run, member.footprint_at, len(member.reserved))
            else:
                news = (member.run, hold, track.here.number, track.released)
            is_news = news != self._told.get(name)
            is_centring = track is not None and not member.is_centred
            if is_news or is_centring or clock - self._told_at[name] >= _REPEAT:
                releases[name] = self.release(member, hold)
                self._told[name], self._told_at[name] = news, clock
            if is_news:
                changed.append(member)
        if changed and self._journal.path is not None:
            self._record_cells(changed)
        return releases

    def release(self, member: Member, hold: bool) -> Release:
        grid = self._floor.grid
        track = self._graph.tracks.get(member.name)
        cells = track.held_cells() if track else [self._roster.cell_of(member)]
        return Release(
            run=member.run,
            first=track.here.number if track else 0,
            waypoints=tuple(map(grid.centre, cells)),
            cell_size=grid.cell_size,
            grid_yaw=grid.origin.yaw,
            hold=hold or track is None,
            neighbours=self._neighbours(member) if track and track.here.number == 0 else (),
        )

    def _neighbours(self, member: Member) -> tuple[Neighbour, ...]:
        if member.progress and member.progress.run == member.run and member.progress.reached >= 0:
            return ()
        reach = _NEAR * self._floor.grid.cell_size
        return tuple(
            Neighbour(other.pose.x, other.pose.y, other.kind.radius)
            for other in self._roster.members.values()
            if other is not member
            and other.service is not Service.REMOVED
            and math.dist(other.pose[:2], member.pose[:2]) <= reach
        )

    def _record_cells(self, members: Iterable[Member]) -> None:
        centre = self._floor.grid.centre
        values = {
            f"cells of {member.name}": [centre(cell) for cell in self._roster.cells_of(member)]
            for member in members
        }
        with suppress(JournalError):  # a full disk must not strand robots in mid-route
            self._journal.save_values(values, sync=False)
