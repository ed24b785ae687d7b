"""When to ask the planner, and what to do with its answer. The fleet drives on meanwhile."""

from __future__ import annotations

import math
from collections.abc import Callable, Set
from itertools import count

from tspf_core.fleet.replanning import PlanAnswer, PlanRequest
from tspf_core.maps.grid import Cell
from tspf_core.planning.plan import Plan
from tspf_executive.book import TaskBook
from tspf_executive.floor import Floor
from tspf_executive.graph import PlanGraph
from tspf_executive.question import Question, barred_by_absent
from tspf_executive.records import Job
from tspf_executive.roster import Roster

# All in seconds.
_PATIENCE = 2.7  # for an answer, beyond what the last one took; less than the default lookahead
_SLOWEST = 60.0  # the planner is never expected to take longer
_NEGLIGIBLE = 0.3  # an answer this quick is not worth driving on for
_SOONEST = 0.5  # between requests that only extend a plan
_RETRY = 2.0  # after an answer that led nowhere
_HELD_UP = 10.0  # after which a waiting robot may be better off with another plan


class Replanner:
    def __init__(
        self, floor: Floor, graph: PlanGraph, roster: Roster, book: TaskBook, first_number: int
    ) -> None:
        self._floor, self._graph, self._roster, self._book = floor, graph, roster, book
        self.tours: dict[str, list[str]] = {}  # each robot's jobs, in order
        self.cost: int | None = None
        self.lower_bound: int | None = None
        self.trouble = ""
        self.refused: dict[Job, str] = {}  # by the planner, although nothing hinders them
        self._numbers = count(first_number)
        self._question: Question | None = None
        self._is_stale = True
        self._is_partial = False  # the plan ends before all is done
        self._movers: list[str] = []  # the robots that the plan moves
        self._barred: Set[Cell] = frozenset()
        self._asked_at = self._retry_at = -math.inf
        self._latency = 0.0

    @property
    def is_content(self) -> bool:
        """Whether the plan in the graph is all that is needed."""
        return self._question is None and not self._is_stale and not self._is_partial

    def mark_stale(self) -> None:
        """There is news for the planner. An answer that is on its way is still good."""
        self._is_stale = True

    def abandon(self) -> None:
        """The robots will not be where the planner was told."""
        self._question, self._is_stale = None, True
        self._graph.uncut()

    def avoid(self, is_shut: Callable[[Cell], bool]) -> None:
        """Some cells were open until now. No robot may have one of them released."""
        for track in self._graph.tracks.values():
            kept = [] if track.cut is None else track.up_to(track.cut)
            if any(is_shut(waypoint.cell) for waypoint in kept[1:]):
                self.abandon()
        if self._question is not None:
            self._question.shut_since.append(is_shut)
        self._graph.end_before(is_shut)
        self.mark_stale()

    def ask(self, is_running: bool) -> PlanRequest | None:
        clock = self._roster.clock
        if self._question is not None:
            waited = clock - self._question.asked_at
            if waited < _PATIENCE + self._latency:
                return None
            self.trouble = "the planner does not answer"
            self._latency = min(1.5 * waited, _SLOWEST)
            self.abandon()
            return None  # so that the robots are released further before the next cut
        if not self._graph.tracks or self._roster.is_gathering or clock < self._retry_at:
            return None
        if not (self._is_stale or self._needs_more(clock - self._asked_at, is_running)):
            return None

        rounds = math.ceil((self._latency - _NEGLIGIBLE) / self._floor.problem.step_seconds)
        self._graph.cut(rounds, self._roster.barred)
        self._question = Question(
            next(self._numbers), self._floor, self._graph, self._roster, self._book, self.tours
        )
        self._is_stale, self._asked_at, self._barred = False, clock, self._question.barred.keys()
        return self._question.request

    def adopt(self, answer: PlanAnswer) -> None:
        question = self._question
        if question is None or answer.number != question.request.number:
            return
        self._question = None
        self._latency = self._roster.clock - question.asked_at
        self._note_refusals(question, answer)
        if answer.plan is None:
            self._retry(f"the planner found no plan: {answer.reason}")
        elif faults := question.faults(answer.plan):
            self._retry(f"the planner's plan is invalid, and is not driven: {faults[0]}")
        else:
            self._drive(question, answer, answer.plan)

    def _needs_more(self, since_asked: float, is_running: bool) -> bool:
        if since_asked < _SOONEST:
            return False
        if barred_by_absent(self._roster).keys() != self._barred:
            return True
        if not is_running:
            return False
        tracks = self._graph.tracks
        if self._is_partial:
            if not self._movers:
                return since_asked >= _RETRY
            if any(tracks[name].is_all_released for name in self._movers):
                return True
        if since_asked < _HELD_UP:
            return False
        return self._is_partial or any(
            self._roster.members[name].still_for >= _HELD_UP and not track.is_all_released
            for name, track in tracks.items()
        )

    def _retry(self, trouble: str) -> None:
        self.trouble, self._retry_at = trouble, self._roster.clock + _RETRY
        self.abandon()

    def _note_refusals(self, question: Question, answer: PlanAnswer) -> None:
        refused = {
            job: answer.refused[name] or "the planner refuses it"
            for name, job in question.jobs.items()
            if name in answer.refused
        }
        self.refused = {job: why for job, why in refused.items() if not question.is_hindered(job)}
        for job, reason in (question.withheld | refused).items():
            if self._is_open(job):
                self._book.assign(job, None, reason)
        for job in question.jobs.values():
            if job.reason and job not in refused and self._is_open(job):
                self._book.assign(job, job.robot)

    def _drive(self, question: Question, answer: PlanAnswer, plan: Plan) -> None:
        routes = {robot: question.entries(robot, route) for robot, route in plan.items()}
        self._graph.splice(routes)
        for is_shut in question.shut_since:
            self._graph.end_before(is_shut)
        self.cost, self.lower_bound, self.trouble = answer.cost, answer.lower_bound, ""
        self._movers = [robot for robot, entries in routes.items() if len(entries) > 1]

        self.tours = {}
        for robot, route in plan.items():
            planned = [visit.name for visit in route.tasks]
            names = [*question.committed[robot], *planned, *answer.assigned.get(robot, ())]
            self.tours[robot] = list(dict.fromkeys(names))
        robots = {name: robot for robot, tour in self.tours.items() for name in tour}
        wanted = {name: job for name, job in question.jobs.items() if name not in answer.refused}
        for name, job in wanted.items():
            if self._is_open(job):
                self._book.assign(job, robots.get(name))

        stops = sum(
            len(task.stops) for task in question.request.problem.tasks if task.name in wanted
        )
        visits = sum(len(entry.work) for entries in routes.values() for entry in entries)
        self._is_partial = answer.more or question.is_evacuating or visits < stops

    def _is_open(self, job: Job) -> bool:
        return self._book.jobs.get(job.name) is job
