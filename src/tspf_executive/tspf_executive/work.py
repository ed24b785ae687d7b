"""Work at the stops: its start, its end, and what becomes of it when the robot is lost."""

from __future__ import annotations

from collections.abc import Iterable

from tspf_core.errors import InputError
from tspf_core.fleet.state import Mode, TaskState
from tspf_executive.book import TaskBook
from tspf_executive.graph import PlanGraph, Track, Work
from tspf_executive.question import work_at
from tspf_executive.records import Job
from tspf_executive.replanner import Replanner
from tspf_executive.roster import Member


class Foreman:
    def __init__(self, graph: PlanGraph, book: TaskBook, replanner: Replanner) -> None:
        self._graph, self._book, self._replanner = graph, book, replanner

    def passed(self, robot: str, works: Iterable[Work]) -> None:
        for work in works:
            self._book.finish_stop(self._book.jobs[work.job], robot)

    def work(
        self, member: Member, track: Track, mode: Mode, seconds: float, is_heard: bool
    ) -> None:
        """Let `seconds` pass for a robot that has work where it is.

        Work ends only when the robot has just been heard, since it may have died in mid-work.
        """
        here = track.here
        while here.work:
            job = self._book.jobs[here.work[0].job]
            if job.working:
                job.worked += 0.0 if mode is Mode.STOPPED else seconds
                stop = self._book.stop_of(job, job.stop)
                is_over = job.worked >= stop.duration_for(member.name) - 1e-9
                if stop.confirm or not (is_over and is_heard):
                    return
            elif mode is not Mode.RUNNING:
                return
            elif here.work[0].halts:
                if member.is_settled_on(here.number):
                    self._book.begin_work(job, member.name)
                return
            self.passed(member.name, [here.work.pop(0)])
            member.still_for = 0.0

    def confirm(self, task_id: str, stop: int | None, robot: str | None, failure: str) -> None:
        jobs = [
            job
            for job in self._book.open[task_id].jobs
            if job.working and stop in (None, job.stop) and robot in (None, job.robot)
        ]
        if not jobs:
            where = "" if stop is None else f" at stop {stop}"
            who = "no robot is" if robot is None else f"{robot} is not"
            raise InputError(f"{who} working on {task_id}{where}")
        if len(jobs) > 1:
            names = " and ".join(str(job.robot) for job in jobs)
            raise InputError(f"{names} are working on {task_id}; say which robot is meant")
        job, worker = jobs[0], str(jobs[0].robot)
        if failure:
            self.close(task_id, TaskState.FAILED, failure)
            return
        if track := self._graph.tracks.get(worker):
            del track.here.work[0]
        self._book.finish_stop(job, worker)
        self._replanner.mark_stale()

    def close(self, task_id: str, state: TaskState, reason: str) -> None:
        """Moves that are released still happen; the rest of the route goes with the next plan."""
        self._graph.drop_work({job.name for job in self._book.close(task_id, state, reason)})
        self._replanner.mark_stale()

    def jobs_of(self, robot: str) -> list[Job]:
        return [job for job in self._book.jobs.values() if job.robot == robot]

    def take_back(self, robot: str) -> None:
        """Free the jobs that a robot has not begun for the others."""
        unbegun = [job for job in self.jobs_of(robot) if not job.is_begun]
        self._graph.drop_work({job.name for job in unbegun})
        for job in unbegun:
            self._book.assign(job, None)
        self._replanner.abandon()

    def lose(self, robot: str) -> None:
        self.take_back(robot)
        for job in self.jobs_of(robot):
            if job.working:
                self._book.interrupt(job)

    def regain(self, robot: str, track: Track) -> None:
        """Interrupted work goes on if the robot is still at its stop. It is never begun anew."""
        for job in self.jobs_of(robot):
            assert job.task is not None
            if job.working and job.task.stops[job.stop].at != track.here.cell:
                self.fail(job, f"{robot} is no longer at the stop")
                continue
            if job.working:
                track.here.work.append(work_at(self._book, job, job.stop, robot))
            self._book.assign(job, robot)
        self._replanner.mark_stale()

    def fail(self, job: Job, cause: str) -> None:
        if job.task_id not in self._book.open:
            return  # it has failed for another of its jobs
        if job.working:
            cause = f"interrupted in mid-work: {cause}"
        elif job.is_begun:
            cause = f"{cause}; {job.robot} had finished {job.stop} of its stops"
        self.close(job.task_id, TaskState.FAILED, cause)
