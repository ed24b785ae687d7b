"""A whole mission in one process and in simulated time, with the objects that the nodes run.

The clock stands still while the planner works, so a seed gives the same mission on any machine,
unless a search meets its time limit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from tspf_controller import Controller
from tspf_core import Mission, Problem
from tspf_core.driving import CONTROL_PERIOD
from tspf_core.driving.robot_model import BURGER
from tspf_core.fleet.state import TaskState
from tspf_core.geometry import Pose
from tspf_executive import Executive
from tspf_planner.online import OnlinePlanner, OnlineSettings
from tspf_sim.mission_result import MissionResult, task_outcomes
from tspf_sim.simulator import SimSettings, Simulator

Observer = Callable[[float, Mapping[str, Pose], Executive], None]
"""Is told the time, the true poses and the executive, once in each control period."""


def simulate(
    mission: Mission | Problem,
    simulation: SimSettings | None = None,
    planning: OnlineSettings | None = None,
    *,
    observe: Observer | None = None,
) -> MissionResult:
    """Plan and drive a mission until its tasks are closed, the fleet is stuck, or Ctrl-C."""
    if isinstance(mission, Problem):
        mission = Mission(mission)
    problem = _with_timed_work(mission.problem)
    mission = replace(mission, problem=problem)
    simulator = Simulator(problem, simulation, mission.walls)
    stack = _Stack(mission, simulator, OnlinePlanner(planning))
    executive = stack.executive
    watchdog = _Watchdog(problem, executive)
    cut_short = ""
    try:
        while True:
            stack.decide()
            now, poses = simulator.time, simulator.poses
            if observe:
                observe(now, poses, executive)
            if executive.finished or (cut_short := watchdog.alarm(now, poses)):
                break
            simulator.advance(CONTROL_PERIOD)
        cut_short = cut_short or _missed_goals(problem, poses)
    except KeyboardInterrupt:
        cut_short = "the simulation was interrupted"
    return MissionResult(
        tasks=task_outcomes(mission, executive.tasks(), cut_short),
        collisions=simulator.collisions,
        min_separation=simulator.min_separation,
        min_wall_distance=simulator.min_wall_distance,
        mission_seconds=simulator.time,
        planning_seconds=stack.planning_seconds,
        step_seconds=problem.step_seconds,
        reason=cut_short,
    )


def _with_timed_work(problem: Problem) -> Problem:
    """No node of the user's is there to confirm work, so it takes the time estimated for it."""
    tasks = [
        replace(task, confirm=False, then=[replace(stop, confirm=False) for stop in task.then])
        for task in problem.tasks
    ]
    return replace(problem, tasks=tasks)


def _missed_goals(problem: Problem, poses: Mapping[str, Pose]) -> str:
    names = [
        robot.name
        for robot in problem.robots
        if robot.goals and problem.grid.cell_at(*poses[robot.name][:2]) not in robot.goals
    ]
    return f"there was no way to a goal for {', '.join(names)}" if names else ""


class _Stack:
    """Carries the messages that DDS carries between the nodes."""

    def __init__(self, mission: Mission, simulator: Simulator, planner: OnlinePlanner) -> None:
        problem = mission.problem
        self.executive = Executive(mission)
        self.simulator = simulator
        self.planning_seconds: list[float] = []
        self._planner = planner
        self._controllers = {}
        for robot in problem.robots:
            kind = problem.type_of(robot)
            self._controllers[robot.name] = Controller(BURGER.variant(kind.speed, kind.radius))

    def decide(self) -> None:
        now = self.simulator.time
        output = self.executive.step(now)
        if output.request is not None:
            answer = self._planner.answer(output.request)
            self.planning_seconds.append(answer.seconds)
            self.executive.adopt(answer)
        for name, (pose, stamp) in self.simulator.sensed().items():
            controller = self._controllers[name]
            controller.observe(pose, stamp)
            if name in output.releases:
                controller.accept(output.releases[name], now)
            self.simulator.command(name, controller.step(now))
            self.executive.report(name, controller.progress)


class _Watchdog:
    """Ends a mission that gets nowhere. A real fleet would wait for its operator instead."""

    _LOOK_EVERY = 10.0  # seconds
    _GRACE = 120.0  # seconds; far more than a stall or a turn

    def __init__(self, problem: Problem, executive: Executive) -> None:
        slowest = min((problem.type_of(robot).speed for robot in problem.robots), default=math.inf)
        move_seconds = problem.grid.cell_size / slowest
        self._standing_limit = self._GRACE + 10 * move_seconds
        self._driving_limit = self._GRACE + 10 * move_seconds * int(problem.grid.free.sum())
        self._grid, self._executive = problem.grid, executive
        self._looked = self._moved = self._achieved = 0.0
        self._cells: object = None
        self._stages: object = None

    def alarm(self, now: float, poses: Mapping[str, Pose]) -> str:
        """Why the mission should be given up, or nothing."""
        if now < self._looked + self._LOOK_EVERY:
            return ""
        self._looked = now
        fleet = self._executive.snapshot()
        cells = [self._grid.cell_at(pose.x, pose.y) for pose in poses.values()]
        stages = {task.id: task.stop for task in fleet.tasks if task.state.is_open}
        working = any(task.state is TaskState.WORKING for task in fleet.tasks)
        if working or fleet.scheduled or stages != self._stages:
            self._moved = self._achieved = now
        elif cells != self._cells:
            self._moved = now
        self._cells, self._stages = cells, stages

        if now - self._moved > self._standing_limit:
            causes = [f"{robot.name}: {robot.detail}" for robot in fleet.robots if robot.detail]
            cause = fleet.notice or "; ".join(causes)
            return f"no robot moved for {now - self._moved:.0f} s" + (cause and f" ({cause})")
        if now - self._achieved > self._driving_limit:
            return f"the robots drove for {now - self._achieved:.0f} s and finished nothing"
        return ""
