"""Answers the requests of a running fleet, after TSOTAN (Thorne and Lopez).

New tasks are fitted into the present assignment. Only when that costs more than gamma times a
proved lower bound is everything assigned anew. Routes are found on the roadmap for a window of
time. Robots that get stuck have the others make way, or else hand their tasks on.

A request holds all that is needed, so the planner may restart at any time. What it remembers
saves work, and keeps it from changing its mind.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tspf_core import Motion
from tspf_core.fleet.replanning import PlanAnswer, PlanRequest
from tspf_core.planning.grid_schedules import schedule_from_plan
from tspf_core.planning.problem import whole_steps
from tspf_planner import _kernel
from tspf_planner.model import Tour
from tspf_planner.online import grid_plans, routing
from tspf_planner.online.alternatives import Routed, quicker
from tspf_planner.online.assignment import Assigner
from tspf_planner.online.bounds import proved_bound
from tspf_planner.online.clock import Clock
from tspf_planner.online.costs import Costs
from tspf_planner.online.exact_sharing import QuickestTours
from tspf_planner.online.right_of_way import RightOfWay
from tspf_planner.online.selection import select
from tspf_planner.online.settings import Method, OnlineSettings
from tspf_planner.online.tracked_bound import TrackedBound
from tspf_planner.online.trips import Trips
from tspf_planner.online.urgency import Urgency
from tspf_planner.roadmap import Roadmaps

SMALL_FLEET = 12
SMALL_MISSION = 30
_SHORT_WORK = 10_000  # steps; a plan in cells lists every one of them
_SOON = 10  # moves; a robot that is busy for longer is standing, not driving
_FREE_MOVE = 1.5  # seconds that a step of `window` stands for in free motion
_EFFORT_AT_REST = 10  # of annealing, for a small mission
_HAND_ONS = 3  # in one answer
_JAMS_TRIED = 4  # likewise

# In a large fleet the bound may be too weak to put even a fresh assignment within gamma. Assigning
# anew would then gain nothing, until the ratio has grown by this factor.
_DRIFT = 1.1


class OnlinePlanner:
    """Give it the requests of one fleet, in their order."""

    def __init__(self, settings: OnlineSettings | None = None) -> None:
        self._settings = settings or OnlineSettings()
        self._memory = _Memory()

    def answer(self, request: PlanRequest, cancel: threading.Event | None = None) -> PlanAnswer:
        """A task that cannot be done is refused by itself. Setting `cancel` gives up at once."""
        began = time.perf_counter()
        clock, algorithm = Clock(self._settings.time_limit, cancel), self._settings.algorithm
        try:
            if algorithm != "auto" and request.problem.motion is Motion.FREE:
                answer = PlanAnswer(request.number, reason=grid_plans.why_not_free(algorithm))
            elif request.problem.robots:
                answer = _Round(request, self._settings, self._memory, clock).answer()
            else:
                refused = {task.name: "there is no robot" for task in request.problem.tasks}
                answer = PlanAnswer(request.number, refused=refused, schedule={})
        except _kernel.Interrupted:
            reason = "it was cancelled" if clock.cancel.is_set() else "time ran out"
            answer = PlanAnswer(request.number, reason=reason)
        if clock.cancel.is_set() and cancel is None:  # the engine has taken a Ctrl-C that is ours
            raise KeyboardInterrupt
        return replace(answer, seconds=time.perf_counter() - began)


class _Memory:
    def __init__(self) -> None:
        self.roadmaps = Roadmaps()
        self.urgency = Urgency()
        self.bound = TrackedBound()
        self.unproved_ratio = 0.0  # of cost to bound after the last reassignment, if above gamma
        self.right_of_way = RightOfWay()
        self.refused: dict[str, str] = {}  # in the last answer
        self.given_up: dict[str, str] = {}  # tasks that robots keep each other from, and why
        self.barred: dict[str, set[int]] = {}  # by task: the robots that would get stuck
        self._ground: object = None

    def keep_to(self, request: PlanRequest) -> None:
        """Forget the tasks that are gone, and what was learnt about other ground."""
        self.roadmaps.update(request.problem, request.closed, request.barred)
        names = {task.name for task in request.problem.tasks}
        ground = Costs.ground_of(request.problem, self.roadmaps)
        if ground != self._ground:
            names.clear()
            self.right_of_way.forget_distances()
        self.given_up = {name: why for name, why in self.given_up.items() if name in names}
        self.barred = {name: robots for name, robots in self.barred.items() if name in names}
        self._ground = ground


class _Round:
    """The making of one answer."""

    def __init__(
        self, request: PlanRequest, settings: OnlineSettings, memory: _Memory, clock: Clock
    ) -> None:
        self._request, self._settings, self._memory, self._clock = request, settings, memory, clock
        memory.keep_to(request)
        tasks = [task for task in request.problem.tasks if task.name not in memory.given_up]
        begun = [task for task in tasks if task.name in request.begun]
        tiers = memory.urgency.tiers(request, tasks, memory.refused)
        self._costs, self._tiers, self._refused = select(
            request, begun, tiers, memory.roadmaps, clock
        )
        memory.bound.move_on(self._costs)

        costs = self._costs
        jobs = [costs.job_of[task.name] for task in begun if task.name in costs.job_of]
        self._begun = [
            [job for job in jobs if costs.can_do(robot, job)] for robot in range(len(costs.robots))
        ]
        self._tours: Sequence[Tour] = self._present_tours()
        self._new_jobs = len(costs.tasks) - sum(len(tour.jobs) for tour in self._tours)
        self._is_free = costs.problem.motion is Motion.FREE
        self._move = _FREE_MOVE if self._is_free else costs.problem.step_seconds
        self._is_small = len(costs.robots) <= SMALL_FLEET and len(costs.tasks) <= SMALL_MISSION
        is_unassigned = not any(request.assigned.values()) and not any(self._begun)
        self._is_at_rest = is_unassigned and max(costs.ready) <= self._move

    def answer(self) -> PlanAnswer:
        if not self._is_free and (answer := self._answer_from_engine()):
            return answer
        is_fresh = self._is_free and self._is_small and self._is_at_rest
        quickest = sharing = None
        if is_fresh and len(self._tiers) <= 1 and not self._memory.barred:
            quickest = QuickestTours(self._costs) if QuickestTours.covers(self._costs) else None
            sharing = quickest and quickest.best()
            self._tours = sharing.tours if sharing else self._assigner().reassign(self._tours)
            self._prove_bound()
        else:
            self._assign()
        trips, scheduler, more = self._route()
        routed = Routed.of(trips, scheduler)
        if is_fresh and not more and not self._memory.given_up:
            routed = quicker(routed, sharing.cost if sharing else 0.0, quickest, self._clock)
            self._tours = routed.trips.tours
        answer = self._answer(routed, more)
        if self._is_free:
            return answer
        step = self._costs.problem.step_seconds
        return replace(
            answer,
            cost=whole_steps(self._costs.total(self._tours) / step - 1e-6),
            lower_bound=math.floor(self._memory.bound.value / step + 1e-6),
        )

    def _answer(self, routed: Routed, more: bool) -> PlanAnswer:
        trips, scheduler, schedule = routed
        memory = self._memory
        refused = memory.refused = self._refused | memory.given_up
        is_whole = sum(len(tour.jobs) for tour in self._tours) == len(self._costs.tasks)
        memory.bound.remember(self._tours if is_whole else ())
        finishes = trips.finishes(schedule, trips.standings(scheduler))
        return PlanAnswer(
            self._request.number,
            assigned=self._costs.names(self._tours),
            refused=refused,
            more=more,
            schedule=schedule,
            predicted_seconds=max(finishes),
            cost_seconds=self._costs.combined(finishes),
            lower_bound_seconds=memory.bound.value if is_whole else 0.0,
        )

    def _present_tours(self) -> list[Tour]:
        job_of = self._costs.job_of
        free, tours = set(job_of), []
        for robot in self._costs.robots:
            names = [name for name in self._request.assigned.get(robot.name, ()) if name in free]
            free.difference_update(names)
            tours.append(Tour([job_of[name] for name in dict.fromkeys(names)]))
        return tours

    def _prove_bound(self) -> None:
        costs = self._costs
        flowtime = sum(costs.finish(robot, tour) for robot, tour in enumerate(self._tours))
        is_thorough = self._is_at_rest and self._is_small
        self._memory.bound.raise_to(proved_bound(costs, flowtime, thorough=is_thorough))

    def _answer_from_engine(self) -> PlanAnswer | None:
        """A fleet at rest with a small mission gets the optimal plan, or a named algorithm's."""
        costs, algorithm = self._costs, self._settings.algorithm
        is_plain = len(self._tiers) <= 1 and len({kind.type.speed for kind in costs.kinds}) == 1
        has_aims = costs.tasks or any(
            goals and robot.start not in goals
            for robot, goals in zip(costs.robots, costs.goals, strict=True)
        )
        longest = costs.work.max(where=costs.work < math.inf, initial=0.0)
        is_suited = self._is_small and is_plain and longest <= _SHORT_WORK * self._move
        if not (self._is_at_rest and has_aims and (is_suited or algorithm != "auto")):
            return None
        if (problem := grid_plans.in_cells(self._request, costs)) is None:
            return None
        result = grid_plans.engine_result(problem, algorithm, self._clock)
        if result.plan is None and algorithm != "auto":
            return self._give_up_all(f"{algorithm}: {result.reason}")
        if result.plan is None:
            return None
        self._tours = []
        for robot in problem.robots:
            route = result.plan[robot.name]
            jobs = [costs.job_of[visit.name] for visit in route.tasks if visit.stop == 0]
            self._tours.append(Tour(jobs, route.path[-1] if robot.goals else None))
        self._prove_bound()
        trips = Trips(costs, self._tours)
        scheduler = trips.following(schedule_from_plan(problem, result.plan))
        scheduler.add_routes(range(len(costs.robots)), math.inf)  # to the homes
        standings = trips.standings(scheduler)
        more = not all(trips.is_through(robot, standings) for robot in range(len(standings)))
        return replace(
            self._answer(Routed.of(trips, scheduler), more),
            cost=int(result.cost or 0),
            lower_bound=int(result.lower_bound or 0),
            keep=algorithm != "auto",
        )

    def _give_up_all(self, reason: str) -> PlanAnswer:
        """Another planner's plan must not pass for the named one's."""
        if not self._costs.tasks:
            return PlanAnswer(self._request.number, reason=reason)
        self._memory.given_up |= dict.fromkeys(self._costs.job_of, reason)
        trips = Trips(self._costs, self._tours)
        return self._answer(Routed.of(trips, trips.scheduler()), more=False)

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
            is_due = self._costs.total(self._tours) > tolerance * bound.value + 1e-6
        if is_due:
            self._tours = assigner.reassign(self._tours)
            self._prove_bound()
            ratio = self._costs.total(self._tours) / max(bound.value, self._move)
            self._memory.unproved_ratio = ratio if ratio > gamma else 0.0

    def _assigner(self) -> Assigner:
        costs, barred = self._costs, {}
        for name, robots in self._memory.barred.items():
            others = set(range(len(costs.robots))) - robots
            if name in costs.job_of and any(costs.can_do(r, costs.job_of[name]) for r in others):
                barred[costs.job_of[name]] = robots
        fixed = [self._fixed_jobs(robot, barred) for robot in range(len(costs.robots))]
        effort = _EFFORT_AT_REST if self._is_small and self._is_at_rest else 1
        return Assigner(costs, fixed, self._tiers, barred, self._new_jobs, self._clock, effort)

    def _fixed_jobs(self, robot: int, barred: Mapping[int, set[int]]) -> list[int]:
        """A robot does not change its mind in a passage, where turning back holds others up."""
        costs, jobs = self._costs, self._tours[robot].jobs
        if self._begun[robot] or not jobs:
            return self._begun[robot]
        may_go_on = costs.can_do(robot, jobs[0]) and robot not in barred.get(jobs[0], ())
        kind = costs.kinds[costs.kind_of[robot]].type
        move = 2 * costs.problem.padded_radius(kind) / kind.speed
        if may_go_on and costs.ready[robot] <= _SOON * move and costs.is_in_passage(robot):
            return [jobs[0]]
        return []

    # Routes

    def _route(self) -> tuple[Trips, _kernel.Scheduler, bool]:
        """Also tells whether some robot will then still have to get to its goal or home."""
        right_of_way, span = self._memory.right_of_way, self._settings.window * self._move
        # A curve is best shaped whole, and a whole plan can be predicted.
        is_whole = self._is_small and (self._is_free or self._is_at_rest)
        window, now = math.inf if is_whole else span, self._request.now
        for hand_ons in range(_HAND_ONS + 1):
            trips = Trips(self._costs, self._tours)
            order, working = right_of_way.order(trips, now), trips.working(span)
            weights, work = (
                right_of_way.weights(trips, now),
                routing.improving_work(trips),
            )
            scheduler = trips.scheduler()
            scheduler.add_routes(order, window, weights, work)
            standings = trips.standings(scheduler)
            stuck = right_of_way.stuck(trips, standings, working, now, span)
            jammed = [robot for robot in stuck if trips.stops[robot]][:_JAMS_TRIED]
            freed, outcomes = trips.scheduler(), {}
            for robot in jammed:
                outcomes[robot] = freed.undo_jam([robot], working, routing.jam_work(self._clock))
                if outcomes[robot] == routing.SOLVED:
                    freed.add_routes(order, window, weights, work)
                    scheduler, stuck = freed, []
                    break
            if (
                stuck
                and not any(trips.stops)
                and routing.bring_to_ends(trips, freed, working, self._clock)
            ):
                return trips, freed, bool(working)
            if not stuck or hand_ons == _HAND_ONS or not self._hand_on(outcomes, working):
                break
        if (
            is_whole
            and not stuck
            and not routing.route_to_the_end(trips, scheduler, order, self._clock)
        ):
            return trips, scheduler, False
        standings = trips.standings(scheduler)
        going_on = (robot for robot in order if robot not in stuck or working)
        return trips, scheduler, not all(trips.is_through(robot, standings) for robot in going_on)

    def _hand_on(self, outcomes: Mapping[int, _kernel.JamOutcome], working: Sequence[int]) -> bool:
        """Give stuck robots' next tasks to others, or give them up. False if nothing changes."""
        costs, memory, has_changed = self._costs, self._memory, False
        everyone = set(range(len(costs.robots)))
        for robot, outcome in outcomes.items():
            job = self._tours[robot].jobs[0]
            name = costs.tasks[job].name
            others = everyone - {robot} - memory.barred.get(name, set())
            if takers := routing.takers(costs, job, others, working, self._clock):
                memory.barred[name], has_changed = everyone - takers, True
            elif not working:
                memory.given_up[name], has_changed = self._why_given_up(outcome), True
        if has_changed:
            self._drop_given_up()
            assigner = self._assigner()
            is_greedy = self._settings.method is Method.GREEDY
            self._tours = assigner.append(self._tours) if is_greedy else assigner.fit(self._tours)
        return has_changed

    def _drop_given_up(self) -> None:
        gone = {self._costs.job_of.get(name) for name in self._memory.given_up}
        self._tiers, self._begun = (
            [[job for job in jobs if job not in gone] for jobs in groups]
            for groups in (self._tiers, self._begun)
        )
        self._tours = [Tour([job for job in jobs if job not in gone]) for jobs, _ in self._tours]

    def _why_given_up(self, outcome: _kernel.JamOutcome) -> str:
        if outcome == _kernel.JamOutcome.IMPOSSIBLE:
            return "other robots are in the way, and there is no room to pass them"
        return f"no way past the other robots was found in {self._clock.time_limit:g} s"
