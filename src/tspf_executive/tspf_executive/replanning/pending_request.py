"""A request that awaits its answer, and the reading of that answer."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import NamedTuple

from tspf_core.fleet.replanning import PlanAnswer, PlanRequest
from tspf_core.maps.grid import Cell
from tspf_core.planning.plan import Route, Visit
from tspf_core.planning.validation import validate
from tspf_executive.records import JobRecord
from tspf_executive.site import Site
from tspf_executive.values import RoutePoint, Work


class UnusableAnswer(Exception):
    """It holds no plan, or one that may not be driven."""


class AcceptedPlan(NamedTuple):
    routes: dict[str, list[RoutePoint]]
    tours: dict[str, list[str]]  # each robot's jobs, in order
    robots: dict[str, str | None]  # of the open jobs that the planner has not refused
    is_partial: bool  # it ends before all is done


@dataclass(frozen=True)
class PendingRequest:
    request: PlanRequest
    site: Site
    barred: Mapping[Cell, str]
    jobs: Mapping[str, JobRecord]  # all that were open
    withheld: Mapping[str, str]  # the jobs left out of the request, and why
    first_stops: Mapping[str, int]  # of the jobs that are begun, or will be before a cut
    begun: Mapping[str, str]  # by robot: the job that it must go on with
    committed: Mapping[str, Sequence[str]]  # by robot: the jobs it works at before its cut
    is_whole_fleet: bool
    is_evacuating: bool

    def refusals(self, answer: PlanAnswer) -> dict[str, str]:
        return {
            task.name: answer.refused[task.name] or "the planner refuses it"
            for task in self.request.problem.tasks
            if task.name in answer.refused
        }

    def reasons(self, answer: PlanAnswer, jobs: Mapping[str, JobRecord]) -> dict[str, str]:
        """For the jobs that are still open: why each cannot go ahead, or nothing if it can."""
        reasons = {task.name: "" for task in self.request.problem.tasks}
        reasons |= {**self.withheld, **self.refusals(answer)}
        return {name: why for name, why in reasons.items() if self._is_open(name, jobs)}

    def is_hindered(self, job: str) -> bool:
        """Whether something that will pass may explain the planner's refusal of a job."""
        # A begun job needs no other robot, and its own refusal is what withholds that robot's rest.
        may_lack_robot = self.withheld and job not in self.request.begun
        return bool(self.site.areas or may_lack_robot) or not self.is_whole_fleet

    def read(self, answer: PlanAnswer, jobs: Mapping[str, JobRecord]) -> AcceptedPlan:
        """Raises UnusableAnswer unless the plan is valid. `jobs` are those that are open now."""
        if answer.plan is None:
            raise UnusableAnswer(f"the planner found no plan: {answer.reason}")
        if faults := validate(self.request.problem, answer.plan, partial=True):
            raise UnusableAnswer(f"the planner's plan is invalid, and is not driven: {faults[0]}")
        tasks = self.request.problem.tasks
        still_open = [task.name for task in tasks if self._is_open(task.name, jobs)]
        served = set(still_open)
        routes, tours = {}, {}
        for robot, route in answer.plan.items():
            routes[robot] = self._route(robot, route, served)
            planned = [visit.name for visit in route.tasks]
            names = [*self.committed[robot], *planned, *answer.assigned.get(robot, ())]
            tours[robot] = list(dict.fromkeys(names))
        owners = {name: robot for robot, tour in tours.items() for name in tour}
        robots = {name: owners.get(name) for name in still_open if name not in answer.refused}
        stops = sum(len(task.stops) for task in tasks if task.name not in answer.refused)
        visits = sum(len(point.work) for route in routes.values() for point in route)
        is_partial = answer.more or self.is_evacuating or visits < stops
        return AcceptedPlan(routes, tours, robots, is_partial)

    def _is_open(self, name: str, jobs: Mapping[str, JobRecord]) -> bool:
        return name in jobs and jobs[name].task_id == self.jobs[name].task_id

    def _route(self, robot: str, route: Route, served: Container[str]) -> list[RoutePoint]:
        """A route without its waits, and with the work of the jobs that are still open."""
        points = [RoutePoint(0, route.path[0], [])]
        for step, cell in enumerate(route.path):
            if cell != points[-1].cell:
                points.append(RoutePoint(step, cell, []))
        index = 0
        for visit in self._visits(robot, route):
            while index + 1 < len(points) and points[index + 1].step <= visit.start:
                index += 1
            if visit.name in served:
                points[index].work.append(self._work(robot, visit))
        return points

    def _visits(self, robot: str, route: Route) -> Iterable[Visit]:
        """A robot does nothing else before a task it has begun, whatever the plan says."""
        visits = sorted(route.tasks, key=lambda visit: (visit.start, visit.end))
        begun = self.begun.get(robot)
        return visits if begun is None else dropwhile(lambda visit: visit.name != begun, visits)

    def _work(self, robot: str, visit: Visit) -> Work:
        number = self.first_stops.get(visit.name, 0) + visit.stop
        stop = self.jobs[visit.name].stops[number]
        return Work(visit.name, number, halts=stop.confirm or stop.duration_for(robot) > 0)
