"""What the planner is asked: the robots at their cuts, and the jobs that can go ahead."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from tspf_core.fleet.replanning import PlanRequest
from tspf_core.maps.grid import Cell
from tspf_core.planning.problem import Robot, Task
from tspf_executive.records import JobRecord
from tspf_executive.replanning.pending_request import PendingRequest
from tspf_executive.site import Site
from tspf_executive.values import Cut


class RequestBuilder:
    """Makes one request. `cuts` names the robots that have a route."""

    def __init__(
        self,
        site: Site,
        cuts: Mapping[str, Cut],
        barred: Mapping[Cell, str],
        out_of_service: Collection[str],
        jobs: Mapping[str, JobRecord],
    ) -> None:
        self._site, self._cuts, self._barred = site, cuts, barred
        self._out_of_service, self._jobs = out_of_service, dict(jobs)
        self._withheld: dict[str, str] = {}
        self._begun: dict[str, str] = {}
        self._is_evacuating = False
        # Of the jobs that are begun, or will be before a cut:
        self._owners: dict[str, str] = {}
        self._first_stops: dict[str, int] = {}
        for name, job in jobs.items():
            if job.is_begun and job.robot is not None:
                self._owners[name], self._first_stops[name] = job.robot, job.stop
        for robot, cut in cuts.items():
            for work in cut.work:
                self._owners[work.job], self._first_stops[work.job] = robot, work.stop + 1

    def build(
        self,
        number: int,
        now: float,
        clock: float,
        tours: Mapping[str, Sequence[str]],
        worked: Mapping[str, float],
    ) -> PendingRequest:
        site, cuts = self._site, self._cuts
        robots, passable = self._robots()
        tasks = self._tasks(robots)
        asked = {task.name: self._jobs[task.name] for task in tasks}
        grid = site.grid.with_cells(site.closed | self._barred.keys(), free=False)
        grid = grid.with_cells(passable, free=True)
        request = PlanRequest(
            number,
            replace(site.problem, grid=grid, robots=robots, tasks=tasks),
            now=now,
            busy={robot: self._busy(robot, worked) for robot in cuts},
            assigned={
                robot: [n for n in tours.get(robot, ()) if n in asked and asked[n].robot == robot]
                for robot in cuts
            },
            begun=frozenset(self._owners.keys() & asked.keys()),
            waited={name: clock - job.accepted for name, job in asked.items()},
        )
        return PendingRequest(
            request,
            site,
            self._barred,
            self._jobs,
            self._withheld,
            self._first_stops,
            self._begun,
            committed={robot: [work.job for work in cut.work] for robot, cut in cuts.items()},
            is_whole_fleet=len(cuts) == len(site.problem.robots) and not self._out_of_service,
            is_evacuating=self._is_evacuating,
        )

    def _robots(self) -> tuple[list[Robot], set[Cell]]:
        """Also the cells that they need although those are shut."""
        robots = []
        passable = {cut.cell for cut in self._cuts.values()}
        for robot in self._site.problem.robots:
            if robot.name not in self._cuts:
                continue
            start = self._cuts[robot.name].cell
            goals = [goal for goal in robot.goals if not self._why_shut(goal)]
            home = robot.home if robot.home and not self._why_shut(robot.home) else None
            if start in self._site.closed:
                way_out = self._site.way_out(robot, start, self._barred, taken=passable)
                passable.update(way_out)
                if way_out:
                    self._is_evacuating = True
                    home = home or way_out[-1]
            robots.append(replace(robot, start=start, goals=goals, home=home, pose=None))
        return robots, passable

    def _tasks(self, robots: Sequence[Robot]) -> list[Task]:
        problem = self._site.problem
        remaining: list[Task] = []
        held_up = set()  # robots that cannot finish what they have begun, and so take nothing else
        for name, job in self._jobs.items():
            owner = self._owners.get(name)
            task = job.task if owner is None else self._rest(job.task, owner)
            if task is None:
                continue
            reason = next(filter(None, (self._why_shut(stop.at) for stop in task.stops)), "")
            if owner is not None:
                self._begun[owner] = name
                if owner not in self._cuts:
                    reason = f"waiting for {owner}, which has begun it"
                if reason or job.reason:
                    held_up.add(owner)
            if reason:
                self._withheld[name] = reason
            else:
                remaining.append(task)

        engaged = held_up.union(self._out_of_service)
        free = [robot for robot in robots if robot.name not in engaged]
        tasks = []
        allowed: dict[object, list[str]] = {}  # most tasks are alike in who may do them
        for task in remaining:
            if task.name not in self._owners and len(free) < len(problem.robots):
                if (task.type, task.robots) not in allowed:
                    able = (robot for robot in free if problem.may_do(robot, task))
                    allowed[task.type, task.robots] = [robot.name for robot in able]
                names = allowed[task.type, task.robots]
                if not names:
                    self._withheld[task.name] = "waiting for a robot that may do it"
                    continue
                if task.robots is not None or len(free) < len(robots):
                    task = replace(task, robots=names)
            tasks.append(_durations_for(task, self._cuts))
        return tasks

    def _rest(self, task: Task, owner: str) -> Task | None:
        """The stops that lie beyond the cut."""
        stops = task.stops[self._first_stops[task.name] :]
        if not stops:
            return None
        first, *then = stops
        return replace(task, at=first.at, duration=first.duration, then=then, robots=(owner,))

    def _why_shut(self, cell: Cell) -> str:
        if not self._site.grid.is_free(cell):
            return "the map now blocks its place"
        if cell in self._site.closed:
            return "its place is in a closed area"
        if cell in self._barred:
            return f"{self._barred[cell]} is in its way and cannot move"
        return ""

    def _busy(self, robot: str, worked: Mapping[str, float]) -> float:
        """Steps until a robot can leave its cut. Confirmed work that is late will stay so."""
        step, seconds = self._site.problem.step_seconds, self._cuts[robot].seconds
        for work in self._cuts[robot].work:
            job = self._jobs[work.job]
            stop = job.stops[work.stop]
            done = worked.get(job.name, 0.0) if work.stop == job.stop else 0.0
            left = stop.duration_for(robot) - done
            seconds += max(abs(left), step) if stop.confirm else max(left, 0.0)
        return round(seconds / step, 9)


def _durations_for(task: Task, robots: Collection[str]) -> Task:
    """A problem may not name robots that it does not have."""
    if not any(isinstance(stop.duration, Mapping) for stop in task.stops):
        return task
    first, *then = (
        replace(stop, duration={robot: stop.duration_for(robot) for robot in sorted(robots)})
        for stop in task.stops
    )
    return replace(task, duration=first.duration, then=then)
