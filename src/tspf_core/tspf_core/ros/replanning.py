"""Plan requests and answers, to and from their messages."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from diagnostic_msgs.msg import KeyValue

from tspf_core.fleet.replanning import PlanAnswer, PlanRequest
from tspf_core.maps.grid import Cell
from tspf_core.planning.plan import Route, Visit
from tspf_core.planning.problem import (
    Objective,
    Park,
    Problem,
    Robot,
    RobotType,
    Stop,
    Task,
    Traffic,
)
from tspf_core.ros.standard import grid_from_msg, grid_to_msg
from tspf_msgs import msg


def request_to_msg(request: PlanRequest) -> msg.PlanRequest:
    problem = request.problem
    return msg.PlanRequest(
        number=request.number,
        now=float(request.now),
        grid=grid_to_msg(problem.grid),
        cell_size=float(problem.grid.cell_size),
        robot_types=[_type_to_msg(name, kind) for name, kind in problem.robot_types.items()],
        robots=[_robot_to_msg(robot, request) for robot in problem.robots],
        tasks=[_task_to_msg(task, request) for task in problem.tasks],
        objective=str(problem.objective),
        park=str(problem.park),
        traffic=str(problem.traffic),
        metric=problem.metric,
    )


def request_from_msg(message: msg.PlanRequest) -> PlanRequest:
    problem = Problem(
        grid=replace(grid_from_msg(message.grid), cell_size=message.cell_size),
        robots=tuple(_robot_from_msg(robot) for robot in message.robots),
        tasks=tuple(_task_from_msg(task) for task in message.tasks),
        robot_types={kind.name: _type_from_msg(kind) for kind in message.robot_types},
        objective=Objective(message.objective),
        park=Park(message.park),
        traffic=Traffic(message.traffic),
        metric=message.metric,
    )
    return PlanRequest(
        number=message.number,
        problem=problem,
        now=message.now,
        busy={robot.name: robot.busy for robot in message.robots},
        assigned={robot.name: tuple(robot.assigned) for robot in message.robots},
        begun=frozenset(task.name for task in message.tasks if task.begun),
        waited={task.name: task.waited for task in message.tasks},
    )


def answer_to_msg(answer: PlanAnswer) -> msg.PlanAnswer:
    plan = answer.plan or {}
    routes = [
        _route_to_msg(robot, plan.get(robot, Route(())), answer.assigned.get(robot, ()))
        for robot in {**plan, **answer.assigned}
    ]
    return msg.PlanAnswer(
        number=answer.number,
        has_plan=answer.plan is not None,
        reason=answer.reason,
        routes=routes,
        refused=[KeyValue(key=name, value=why) for name, why in answer.refused.items()],
        cost=cost_to_msg(answer.cost),
        lower_bound=cost_to_msg(answer.lower_bound),
        seconds=float(answer.seconds),
        more=bool(answer.more),
    )


def answer_from_msg(message: msg.PlanAnswer) -> PlanAnswer:
    plan = {route.robot: _route_from_msg(route) for route in message.routes if route.path}
    return PlanAnswer(
        number=message.number,
        plan=plan if message.has_plan else None,
        assigned={route.robot: tuple(route.assigned) for route in message.routes},
        refused={entry.key: entry.value for entry in message.refused},
        cost=cost_from_msg(message.cost),
        lower_bound=cost_from_msg(message.lower_bound),
        seconds=message.seconds,
        reason=message.reason,
        more=message.more,
    )


def cost_to_msg(cost: int | None) -> int:
    return -1 if cost is None else int(cost)


def cost_from_msg(cost: int) -> int | None:
    return None if cost < 0 else cost


def _flat(cells: Iterable[Cell]) -> list[int]:
    return [int(coordinate) for cell in cells for coordinate in cell]


def _cells(flat: Sequence[int]) -> tuple[Cell, ...]:
    return tuple((int(flat[at]), int(flat[at + 1])) for at in range(0, len(flat) - 1, 2))


def _type_to_msg(name: str, kind: RobotType) -> msg.PlanRobotType:
    return msg.PlanRobotType(
        name=name,
        can_all=kind.can is None,
        can=list(kind.can or ()),
        speed=float(kind.speed),
        radius=float(kind.radius),
        forbidden=_flat(kind.forbidden),
    )


def _type_from_msg(kind: msg.PlanRobotType) -> RobotType:
    can = None if kind.can_all else tuple(kind.can)
    return RobotType(can, kind.speed, kind.radius, frozenset(_cells(kind.forbidden)))


def _robot_to_msg(robot: Robot, request: PlanRequest) -> msg.PlanRobot:
    return msg.PlanRobot(
        name=robot.name,
        type=robot.type or "",
        start=_flat([robot.start]),
        goals=_flat(robot.goals),
        home=_flat([robot.home] if robot.home else []),
        busy=float(request.busy.get(robot.name, 0.0)),
        assigned=list(request.assigned.get(robot.name, ())),
    )


def _robot_from_msg(robot: msg.PlanRobot) -> Robot:
    home = _cells(robot.home)
    return Robot(
        name=robot.name,
        start=_cells(robot.start)[0],
        goals=_cells(robot.goals),
        type=robot.type or None,
        home=home[0] if home else None,
    )


def _task_to_msg(task: Task, request: PlanRequest) -> msg.PlanTask:
    return msg.PlanTask(
        name=task.name,
        stops=[_stop_to_msg(stop) for stop in task.stops],
        type=task.type or "",
        robots=list(task.robots or ()),
        priority=task.priority,
        begun=task.name in request.begun,
        waited=float(request.waited.get(task.name, 0.0)),
    )


def _task_from_msg(task: msg.PlanTask) -> Task:
    first, *then = (_stop_from_msg(stop) for stop in task.stops)
    return Task(
        name=task.name,
        at=first.at,
        duration=first.duration,
        type=task.type or None,
        robots=tuple(task.robots) or None,
        then=tuple(then),
        priority=task.priority,
    )


def _stop_to_msg(stop: Stop) -> msg.PlanStop:
    robots = list(stop.duration) if isinstance(stop.duration, Mapping) else []
    durations = [float(stop.duration_for(robot)) for robot in robots or [""]]
    return msg.PlanStop(at=_flat([stop.at]), durations=durations, robots=robots)


def _stop_from_msg(stop: msg.PlanStop) -> Stop:
    by_robot = dict(zip(stop.robots, stop.durations, strict=False))
    return Stop(_cells(stop.at)[0], by_robot or stop.durations[0])


def _route_to_msg(robot: str, route: Route, assigned: Sequence[str]) -> msg.PlanRoute:
    visits = [
        msg.PlanVisit(task=name, start=int(start), end=int(end), stop=int(stop))
        for name, start, end, stop in route.tasks
    ]
    return msg.PlanRoute(
        robot=robot, path=_flat(route.path), visits=visits, assigned=list(assigned)
    )


def _route_from_msg(route: msg.PlanRoute) -> Route:
    visits = tuple(Visit(each.task, each.start, each.end, each.stop) for each in route.visits)
    return Route(_cells(route.path), visits)
