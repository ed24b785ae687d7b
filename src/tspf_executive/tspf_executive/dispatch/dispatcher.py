"""Keeps the plan graph and the robots' health, and releases what is safe."""

from __future__ import annotations

import math
from collections.abc import Collection, Container, Mapping, Sequence
from itertools import count

from tspf_core.driving import Progress, Release
from tspf_core.errors import InputError, likely_meant
from tspf_core.fleet.state import Mode, RobotStatus, Service
from tspf_core.geometry import Point
from tspf_core.maps.grid import Cell
from tspf_executive.dispatch.plan_graph import Itinerary, PlanGraph
from tspf_executive.dispatch.release_sender import ReleaseSender, release_of
from tspf_executive.dispatch.robot_monitor import RobotMonitor
from tspf_executive.dispatch.robot_status import map_hint, robot_status
from tspf_executive.journal import Journal
from tspf_executive.settings import ExecutiveSettings
from tspf_executive.site import Site
from tspf_executive.site.site import are_aligned
from tspf_executive.values import AtStop, Cut, Event, Lost, Reached, Regained, RoutePoint, Work

_USUAL_MOVE = 2.0  # times its length at full speed that a move may take, with a turn


class Dispatcher:
    """What becomes of the robots is told by `take_events`. It knows work only by its name."""

    def __init__(
        self, site: Site, settings: ExecutiveSettings, journal: Journal, first_run: int
    ) -> None:
        self._site, self._settings, self._journal = site, settings, journal
        self._runs = count(first_run)
        self._graph = PlanGraph()
        self._sender = ReleaseSender(journal)
        self._robots: dict[str, RobotMonitor] = {}
        self._barred: dict[Cell, str] = {}  # by robots that are detached or off centre
        self._events: list[Event] = []
        self._clock = self._last_arrival = 0.0
        for robot in site.problem.robots:
            monitor = RobotMonitor(robot, site, settings, next(self._runs))
            monitor.set_service(Service(journal.value(f"service of {robot.name}", Service.IN)))
            if (cells := self._sender.last_recorded(robot.name, site)) is not None:
                monitor.suppose(cells, site)
            self._robots[robot.name] = monitor

    # Reading

    @property
    def attached(self) -> Collection[str]:
        return self._graph.itineraries.keys()

    @property
    def is_ready(self) -> bool:
        """Not while robots still report for the first time, since a plan would leave them out."""
        if not self.attached or self._clock > self._last_arrival + self._settings.silence:
            return bool(self.attached)
        return all(each.service is not Service.IN or each.fault for each in self._detached())

    @property
    def is_at_rest(self) -> bool:
        return all(
            itinerary.is_finished and self._robots[name].is_settled_on(itinerary.here.number)
            for name, itinerary in self._graph.itineraries.items()
        )

    @property
    def barred_by_detached(self) -> Mapping[Cell, str]:
        """Robots that only need to centre will soon be gone, so plans need not mind those."""
        return {cell: robot.name for robot in self._detached() for cell in robot.cells(None)}

    def out_of_service(self) -> list[str]:
        return [name for name, robot in self._robots.items() if robot.service is not Service.IN]

    def position_of(self, name: str) -> Point:
        return self._site.grid.centre(self._cell_of(self._robots[name]))

    def is_all_released(self, robot: str) -> bool:
        return self._graph.itineraries[robot].is_all_released

    def longest_wait(self) -> float:
        """Seconds, among the robots that have further to go than is released."""
        names = (name for name in self.attached if not self.is_all_released(name))
        return max((self._robots[name].still_for for name in names), default=0.0)

    def at_stops(self) -> list[AtStop]:
        return [
            AtStop(
                name, tuple(here.work), each.is_settled_on(here.number), each.heard == self._clock
            )
            for name, each in self._robots.items()
            if (itinerary := self._graph.itineraries.get(name))
            and (here := itinerary.here).work
            and each.is_centred
        ]

    def statuses(
        self, mode: Mode, tasks: Mapping[str, Sequence[str]], working: Container[str]
    ) -> tuple[RobotStatus, ...]:
        return tuple(
            robot_status(
                robot,
                itinerary := self._graph.itineraries.get(name),
                self._site,
                self._clock,
                mode,
                tasks.get(name, ()),
                is_working=name in working,
                ahead=self._graph.waiting_for(name, self._barred) if itinerary else "",
            )
            for name, robot in self._robots.items()
        )

    def notice(self) -> str:
        located = [self._cell_of(robot) for robot in self._robots.values() if robot.has_pose]
        return map_hint(self._site, located)

    def holds(self) -> dict[str, Release]:
        robots, itineraries = self._robots, self._graph.itineraries
        return {
            name: release_of(robot, itineraries.get(name), self._site, True, robots.values())
            for name, robot in robots.items()
        }

    # The steps of a cycle, in their order

    def report(self, name: str, progress: Progress) -> None:
        self._robot(name).report(progress)

    def follow(self, clock: float, seconds: float, mode: Mode) -> None:
        """Take in the reports, and detach the robots that can no longer be relied on."""
        self._clock = clock
        for name, robot in self._robots.items():
            is_unheard = robot.heard == -math.inf
            robot.listen(clock)
            if is_unheard and robot.heard == clock:
                self._last_arrival = clock
            if itinerary := self._graph.itineraries.get(name):
                self._follow(robot, itinerary, seconds, mode)

    def tend_detached(self, leaving: Collection[str]) -> None:
        """Give new runs. `leaving` are out of service, and have no task to finish first."""
        for name in leaving:
            itinerary = self._graph.itineraries.get(name)
            if itinerary and self._robots[name].is_settled_on(itinerary.released):
                self._detach(name, "")
        for robot in self._detached():
            robot.watch(self._site, self._clock)
            for other in sorted(self._intruded_on(robot)):
                self._detach(other, f"{robot.name} is in its way")
        for robot in self._detached():
            if robot.name not in leaving:
                self._try_to_attach(robot)
        self._bar()

    def release(self, leaving: Container[str]) -> None:
        reach = self._settings.lookahead / self._site.grid.cell_size
        for name, itinerary in self._graph.itineraries.items():
            robot = self._robots[name]
            if robot.is_centred and name not in leaving:
                was_waiting = not itinerary.has_moves
                lookahead = max(math.ceil(reach * robot.kind.speed - 1e-9), 2)
                self._graph.release(name, lookahead, self._barred)
                if was_waiting and itinerary.has_moves:
                    robot.get_on()

    def releases_due(self, mode: Mode) -> dict[str, Release]:
        hold = mode is Mode.STOPPED
        return self._sender.due(
            self._robots, self._graph.itineraries, self._site, hold, self._clock
        )

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    # Work and plans

    def finish_work(self, name: str, count: int) -> None:
        if count and name in self.attached:
            self._graph.finish_work(name, count)
            self._robots[name].get_on()

    def resume_work(self, name: str, work: Sequence[Work]) -> None:
        self._graph.add_work(name, work)

    def drop_work(self, jobs: Container[str]) -> None:
        self._graph.drop_work(jobs)

    def cut(self, lead_time: float) -> dict[str, Cut]:
        """Fix where the next plan starts: some seconds of driving past what is released."""
        self._graph.cut(math.ceil(lead_time / self._site.problem.step_seconds), self._barred)
        cuts = {}
        for name, itinerary in self._graph.itineraries.items():
            robot, kept = self._robots[name], itinerary.up_to(itinerary.kept)
            move = self._site.grid.cell_size / robot.kind.speed
            seconds = (len(kept) - 1) * move
            if len(kept) > 1 or not robot.is_centred:
                seconds += max(robot.still_for - _USUAL_MOVE * move, 0.0)
            cuts[name] = Cut(kept[-1].cell, seconds, [work for at in kept for work in at.work])
        return cuts

    def uncut(self) -> None:
        self._graph.uncut()

    def splice(self, routes: Mapping[str, Sequence[RoutePoint]], planned_on: Site) -> None:
        self._graph.splice(routes)
        if planned_on is not self._site:
            self._graph.end_before(self._site.shut_since(planned_on))

    # What operators change

    def set_service(self, name: str, service: Service) -> None:
        robot = self._robot(name)
        self._journal.save_values({f"service of {name}": service})
        robot.set_service(service)
        if service is Service.REMOVED:
            if name in self.attached:
                self._detach(name, "")
            robot.suppose(set(), self._site)

    def set_site(self, site: Site, fault: str) -> bool:
        """Stop the robots that are released into floor now shut, and keep the others out.

        Returns whether every robot can still get to its cut.
        """
        old, self._site = self._site, site
        is_in_place = site.grid is old.grid or self._change_grid(old, site)
        is_shut = site.shut_since(old)
        for name, itinerary in list(self._graph.itineraries.items()):
            if any(map(is_shut, itinerary.held_cells()[1:])):
                self._detach(name, fault)
        kept = (at for each in self._graph.itineraries.values() for at in each.up_to(each.kept)[1:])
        cuts_hold = is_in_place and not any(is_shut(vertex.cell) for vertex in kept)
        if not cuts_hold:
            self._graph.uncut()
        self._graph.end_before(is_shut)
        return cuts_hold

    def _change_grid(self, old_site: Site, site: Site) -> bool:
        old, new = old_site.grid, site.grid
        if are_aligned(old, new):
            self._graph.renumber_cells(lambda cell: new.cell_at(*old.centre(cell)))
        else:
            for name in list(self.attached):
                self._detach(name, "the grid has changed")
        for name, robot in self._robots.items():
            robot.change_grid(old, new, name not in self.attached)
        self._bar()
        for name, itinerary in list(self._graph.itineraries.items()):
            if not new.contains(itinerary.here.cell):
                self._detach(name, "the map no longer covers it")
        return are_aligned(old, new) and new.cell_at(*old.centre((0, 0))) == (0, 0)

    def _follow(
        self, robot: RobotMonitor, itinerary: Itinerary, seconds: float, mode: Mode
    ) -> None:
        if mode is Mode.RUNNING:
            robot.wait(seconds)
        if robot.is_silent(self._clock):
            self._detach(robot.name, "")
        elif fault := robot.find_fault(itinerary, self._site, mode, self._clock):
            self._detach(robot.name, fault)
            robot.rest(self._clock)
        elif (progress := robot.progress) and progress.run == robot.run:
            known = itinerary.here.number if robot.is_centred else -1
            if progress.reached > known:
                if passed := self._graph.advance(robot.name, progress.reached):
                    self._events.append(Reached(robot.name, passed))
                robot.note_reached(progress.reached)

    def _detach(self, name: str, fault: str) -> None:
        reserved = set(self._graph.itineraries[name].held_cells())
        self._graph.remove(name)
        self._robots[name].detach(next(self._runs), reserved, fault)
        self._events.append(Lost(name))

    def _try_to_attach(self, robot: RobotMonitor) -> None:
        cell = self._cell_of(robot)
        obstacle = self._obstacle(robot, cell) if robot.stands(self._clock) else ""
        if robot.may_attach(obstacle, self._clock):
            robot.attach(next(self._runs))
            self._graph.add(robot.name, cell)
            self._events.append(Regained(robot.name, self._site.grid.centre(cell)))

    def _intruded_on(self, robot: RobotMonitor) -> set[str]:
        """The robots that could drive into one that is detached, or that stand in its cell."""
        if not robot.has_pose or robot.service is Service.REMOVED:
            return set()
        own, itineraries = self._cell_of(robot), self._graph.itineraries
        holders = ((cell, self._graph.holder(cell)) for cell in robot.footprint)
        return {
            name
            for cell, name in holders
            if name is not None and (cell == own or cell in itineraries[name].held_cells()[1:])
        }

    def _obstacle(self, robot: RobotMonitor, cell: Cell) -> str:
        site = self._site
        if not site.grid.contains(cell):
            return "it is off the map; check its pose, or move it"
        # A robot that needs no centring can safely leave a blocked cell.
        if not site.grid.is_free(cell) and len(site.footprint(robot.pose, robot.kind.radius)) > 1:
            return "it stands in a blocked cell; check its pose, or move it"
        for other in self._detached():
            if other is robot or other.service is Service.REMOVED:
                continue
            if other.has_pose and self._cell_of(other) == cell:
                return f"it is in one cell with {other.name}; move them apart"
            if cell in other.reserved:
                return f"its cell is reserved for {other.name}, which has not said where it stands"
        holder = self._graph.holder(cell)
        return "" if holder is None else f"it is in one cell with {holder}; move them apart"

    def _bar(self) -> None:
        self._barred = {
            cell: name
            for name, robot in self._robots.items()
            if robot.service is not Service.REMOVED
            for cell in (*robot.reserved, *robot.footprint)
        }

    def _cell_of(self, robot: RobotMonitor) -> Cell:
        itinerary = self._graph.itineraries.get(robot.name)
        return itinerary.here.cell if itinerary else self._site.grid.cell_at(*robot.pose[:2])

    def _detached(self) -> list[RobotMonitor]:
        itineraries = self._graph.itineraries
        return [robot for name, robot in self._robots.items() if name not in itineraries]

    def _robot(self, name: str) -> RobotMonitor:
        if name not in self._robots:
            raise InputError(f"there is no robot {name!r}; {likely_meant(name, self._robots)}")
        return self._robots[name]
