"""One question to the planner: the request, and the reading of its answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import dropwhile

from tspf_core.driving.robot_model import BURGER
from tspf_core.fleet.replanning import PlanRequest
from tspf_core.fleet.state import Service
from tspf_core.maps.grid import Cell
from tspf_core.planning.plan import Plan, Route, Visit
from tspf_core.planning.problem import Robot, Task
from tspf_core.planning.validation import validate
from tspf_executive.book import TaskBook
from tspf_executive.floor import Floor
from tspf_executive.graph import Entry, PlanGraph, Track, Waypoint, Work
from tspf_executive.records import Job
from tspf_executive.roster import Member, Roster

_USUAL_MOVE = 2.0  # steps that a move may take, with a turn, before the robot counts as late


class Question:
    """The plan graph must be cut already: the request's robots start at their cuts."""

    def __init__(
        self,
        number: int,
        floor: Floor,
        graph: PlanGraph,
        roster: Roster,
        book: TaskBook,
        tours: Mapping[str, Sequence[str]],
    ) -> None:
        self._floor, self._roster, self._book = floor, roster, book
        self.asked_at = roster.clock
        self.barred = barred_by_absent(roster)
        self.shut_since: list[Callable[[Cell], bool]] = []  # unknown to the planner
        self.committed: dict[str, list[str]] = {}  # by robot: the jobs it works at before its cut
        self.withheld: dict[Job, str] = {}  # jobs left out of the request, and why
        self.jobs: dict[str, Job] = {}  # those in it
        self.is_evacuating = False
        self._first_stops: dict[str, int] = {}
        self._begun: dict[str, str] = {}  # by robot

        kept = {name: _up_to_cut(track) for name, track in graph.tracks.items()}
        owners = self._find_owners(kept)
        robots, passable = self._robots({name: route[-1].cell for name, route in kept.items()})
        tasks = self._tasks(robots, owners)
        grid = floor.grid.with_cells(floor.closed | self.barred.keys(), free=False)
        grid = grid.with_cells(passable, free=True)
        self.request = PlanRequest(
            number,
            replace(floor.problem, grid=grid, robots=robots, tasks=tasks),
            now=book.now,
            busy={name: self._busy(roster.members[name], route) for name, route in kept.items()},
            assigned={
                name: [job for job in tours.get(name, ()) if self._is_with(job, name)]
                for name in kept
            },
            begun=frozenset(owners.keys() & self.jobs.keys()),
            waited={
                name: roster.clock - book.open[job.task_id].accepted
                for name, job in self.jobs.items()
            },
        )

    def is_hindered(self, job: Job) -> bool:
        """Whether something that will pass may explain the planner's refusal of a job."""
        problem = self.request.problem
        working = [
            self._roster.members[robot.name].service is Service.IN for robot in problem.robots
        ]
        is_whole_fleet = sum(working) == len(self._roster.members)
        # A begun job needs no other robot, and its own refusal is what withholds that robot's rest.
        may_lack_robot = self.withheld and job.name not in self.request.begun
        return bool(self._floor.closed or may_lack_robot) or not is_whole_fleet

    def faults(self, plan: Plan) -> list[str]:
        """Why a plan may not be driven."""
        return validate(self.request.problem, plan, partial=True)

    def entries(self, robot: str, route: Route) -> list[Entry]:
        """A route without its waits, and with the work of the jobs that are still open."""
        entries = [Entry(0, route.path[0], [])]
        for step, cell in enumerate(route.path):
            if cell != entries[-1].cell:
                entries.append(Entry(step, cell, []))
        index = 0
        for visit in self._visits(robot, route):
            while index + 1 < len(entries) and entries[index + 1].step <= visit.start:
                index += 1
            job = self.jobs[visit.name]
            if self._book.jobs.get(job.name) is job:
                number = self._first_stops.get(job.name, 0) + visit.stop
                entries[index].work.append(work_at(self._book, job, number, robot))
        return entries

    def _visits(self, robot: str, route: Route) -> Iterable[Visit]:
        """A robot does nothing else before a task it has begun, whatever the plan says."""
        visits = sorted(route.tasks, key=lambda visit: (visit.start, visit.end))
        begun = self._begun.get(robot)
        return visits if begun is None else dropwhile(lambda visit: visit.name != begun, visits)

    def _is_with(self, name: str, robot: str) -> bool:
        return name in self.jobs and self.jobs[name].robot == robot

    def _find_owners(self, kept: Mapping[str, Sequence[Waypoint]]) -> dict[str, str]:
        """The robot of each job that is begun, or will be before the cut."""
        owners = {}
        for job in self._book.jobs.values():
            if job.is_begun and job.robot is not None:
                owners[job.name], self._first_stops[job.name] = job.robot, job.stop
        for robot, waypoints in kept.items():
            works = [work for waypoint in waypoints for work in waypoint.work]
            self.committed[robot] = list(dict.fromkeys(work.job for work in works))
            for work in works:
                owners[work.job], self._first_stops[work.job] = robot, work.stop + 1
        return owners

    def _robots(self, starts: Mapping[str, Cell]) -> tuple[list[Robot], set[Cell]]:
        """The robots that have a track, and the cells that they need although those are shut."""
        robots = []
        passable = set(starts.values())
        for robot in self._floor.problem.robots:
            if robot.name not in starts:
                continue
            start = starts[robot.name]
            goals = [goal for goal in robot.goals if not self._why_shut(goal)]
            home = robot.home if robot.home and not self._why_shut(robot.home) else None
            if start in self._floor.closed:
                way_out = self._floor.way_out(robot, start, self.barred, taken=passable)
                passable.update(way_out)
                if way_out:
                    self.is_evacuating = True
                    home = home or way_out[-1]
            robots.append(replace(robot, start=start, goals=goals, home=home, pose=None))
        return robots, passable

    def _tasks(self, robots: Sequence[Robot], owners: Mapping[str, str]) -> list[Task]:
        present = {robot.name for robot in robots}
        remaining: list[tuple[Job, Task]] = []
        held_up = set()  # robots that cannot finish what they have begun, and so take nothing else
        for job in self._book.jobs.values():
            assert job.task is not None
            owner = owners.get(job.name)
            task = job.task if owner is None else self._rest(job.task, owner)
            if task is None:
                continue
            reason = next(filter(None, (self._why_shut(stop.at) for stop in task.stops)), "")
            if owner is not None:
                self._begun[owner] = job.name
                if owner not in present:
                    reason = f"waiting for {owner}, which has begun it"
                if reason or job.reason:
                    held_up.add(owner)
            if reason:
                self.withheld[job] = reason
            else:
                remaining.append((job, task))

        members = self._roster.members
        free = [
            robot
            for robot in robots
            if members[robot.name].service is Service.IN and robot.name not in held_up
        ]
        tasks = []
        allowed: dict[object, list[str]] = {}  # most tasks are alike in who may do them
        for job, task in remaining:
            if job.name not in owners and len(free) < len(members):
                if (task.type, task.robots) not in allowed:
                    able = (robot for robot in free if self._floor.problem.may_do(robot, task))
                    allowed[task.type, task.robots] = [robot.name for robot in able]
                names = allowed[task.type, task.robots]
                if not names:
                    self.withheld[job] = "waiting for a robot that may do it"
                    continue
                if task.robots is not None or len(free) < len(robots):
                    task = replace(task, robots=names)
            self.jobs[job.name] = job
            tasks.append(_durations_for(task, present))
        return tasks

    def _rest(self, task: Task, owner: str) -> Task | None:
        """The stops that lie beyond the cut."""
        stops = task.stops[self._first_stops[task.name] :]
        if not stops:
            return None
        first, *then = stops
        return replace(task, at=first.at, duration=first.duration, then=then, robots=(owner,))

    def _why_shut(self, cell: Cell) -> str:
        if not self._floor.grid.is_free(cell):
            return "the map now blocks its place"
        if cell in self._floor.closed:
            return "its place is in a closed area"
        if cell in self.barred:
            return f"{self.barred[cell]} is in its way and cannot move"
        return ""

    def _busy(self, member: Member, kept: Sequence[Waypoint]) -> float:
        """Steps until a robot can leave its cut. One that is late is expected to stay so."""
        step = self._floor.problem.step_seconds
        pace = BURGER.cruise_speed / member.kind.speed
        steps = (len(kept) - 1) * pace
        if len(kept) > 1 or not member.is_centred:
            steps += max(member.still_for / step - _USUAL_MOVE * pace, 0.0)
        for work in kept[-1].work:
            job = self._book.jobs[work.job]
            stop = self._book.stop_of(job, work.stop)
            left = stop.duration_for(member.name) - (job.worked if work.stop == job.stop else 0.0)
            steps += max(abs(left) / step, 1.0) if stop.confirm else max(left, 0.0) / step
        return steps


def work_at(book: TaskBook, job: Job, number: int, robot: str) -> Work:
    stop = book.stop_of(job, number)
    return Work(job.name, number, halts=stop.confirm or stop.duration_for(robot) > 0)


def barred_by_absent(roster: Roster) -> dict[Cell, str]:
    """The cells of robots that are adrift. Those that only need to centre will soon be gone."""
    return {cell: member.name for member in roster.adrift() for cell in roster.cells_of(member)}


def _up_to_cut(track: Track) -> list[Waypoint]:
    assert track.cut is not None
    return track.up_to(track.cut)


def _durations_for(task: Task, robots: set[str]) -> Task:
    """A problem may not name robots that it does not have."""
    if not any(isinstance(stop.duration, Mapping) for stop in task.stops):
        return task
    first, *then = (
        replace(stop, duration={robot: stop.duration_for(robot) for robot in sorted(robots)})
        for stop in task.stops
    )
    return replace(task, duration=first.duration, then=then)
