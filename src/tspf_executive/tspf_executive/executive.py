"""The executive: tasks, plans and progress in; plan requests and released waypoints out."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tspf_core.driving import Progress, Release
from tspf_core.errors import InputError, likely_meant
from tspf_core.fleet.mission import Mission
from tspf_core.fleet.replanning import PlanAnswer, PlanRequest
from tspf_core.fleet.state import (
    Area,
    FleetState,
    Mode,
    Service,
    TaskRequest,
    TaskState,
    TaskStatus,
)
from tspf_core.maps.grid import Cell, Grid
from tspf_core.maps.locating import cells_in
from tspf_core.planning.checks import check_name
from tspf_core.planning.problem import Problem
from tspf_executive.book import TaskBook
from tspf_executive.floor import Floor, are_aligned
from tspf_executive.graph import PlanGraph, Track
from tspf_executive.intake import Intake
from tspf_executive.journal import Journal, JournalError
from tspf_executive.releases import Announcer
from tspf_executive.replanner import Replanner
from tspf_executive.roster import Member, Roster
from tspf_executive.settings import ExecutiveSettings
from tspf_executive.snapshot import map_hint, robot_statuses
from tspf_executive.work import Foreman

_LONGEST_STEP = 5.0  # seconds
_REVIEW = 1.0  # seconds between looks for tasks that can no longer be done


class Output(NamedTuple):
    releases: dict[str, Release]  # for the robots that are due one
    request: PlanRequest | None
    changes: list[TaskStatus]


class Executive:
    """Call `step` at 10 Hz or more. The other methods act at the time of the last step.

    A command that is refused raises InputError and changes nothing. To restart, give a new
    executive the old journal and a `first_number` above every run and request numbered so far.
    """

    def __init__(
        self,
        mission: Mission | Problem,
        settings: ExecutiveSettings | None = None,
        journal: Journal | None = None,
        first_number: int = 0,
    ) -> None:
        if isinstance(mission, Problem):
            mission = Mission(mission)
        self._settings = settings = settings or ExecutiveSettings()
        self._journal = journal = journal or Journal()
        self._floor = floor = Floor(mission)
        self._graph = graph = PlanGraph()
        self._roster = roster = Roster(floor, graph, settings, first_number)
        self._book = book = TaskBook(journal)
        self._intake = Intake(mission, floor, roster, book, journal, settings.queue_limit)
        self._replanner = Replanner(floor, graph, roster, book, first_number)
        self._foreman = Foreman(graph, book, self._replanner)
        self._announcer = Announcer(floor, graph, roster, journal)
        self._has_stepped = False
        self._reviewed = 0.0

        self._mode = Mode(journal.value("mode", Mode.RUNNING))
        areas = journal.value("areas", [])
        floor.set_areas({name: Area(name, tuple(one), tuple(other)) for name, one, other in areas})
        for name, member in roster.members.items():
            member.service = Service(journal.value(f"service of {name}", Service.IN))
        self._intake.place(book.jobs.values())

    # The running fleet

    def report(self, robot: str, progress: Progress) -> None:
        member = self._member(robot)
        member.progress, member.has_news = progress, True

    def adopt(self, answer: PlanAnswer) -> None:
        """Drive the plan if it is valid. An answer to any but the latest request is ignored."""
        self._replanner.adopt(answer)

    def step(self, now: float) -> Output:
        """A clock that jumps, back or far ahead, ends no work and times nothing out."""
        roster = self._roster
        seconds = min(max(now - self._book.now, 0.0), _LONGEST_STEP) if self._has_stepped else 0.0
        self._book.now, self._has_stepped = now, True
        roster.clock += seconds

        for name, member in roster.members.items():
            roster.listen(member)
            if track := self._graph.tracks.get(name):
                self._follow(member, track, seconds)
        self._tend_adrift()
        self.submit_all(self._intake.take_due())
        if roster.clock >= self._reviewed + _REVIEW:
            self._fail_hopeless()
        if self._mode is Mode.RUNNING:
            self._release()
        request = self._replanner.ask(self._mode is Mode.RUNNING)
        return Output(self._announcer.due(self._mode), request, self._book.take_changes())

    def holds(self) -> dict[str, Release]:
        """What to send last, when the executive shuts down."""
        members = self._roster.members
        return {name: self._announcer.release(members[name], hold=True) for name in members}

    def set_grid(self, grid: Grid) -> None:
        """The map has changed. Routes through new obstacles end before them, and are replanned."""
        old = self._floor.grid
        is_in_place = are_aligned(old, grid) and grid.cell_at(*old.centre((0, 0))) == (0, 0)
        if is_in_place and np.array_equal(old.free, grid.free):
            return
        self._floor.set_grid(grid)
        if not are_aligned(old, grid):
            for name in list(self._graph.tracks):
                self._set_adrift(name, "the grid has changed")
        self._roster.change_grid(old, grid)
        self._intake.place(self._book.jobs.values())
        if not is_in_place:
            self._replanner.abandon()
        for name, track in list(self._graph.tracks.items()):
            if not grid.contains(track.here.cell):
                self._set_adrift(name, "the map no longer covers it")
        self._shut(lambda cell: not grid.is_free(cell), "the map now blocks its route")

    # What operators ask

    def submit(self, order: TaskRequest) -> TaskStatus:
        """A task that is accepted is in the journal by now. A known id adds nothing."""
        return self.submit_all([order])[0]

    def submit_all(self, orders: Iterable[TaskRequest]) -> list[TaskStatus]:
        """As `submit` for each, but the disk is waited for only once."""
        count = len(self._book.open)
        statuses = self._intake.submit(orders)
        if len(self._book.open) > count:
            self._replanner.mark_stale()
        return statuses

    def cancel(self, task_id: str) -> TaskStatus:
        if self.task(task_id).state is not TaskState.CANCELLED:
            self._check_open(task_id)
            self._foreman.close(task_id, TaskState.CANCELLED, "cancelled on request")
            self._book.save()
        return self.task(task_id)

    def confirm(
        self, task_id: str, stop: int | None = None, robot: str | None = None, failure: str = ""
    ) -> TaskStatus:
        """End the work at a task's present stop. With a `failure`, the task fails for it."""
        self._check_open(task_id)
        self._foreman.confirm(task_id, stop, robot, failure)
        self._book.save()
        return self.task(task_id)

    def set_mode(self, mode: Mode) -> None:
        """A pause or a stop takes effect even if the journal cannot record it."""
        if mode is Mode.PAUSED and self._mode is Mode.STOPPED:
            raise InputError("the fleet is stopped, and a pause would let it move; resume it first")
        try:
            self._journal.save_values({"mode": mode})
        except JournalError as error:
            if mode is Mode.RUNNING:
                raise
            self._mode = mode
            raise JournalError(f"the fleet is {mode}, but only until a restart: {error}") from None
        self._mode = mode

    def set_service(self, robot: str, service: Service) -> None:
        member = self._member(robot)
        self._journal.save_values({f"service of {robot}": service})
        member.service = service
        self._replanner.mark_stale()
        if service is not Service.IN:
            self._foreman.take_back(robot)
        if service is Service.REMOVED:
            if robot in self._graph.tracks:
                self._set_adrift(robot, "")
            self._roster.suppose(member, set())
            for job in self._foreman.jobs_of(robot):
                self._foreman.fail(job, f"{robot} was removed")

    def close_area(self, area: Area) -> None:
        """No robot enters it any more. Those inside leave it, and its tasks wait."""
        check_name(area.name, "closed area")
        cells = cells_in(self._floor.grid, area.corner, area.opposite)
        if not cells:
            raise InputError(f"the area {area.name} is off the map")
        newly_closed = cells - self._floor.closed
        self._set_areas(self._floor.areas | {area.name: area})
        self._shut(newly_closed.__contains__, f"its route leads into the closed area {area.name}")

    def open_area(self, name: str) -> None:
        areas = dict(self._floor.areas)
        if areas.pop(name, None) is None:
            fix = likely_meant(name, areas) if areas else "none is closed"
            raise InputError(f"there is no closed area {name!r}; {fix}")
        self._set_areas(areas)

    # What operators see

    @property
    def finished(self) -> bool:
        """No task is open or scheduled, and every robot is at rest."""
        if self._book.open or self._intake.scheduled or not self._replanner.is_content:
            return False
        return all(
            track.is_finished and self._roster.members[name].is_settled_on(track.here.number)
            for name, track in self._graph.tracks.items()
        )

    def has_accepted(self, task_id: str) -> bool:
        return self._book.accepted(task_id) is not None

    def task(self, task_id: str) -> TaskStatus:
        status = self._book.status(task_id)
        if status is None:
            raise InputError(f"there is no task {task_id!r}")
        return status

    def tasks(self) -> Iterator[TaskStatus]:
        """Every task in the journal, oldest first."""
        return self._book.statuses()

    def snapshot(self) -> FleetState:
        book, floor, replanner = self._book, self._floor, self._replanner
        notices = (book.trouble, replanner.trouble, map_hint(floor, self._roster))
        types = {name for kind in floor.problem.robot_types.values() for name in kind.can or ()}
        return FleetState(
            time=book.now,
            mode=self._mode,
            robots=robot_statuses(
                floor, self._graph, self._roster, book, replanner.tours, self._mode
            ),
            tasks=(*book.recent.values(), *(record.status for record in book.open.values())),
            counts={state: book.counts[state] for state in TaskState},
            scheduled=len(self._intake.scheduled),
            closed_areas=tuple(floor.areas.values()),
            cost=replanner.cost,
            lower_bound=replanner.lower_bound,
            finished=self.finished,
            task_types=tuple(sorted(types)),
            notice="; ".join(filter(None, notices)),
        )

    def _follow(self, member: Member, track: Track, seconds: float) -> None:
        if self._mode is Mode.RUNNING:
            member.still_for += seconds
        if self._roster.is_silent(member):
            self._set_adrift(member.name, "")
            return
        if fault := self._roster.fault_of(member, track, self._mode):
            self._set_adrift(member.name, fault, rest=True)
            return
        progress = member.progress
        assert progress is not None
        known = track.here.number if member.is_centred else -1
        if progress.run == member.run and progress.reached > known:
            self._foreman.passed(member.name, self._graph.advance(member.name, progress.reached))
            self._roster.note_progress(member, progress.reached)
        if track.here.work and member.is_centred:
            is_heard = member.heard == self._roster.clock
            self._foreman.work(member, track, self._mode, seconds, is_heard)
        if self._is_leaving(member) and member.is_settled_on(track.released):
            self._set_adrift(member.name, "")

    def _is_leaving(self, member: Member) -> bool:
        """Out of service, and with no task to finish first."""
        return member.service is not Service.IN and not self._foreman.jobs_of(member.name)

    def _tend_adrift(self) -> None:
        roster = self._roster
        for member in list(roster.adrift()):
            roster.watch_adrift(member)
            for other in sorted(roster.intruded_on(member)):
                self._set_adrift(other, f"{member.name} is in its way")
        for member in list(roster.adrift()):
            if not self._is_leaving(member) and (track := roster.try_new_run(member)):
                self._foreman.regain(member.name, track)
        roster.bar_cells()

    def _set_adrift(self, robot: str, fault: str, *, rest: bool = False) -> None:
        self._roster.set_adrift(self._roster.members[robot], fault, rest=rest)
        self._foreman.lose(robot)

    def _release(self) -> None:
        reach = self._settings.lookahead / self._floor.grid.cell_size
        for name, track in self._graph.tracks.items():
            member = self._roster.members[name]
            if member.is_centred and not self._is_leaving(member):
                was_waiting = not track.has_moves
                lookahead = max(math.ceil(reach * member.kind.speed - 1e-9), 2)
                self._graph.release(name, lookahead, self._roster.barred)
                if was_waiting and track.has_moves:
                    member.still_for = 0.0

    def _shut(self, is_shut: Callable[[Cell], bool], fault: str) -> None:
        """Stop the robots that are released into cells now shut, and keep the others out."""
        for name, track in list(self._graph.tracks.items()):
            if any(map(is_shut, track.held_cells()[1:])):
                self._set_adrift(name, fault)
        self._replanner.avoid(is_shut)

    def _fail_hopeless(self) -> None:
        clock = self._reviewed = self._roster.clock
        for job in list(self._book.jobs.values()):
            assert job.task is not None
            cause = ""
            if job.is_begun and job.robot not in self._graph.tracks:
                cause = f"{job.robot} was lost"
            elif job.reason or job in self._replanner.refused:
                cause = self._intake.why_impossible(job.task, job.stop)
                cause = cause or self._replanner.refused.get(job, "")
            if not cause:
                job.hopeless_since = None
            elif job.hopeless_since is None:
                job.hopeless_since = clock
            elif clock - job.hopeless_since >= self._settings.give_up:
                self._foreman.fail(job, cause)

    def _set_areas(self, areas: dict[str, Area]) -> None:
        self._journal.save_values({"areas": list(areas.values())})
        self._floor.set_areas(areas)
        self._replanner.mark_stale()

    def _check_open(self, task_id: str) -> None:
        if not (state := self.task(task_id).state).is_open:
            raise InputError(f"task {task_id} is already {state}")

    def _member(self, robot: str) -> Member:
        members = self._roster.members
        if robot not in members:
            raise InputError(f"there is no robot {robot!r}; {likely_meant(robot, members)}")
        return members[robot]
