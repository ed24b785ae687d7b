"""Answers the requests of a running fleet, after TSOTAN (Thorne and Lopez).

New tasks are fitted into the present assignment. Only when that costs more than gamma times a
proved lower bound is everything assigned anew. Paths are found for a window of steps, and robots
that get stuck hand their tasks on.

A request holds all that is needed, so the planner may restart at any time. What it remembers
saves work, and keeps it from changing its mind.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tspf_core import Plan, Problem, Result
from tspf_core.fleet.replanning import PlanAnswer, PlanRequest
from tspf_core.planning.problem import whole_steps
from tspf_planner import _kernel, plan
from tspf_planner.model import FOREVER, Tour
from tspf_planner.online import deadlocks
from tspf_planner.online.assignment import Assigner
from tspf_planner.online.bounds import proved_bound
from tspf_planner.online.clock import Clock
from tspf_planner.online.costs import have_same_floor
from tspf_planner.online.selection import select
from tspf_planner.online.settings import Method, OnlineSettings
from tspf_planner.online.tracked_bound import TrackedBound
from tspf_planner.online.traffic import TrafficWatch
from tspf_planner.online.urgency import Urgency
from tspf_planner.online.windows import Trips, windowed_plan

SMALL_FLEET = 12
SMALL_MISSION = 30
_SHORT_WORK = 10_000  # steps; a whole plan lists every one of them
_SOON = 10  # moves; a robot that is busy for longer is standing, not driving

# In a large fleet the bound may be too weak to put even a fresh assignment within gamma. Assigning
# anew would then gain nothing, until the ratio has grown by this factor.
_DRIFT = 1.1
_WIDER = 4  # times the window, for robots that are stuck


class OnlinePlanner:
    """Give it the requests of one fleet, in their order."""

    def __init__(self, settings: OnlineSettings | None = None) -> None:
        self._settings = settings or OnlineSettings()
        self._memory = _Memory()

    def answer(self, request: PlanRequest, cancel: threading.Event | None = None) -> PlanAnswer:
        """A task that cannot be done is refused by itself. Setting `cancel` gives up at once."""
        began = time.perf_counter()
        clock = Clock(self._settings.time_limit, cancel)
        try:
            if request.problem.robots:
                answer = _Round(request, self._settings, self._memory, clock).answer()
            else:
                refused = {task.name: "there is no robot" for task in request.problem.tasks}
                answer = PlanAnswer(request.number, {}, refused=refused)
        except _kernel.Interrupted:
            reason = "it was cancelled" if clock.cancel.is_set() else "time ran out"
            answer = PlanAnswer(request.number, None, reason=reason)
        if clock.cancel.is_set() and cancel is None:  # `plan` has taken a Ctrl-C that is ours
            raise KeyboardInterrupt
        return replace(answer, seconds=time.perf_counter() - began)


class _Memory:
    def __init__(self) -> None:
        self.urgency = Urgency()
        self.bound = TrackedBound()
        self.unproved_ratio = 0.0  # of cost to bound after the last reassignment, if above gamma
        self.traffic = TrafficWatch()
        self.refused: dict[str, str] = {}  # in the last answer
        self.given_up: dict[str, str] = {}  # tasks that robots keep each other from, and why
        self.barred: dict[str, set[int]] = {}  # by task: the robots that would get stuck
        self._problem: Problem | None = None

    def keep_to(self, problem: Problem) -> None:
        """Forget the tasks that are gone, and what was learnt about another floor."""
        names = {task.name for task in problem.tasks}
        if self._problem is None or not have_same_floor(self._problem, problem):
            names.clear()
            self.traffic.forget_distances()
        self.given_up = {name: why for name, why in self.given_up.items() if name in names}
        self.barred = {name: robots for name, robots in self.barred.items() if name in names}
        self._problem = problem


class _Round:
    """The making of one answer."""

    def __init__(
        self, request: PlanRequest, settings: OnlineSettings, memory: _Memory, clock: Clock
    ) -> None:
        self._request, self._settings, self._memory, self._clock = request, settings, memory, clock
        memory.keep_to(request.problem)
        tasks = [task for task in request.problem.tasks if task.name not in memory.given_up]
        begun = [task for task in tasks if task.name in request.begun]
        tiers = memory.urgency.tiers(request, tasks, memory.refused)
        self._costs, self._tiers, self._refused = select(request, begun, tiers, clock)
        memory.bound.move_on(self._costs)

        costs = self._costs
        jobs = [costs.job_of[task.name] for task in begun if task.name in costs.job_of]
        self._begun = [
            [job for job in jobs if costs.can_do(robot, job)] for robot in range(len(costs.robots))
        ]
        self._tours: Sequence[Tour] = self._present_tours()
        self._new_jobs = len(costs.tasks) - sum(len(tour.jobs) for tour in self._tours)

    def answer(self) -> PlanAnswer:
        if exact := self._exact_result():
            return self._exact_answer(exact)
        self._assign()
        routes, more = self._find_paths()
        self._memory.bound.remember(self._tours)
        bound = self._memory.bound.value
        return self._answer(
            routes,
            cost=whole_steps(self._costs.total(self._tours)),
            lower_bound=math.floor(bound + 1e-6),
            more=more,
        )

    def _answer(
        self, routes: Plan, cost: int | None, lower_bound: int | None, more: bool
    ) -> PlanAnswer:
        refused = self._memory.refused = self._refused | self._memory.given_up
        assigned = {
            robot: [name for name in names if name not in refused]
            for robot, names in self._costs.names(self._tours).items()
        }
        return PlanAnswer(
            self._request.number, routes, assigned, refused, cost, lower_bound, more=more
        )

    def _present_tours(self) -> list[Tour]:
        job_of = self._costs.job_of
        free, tours = set(job_of), []
        for robot in self._costs.robots:
            names = [name for name in self._request.assigned.get(robot.name, ()) if name in free]
            free.difference_update(names)
            tours.append(Tour([job_of[name] for name in dict.fromkeys(names)]))
        return tours

    # A fleet at rest with a small mission gets the optimal plan.

    def _exact_result(self) -> Result | None:
        costs = self._costs
        is_at_rest = max(costs.ready) <= 1 and not any(self._request.assigned.values())
        is_small = len(costs.robots) <= SMALL_FLEET and len(costs.tasks) <= SMALL_MISSION
        is_plain = len(self._tiers) <= 1 and len(set(costs.pace)) == 1 and not any(self._begun)
        has_aims = costs.tasks or any(r.goals and r.start not in r.goals for r in costs.robots)
        if not (is_at_rest and is_small and is_plain and has_aims):
            return None
        if costs.model.service[costs.model.service < FOREVER].max(initial=0) > _SHORT_WORK:
            return None
        result = plan(costs.problem, self._clock.time_limit, cancel=self._clock.cancel)
        self._clock.check()
        return result if result.plan else None

    def _exact_answer(self, result: Result) -> PlanAnswer:
        assert result.plan is not None
        costs, bound = self._costs, self._memory.bound
        self._tours = []
        for robot in costs.robots:
            route = result.plan[robot.name]
            jobs = [costs.job_of[visit.name] for visit in route.tasks if visit.stop == 0]
            self._tours.append(Tour(jobs, route.path[-1] if robot.goals else None))
        bound.raise_to(proved_bound(costs, self._tours, self._clock))
        bound.remember(self._tours)
        more = not Trips(costs, self._tours, self._settings.window).are_all_ended_by(result.plan)
        return self._answer(result.plan, int(result.cost or 0), int(result.lower_bound or 0), more)

    # Assignment

    def _assign(self) -> None:
        method, bound, assigner = self._settings.method, self._memory.bound, self._assigner()
        # A task that has just fallen overdue is assigned afresh, to whoever gets there first.
        overdue = {self._costs.job_of.get(name) for name in self._memory.urgency.just_overdue}
        self._tours = [Tour([job for job in jobs if job not in overdue]) for jobs, _ in self._tours]
        if method is Method.GREEDY:
            self._tours = assigner.append(self._tours)
            return
        self._tours = assigner.fit(self._tours)
        gamma = self._settings.gamma
        if method is Method.COMPLETE:
            is_due = self._new_jobs > 0
        else:
            tolerance = max(gamma, _DRIFT * self._memory.unproved_ratio)
            is_due = self._costs.total(self._tours) > tolerance * bound.value
        if is_due:
            self._tours = assigner.reassign(self._tours)
            bound.raise_to(proved_bound(self._costs, self._tours, self._clock))
            ratio = self._costs.total(self._tours) / max(bound.value, 1)
            self._memory.unproved_ratio = ratio if ratio > gamma else 0.0

    def _assigner(self) -> Assigner:
        costs, barred = self._costs, {}
        for name, robots in self._memory.barred.items():
            others = set(range(len(costs.robots))) - robots
            if name in costs.job_of and any(costs.can_do(r, costs.job_of[name]) for r in others):
                barred[costs.job_of[name]] = robots
        fixed = [self._fixed_jobs(robot, barred) for robot in range(len(costs.robots))]
        return Assigner(costs, fixed, self._tiers, barred, self._new_jobs, self._clock)

    def _fixed_jobs(self, robot: int, barred: Mapping[int, set[int]]) -> list[int]:
        """A robot does not change its mind in a passage, where turning back holds others up."""
        costs, jobs = self._costs, self._tours[robot].jobs
        if self._begun[robot] or not jobs:
            return self._begun[robot]
        may_go_on = costs.can_do(robot, jobs[0]) and robot not in barred.get(jobs[0], ())
        is_under_way = costs.ready[robot] <= _SOON * costs.pace[robot]
        if may_go_on and is_under_way and costs.is_in_passage(robot):
            return [jobs[0]]
        return []

    # Paths

    def _find_paths(self) -> tuple[Plan, bool]:
        """Also tells whether some robot will then still have to get to its goal or home."""
        was_wide = self._memory.traffic.needs_wide_window
        trips, routes, stuck = self._try_window()
        if stuck and not was_wide:
            trips, routes, stuck = self._try_window()
        if stuck and self._hand_on(trips, stuck):
            trips, routes, stuck = self._try_window()
        if not self._costs.tasks and not trips.are_all_ended_by(routes):
            if whole := deadlocks.rescue_ends(trips, self._clock):
                return whole, bool(trips.working)
            # Not all of them can get there. Those that can, and are far away, drive on.
            is_far = any(trips.distance(robot) > self._settings.window for robot in trips.movers)
            return routes, bool(trips.working) or (is_far and not stuck)
        for robot in stuck:
            if self._tours[robot].jobs and (whole := self._rescue(trips, robot)):
                routes = whole
                break
        return routes, not trips.are_all_ended_by(routes)

    def _try_window(self) -> tuple[Trips, Plan, list[int]]:
        traffic, window = self._memory.traffic, self._settings.window
        trips = Trips(self._costs, self._tours, window)
        order = traffic.order(trips)
        steps = _WIDER * window if traffic.needs_wide_window else window
        routes = windowed_plan(trips, order, steps, self._clock)
        patience = window * self._costs.problem.step_seconds
        return trips, routes, traffic.stuck(trips, routes, self._request.now, patience)

    def _hand_on(self, trips: Trips, stuck: Sequence[int]) -> bool:
        """Give the stuck robots' tasks to those that can get there past them. False if none can."""
        owners = {
            job: robot
            for robot in stuck
            for job in self._tours[robot].jobs
            if job not in self._begun[robot]
        }
        everyone, has_changed = set(range(len(self._costs.robots))), False
        obstacles = {*stuck, *trips.working}
        for job, takers in deadlocks.takers(self._costs, list(owners), obstacles).items():
            name = self._costs.tasks[job].name
            if takers := takers - self._memory.barred.get(name, set()) - {owners[job]}:
                self._memory.barred[name], has_changed = everyone - takers, True
        if has_changed:
            self._assign_again()
        return has_changed

    def _assign_again(self) -> None:
        assigner = self._assigner()
        is_greedy = self._settings.method is Method.GREEDY
        self._tours = assigner.append(self._tours) if is_greedy else assigner.fit(self._tours)

    def _rescue(self, trips: Trips, robot: int) -> Plan | None:
        costs, job = self._costs, self._tours[robot].jobs[0]
        engaged = [other for other, jobs in enumerate(self._begun) if jobs and job not in jobs]
        routes, refusal = deadlocks.rescue_task(trips, job, engaged, self._clock)
        if refusal:
            self._memory.given_up[costs.tasks[job].name] = refusal
        if routes:
            self._tours = [
                Tour([job] * bool(routes[each.name].tasks) + [j for j in jobs if j != job], goal)
                for each, (jobs, goal) in zip(costs.robots, self._tours, strict=True)
            ]
        return routes
