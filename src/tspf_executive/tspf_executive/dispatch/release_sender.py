"""Tells each robot what is released to it: at once on a change, and again and again."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress

from tspf_core.driving import Neighbour, Release
from tspf_core.fleet.state import Service
from tspf_core.maps.grid import Cell
from tspf_executive.dispatch.plan_graph import Itinerary
from tspf_executive.dispatch.robot_monitor import RobotMonitor
from tspf_executive.journal import Journal, JournalError
from tspf_executive.site import Site

_REPEAT = 0.25  # seconds
_NEAR = 2.5  # cells, within which a robot that is centring must mind another


class ReleaseSender:
    """The journal learns which floor a robot holds before the robot does.

    After a restart, a robot that stays silent is therefore still known to be within that.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._told: dict[str, object] = {}
        self._told_at: dict[str, float] = {}

    def last_recorded(self, name: str, site: Site) -> set[Cell] | None:
        points = self._journal.value(f"cells of {name}", None)
        return None if points is None else {site.grid.cell_at(*point) for point in points}

    def due(
        self,
        robots: Mapping[str, RobotMonitor],
        itineraries: Mapping[str, Itinerary],
        site: Site,
        hold: bool,
        clock: float,
    ) -> dict[str, Release]:
        releases, values = {}, {}
        for name, robot in robots.items():
            itinerary = itineraries.get(name)
            if itinerary is None:
                news: object = (robot.run, robot.footprint_at, len(robot.reserved))
            else:
                news = (robot.run, hold, itinerary.here.number, itinerary.released)
            is_news = news != self._told.get(name)
            is_centring = itinerary is not None and not robot.is_centred
            if is_news or is_centring or clock - self._told_at[name] >= _REPEAT:
                releases[name] = release_of(robot, itinerary, site, hold, robots.values())
                self._told[name], self._told_at[name] = news, clock
            if is_news and self._journal.path is not None:
                values[f"cells of {name}"] = list(map(site.grid.centre, robot.cells(itinerary)))
        if values:
            with suppress(JournalError):  # a full disk must not strand robots in mid-route
                self._journal.save_values(values, sync=False)
        return releases


def release_of(
    robot: RobotMonitor,
    itinerary: Itinerary | None,
    site: Site,
    hold: bool,
    fleet: Iterable[RobotMonitor],
) -> Release:
    grid = site.grid
    cells = itinerary.held_cells() if itinerary else [grid.cell_at(*robot.pose[:2])]
    is_centring = itinerary is not None and not robot.is_centred
    return Release(
        run=robot.run,
        first=itinerary.here.number if itinerary else 0,
        waypoints=tuple(map(grid.centre, cells)),
        cell_size=grid.cell_size,
        grid_yaw=grid.origin.yaw,
        hold=hold or itinerary is None,
        neighbours=_neighbours(robot, fleet, _NEAR * grid.cell_size) if is_centring else (),
    )


def _neighbours(
    robot: RobotMonitor, fleet: Iterable[RobotMonitor], reach: float
) -> tuple[Neighbour, ...]:
    return tuple(
        Neighbour(other.pose.x, other.pose.y, other.kind.radius)
        for other in fleet
        if other is not robot
        and other.service is not Service.REMOVED
        and math.dist(other.pose[:2], robot.pose[:2]) <= reach
    )
