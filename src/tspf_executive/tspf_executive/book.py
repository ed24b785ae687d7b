"""The states of tasks. Open ones are in memory; closed ones only in the journal."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from tspf_core.fleet.state import StopRequest, TaskRequest, TaskState, TaskStatus
from tspf_executive.journal import Journal, JournalError
from tspf_executive.records import Job, Record

_RECENT = 200  # closed tasks that a snapshot still shows


class TaskBook:
    """A change of state is in the journal before `take_changes` makes it known.

    The exception is a journal that can no longer be written. Then no task is accepted and no work
    begins, and the changes since are written as soon as that is possible again.
    """

    def __init__(self, journal: Journal) -> None:
        self.open: dict[str, Record] = {}  # oldest first
        self.jobs: dict[str, Job] = {}
        self.recent: dict[str, TaskStatus] = {}  # the latest closed ones
        self.counts = journal.counts()
        self.now = 0.0  # the time to put on changes
        self.trouble = ""  # why the last write failed
        self._journal = journal
        self._serial = journal.last_serial()
        self._unsaved: dict[str, Record] = {}
        self._changes: list[TaskStatus] = []
        for record in journal.last_closed(_RECENT):
            self._remember(record.status)
        for record in journal.open_tasks():
            self._enter(record)
            self._update(record, interrupted=any(job.working for job in record.jobs))

    def status(self, task_id: str) -> TaskStatus | None:
        record = self.open.get(task_id) or self._unsaved.get(task_id) or self._journal.task(task_id)
        return None if record is None else record.status

    def accepted(self, task_id: str) -> TaskStatus | None:
        status = self.status(task_id)
        return status if status and status.state is not TaskState.REJECTED else None

    def statuses(self) -> Iterator[TaskStatus]:
        """Of every task there was, oldest first."""
        for stored in self._journal.tasks():
            task_id = stored.order.id
            yield (self.open.get(task_id) or self._unsaved.get(task_id) or stored).status

    def take_changes(self) -> list[TaskStatus]:
        self.save()
        changes, self._changes = self._changes, []
        return changes

    def announce(self, status: TaskStatus) -> None:
        self._changes.append(status)

    def new_id(self, taken: Container[str]) -> str:
        while (task_id := f"task-{self._serial + 1}") in taken or self.status(task_id):
            self._serial += 1
        return task_id

    def new_record(self, order: TaskRequest, shares: Sequence[str | None], clock: float) -> Record:
        self._serial += 1
        points = tuple(stop.at for stop in order.stops)
        status = TaskStatus(order.id, TaskState.QUEUED, points, order.type or "", order.priority)
        return Record(order, self._serial, status, [Job(order.id, only) for only in shares], clock)

    def accept(self, records: Sequence[Record]) -> None:
        """Raises JournalError, and accepts none, unless all are safely on the disk."""
        self._journal.check_room()
        self._write_new(records)
        for record in records:
            self._enter(record)
            self.counts[TaskState.QUEUED] += 1
            self.announce(record.status)

    def reject(self, record: Record, reason: str, *, keep: bool) -> TaskStatus:
        """A rejected id may be sent again. Only with `keep` is the rejection in the journal."""
        record.status = replace(
            record.status, state=TaskState.REJECTED, reason=reason, end=self.now
        )
        if keep:
            try:
                self._journal.check_room()
                self._write_new([record])
            except JournalError:
                pass  # the sender is told all the same, and nothing was promised
        self.counts[TaskState.REJECTED] += 1
        self._remember(record.status)
        self.announce(record.status)
        return record.status

    def stop_of(self, job: Job, stop: int) -> StopRequest:
        return self.open[job.task_id].order.stops[stop]

    def assign(self, job: Job, robot: str | None, reason: str = "") -> None:
        """A job that is begun keeps its robot."""
        robot = job.robot if job.is_begun else robot
        if (robot, reason) != (job.robot, job.reason):
            job.robot, job.reason = robot, reason
            self._update(self.open[job.task_id])

    def begin_work(self, job: Job, robot: str) -> bool:
        """False if the journal cannot record it, since a restart might then repeat the work."""
        record = self.open[job.task_id]
        start = self.now if record.status.start is None else record.status.start
        job.robot, job.working, job.worked, job.reason = robot, True, 0.0, ""
        status = replace(self._status_of(record), start=start)
        try:
            self._journal.save_tasks([replace(record, status=status)])
        except JournalError as error:
            job.working, self.trouble = False, str(error)
            return False
        self.trouble = ""
        self._set(record, status)
        return True

    def interrupt(self, job: Job) -> None:
        record = self.open[job.task_id]
        self._update(record, interrupted=True)
        self._unsaved[job.task_id] = record

    def finish_stop(self, job: Job, robot: str) -> None:
        record = self.open[job.task_id]
        start = self.now if record.status.start is None else record.status.start
        record.status = replace(record.status, start=start, robot=robot, stop=job.stop)
        job.robot, job.working, job.worked, job.reason = robot, False, 0.0, ""
        job.stop += 1
        if job.stop == len(record.order.stops):
            record.jobs.remove(job)
            del self.jobs[job.name]
        if record.jobs:
            self._update(record)
            self._unsaved[job.task_id] = record
        else:
            self.close(job.task_id, TaskState.DONE)

    def close(self, task_id: str, state: TaskState, reason: str = "") -> list[Job]:
        """Returns the jobs that are left undone."""
        record = self.open.pop(task_id)
        undone, record.jobs = record.jobs, []
        for job in undone:
            del self.jobs[job.name]
        self._set(record, replace(record.status, state=state, reason=reason, end=self.now))
        self._unsaved[task_id] = record
        self._remember(record.status)
        return undone

    def save(self) -> None:
        if self._unsaved:
            try:
                self._journal.save_tasks(self._unsaved.values())
            except JournalError as error:
                self.trouble = str(error)
            else:
                self._unsaved, self.trouble = {}, ""

    def _write_new(self, records: Sequence[Record]) -> None:
        """Each replaces the rejection of its id, if there was one."""
        ids = {record.order.id for record in records}
        again = sum(self._journal.task(task_id) is not None for task_id in ids)
        self._journal.save_tasks(records)
        self.counts[TaskState.REJECTED] -= again
        for task_id in ids:
            self.recent.pop(task_id, None)

    def _remember(self, status: TaskStatus) -> None:
        self.recent[status.id] = status
        if len(self.recent) > _RECENT:
            del self.recent[next(iter(self.recent))]

    def _enter(self, record: Record) -> None:
        self.open[record.order.id] = record
        for job in record.jobs:
            job.name = job.task_id if job.only is None else f"{job.task_id} by {job.only}"
            while job.name in self.jobs:
                job.name += "'"
            self.jobs[job.name] = job

    def _update(self, record: Record, *, interrupted: bool = False) -> None:
        if interrupted:
            record.status = replace(record.status, interrupted=True)
        self._set(record, self._status_of(record))

    def _status_of(self, record: Record) -> TaskStatus:
        """A task with several jobs shows the one that is furthest on."""
        job = max(record.jobs, key=lambda job: (job.working, job.robot is not None))
        state = TaskState.QUEUED if job.robot is None else TaskState.ASSIGNED
        reason = next((job.reason for job in record.jobs if job.reason), "")
        if job.working:
            state = TaskState.WORKING
            if record.status.interrupted and not reason:
                reason = "interrupted in mid-work"
        return replace(
            record.status, state=state, robot=job.robot or "", stop=job.stop, reason=reason
        )

    def _set(self, record: Record, status: TaskStatus) -> None:
        self.counts[record.status.state] -= 1
        self.counts[status.state] += 1
        record.status = status
        self.announce(status)
