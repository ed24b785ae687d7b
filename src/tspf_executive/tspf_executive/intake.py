"""Decides whether a task is accepted. A bad one is rejected by itself, with the reason."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from tspf_core import limits
from tspf_core.errors import InputError
from tspf_core.fleet.mission import Mission
from tspf_core.fleet.state import TaskRequest, TaskStatus, scaled
from tspf_core.planning.checks import check_count, check_name, check_task
from tspf_core.planning.problem import Needs, Robot, Stop, Task
from tspf_executive.book import TaskBook
from tspf_executive.floor import Floor
from tspf_executive.journal import Journal, JournalError
from tspf_executive.records import Job, Record
from tspf_executive.roster import Roster


class Intake:
    def __init__(
        self,
        mission: Mission,
        floor: Floor,
        roster: Roster,
        book: TaskBook,
        journal: Journal,
        queue_limit: int,
    ) -> None:
        self._floor, self._roster, self._book, self._limit = floor, roster, book, queue_limit
        self._journal, self._problem = journal, mission.problem
        self._seconds_before = self._seconds_saved = journal.value("mission seconds", 0.0)
        self.scheduled = deque(sorted(mission.problem.tasks, key=lambda task: task.release))
        for name, reason in mission.rejected.items():
            if book.accepted(name) is None:
                book.reject(self._record(TaskRequest(name, ())), reason, keep=True)

    def submit(self, orders: Iterable[TaskRequest]) -> list[TaskStatus]:
        """One write to the journal covers them all."""
        outcomes: list[Record | TaskStatus] = []
        admitted: dict[str, Record] = {}
        for order in orders:
            order = replace(order, id=order.id or self._book.new_id(admitted))
            outcome = admitted.get(order.id) or self._screen(order, len(admitted))
            if isinstance(outcome, Record):
                admitted[order.id] = outcome
            outcomes.append(outcome)
        if admitted:
            self._accept(list(admitted.values()))
        return [each.status if isinstance(each, Record) else each for each in outcomes]

    def take_due(self) -> list[TaskRequest]:
        """The mission's tasks that are released by now, as far as the queue has room."""
        seconds = self._seconds_before + self._roster.clock
        if self.scheduled and seconds >= self._seconds_saved + 1.0:
            self._seconds_saved = seconds
            with suppress(JournalError):  # at worst, a restart releases the tasks later
                self._journal.save_values({"mission seconds": seconds}, sync=False)

        steps = seconds / self._problem.step_seconds + 1e-9
        orders: list[TaskRequest] = []
        room = self._limit - len(self._book.open)
        while self.scheduled and self.scheduled[0].release <= steps and len(orders) < room:
            orders.append(TaskRequest.from_task(self.scheduled.popleft(), self._problem))
        return orders

    def place(self, jobs: Iterable[Job]) -> None:
        """Put jobs on the latest grid."""
        for job in jobs:
            task = self._as_task(self._book.open[job.task_id].order)
            robots = task.robots if job.only is None else (job.only,)
            job.task = replace(task, name=job.name, robots=robots)

    def why_impossible(self, task: Task, first_stop: int = 0) -> str:
        """What keeps a task from being done even with every area open and every robot well."""
        allowed = self._allowed(task)
        if not allowed:
            kind = f"its type {task.type!r}" if task.type else "it"
            return f"no robot {'that it names ' if task.robots else ''}may do {kind}"
        cells = [stop.at for stop in task.stops[first_stop:]]
        for robot in allowed:
            start = self._roster.cell_of(self._roster.members[robot.name])
            if self._floor.can_reach(robot, start, cells):
                return ""
        who = allowed[0].name if len(allowed) == 1 else "any robot that may do it"
        return f"the map has no way there for {who}"

    def _screen(self, order: TaskRequest, admitted: int) -> Record | TaskStatus:
        """A record to accept, or the last word on the order."""
        try:
            check_name(order.id, "task")
            check_count("stops", len(order.stops), limits.MAX_STOPS)
        except InputError as error:
            shown = TaskRequest(ascii(order.id)[1:-1][: limits.MAX_NAME_LENGTH], ())
            return self._book.reject(self._record(shown), str(error), keep=False)
        if known := self._book.accepted(order.id):
            self._book.announce(known)
            return known
        if len(self._book.open) + admitted >= self._limit:
            reason = f"the queue is full: {self._limit} tasks are open; send it again later"
            return self._book.reject(self._record(order), reason, keep=False)
        try:
            return self._record(order, self._shares(order))
        except InputError as error:
            return self._book.reject(self._record(order), str(error), keep=True)

    def _shares(self, order: TaskRequest) -> Sequence[str | None]:
        """Whose each job of an order is. Raises InputError if the order cannot be carried out."""
        if not order.stops:
            raise InputError("a task needs a place to go to")
        if order.type:
            check_name(order.type, "task type")
        for stop in order.stops:
            self._floor.locate(stop.at)
        task = self._as_task(order)
        check_task(task, self._floor.problem)
        names = [robot.name for robot in self._allowed(task)] if order.needs is Needs.ALL else []
        for share in [replace(task, robots=(name,)) for name in names] or [task]:
            if reason := self.why_impossible(share):
                raise InputError(reason)
        return names or [None]

    def _accept(self, records: Sequence[Record]) -> None:
        try:
            self._book.accept(records)
        except JournalError as error:
            for record in records:
                self._book.reject(record, str(error), keep=False)
        else:
            self.place(job for record in records for job in record.jobs)

    def _record(self, order: TaskRequest, shares: Sequence[str | None] = ()) -> Record:
        return self._book.new_record(order, shares, self._roster.clock)

    def _allowed(self, task: Task) -> list[Robot]:
        problem = self._floor.problem
        return [robot for robot in problem.robots if problem.may_do(robot, task)]

    def _as_task(self, order: TaskRequest) -> Task:
        problem = self._floor.problem
        first, *then = (
            Stop(problem.grid.cell_at(*stop.at), scaled(stop.duration, 1 / problem.step_seconds))
            for stop in order.stops
        )
        return Task(
            order.id,
            first.at,
            first.duration,
            order.type,
            order.robots,
            then=then,
            priority=order.priority,
        )
