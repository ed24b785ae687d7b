"""Orders and the fleet's state, to and from their messages."""

from __future__ import annotations

import math

from tspf_core.fleet.state import (
    Area,
    FleetState,
    Mode,
    RobotState,
    RobotStatus,
    StopRequest,
    TaskRequest,
    TaskState,
    TaskStatus,
)
from tspf_core.planning.problem import Needs
from tspf_core.ros import standard
from tspf_core.ros.replanning import cost_from_msg, cost_to_msg
from tspf_msgs import msg


def task_to_msg(order: TaskRequest) -> msg.Task:
    """The message has no durations by robot: only a mission file can give those."""
    first, *then = (
        msg.Stop(
            at=standard.point_to_msg(stop.at),
            duration=float(stop.duration_for("")),
            confirm=stop.confirm,
        )
        for stop in order.stops
    )
    return msg.Task(
        id=order.id,
        at=first.at,
        duration=first.duration,
        confirm=first.confirm,
        then=then,
        type=order.type or "",
        robots=list(order.robots or ()),
        needs_all=order.needs is Needs.ALL,
        priority=order.priority,
    )


def task_from_msg(task: msg.Task) -> TaskRequest:
    stops = tuple(
        StopRequest(standard.point_from_msg(stop.at), stop.duration, stop.confirm)
        for stop in (task, *task.then)
    )
    needs = Needs.ALL if task.needs_all else Needs.ANY
    robots = tuple(task.robots) or None
    return TaskRequest(task.id, stops, task.type or None, robots, needs, task.priority)


def status_to_msg(status: TaskStatus) -> msg.TaskStatus:
    return msg.TaskStatus(
        id=status.id,
        state=str(status.state),
        reason=status.reason,
        robot=status.robot,
        stops=standard.points_to_msg(status.stops),
        stop=status.stop,
        type=status.type,
        priority=status.priority,
        interrupted=status.interrupted,
        start=math.nan if status.start is None else float(status.start),
        end=math.nan if status.end is None else float(status.end),
    )


def status_from_msg(status: msg.TaskStatus) -> TaskStatus:
    return TaskStatus(
        id=status.id,
        state=TaskState(status.state),
        reason=status.reason,
        robot=status.robot,
        stops=standard.points_from_msg(status.stops),
        stop=status.stop,
        type=status.type,
        priority=status.priority,
        interrupted=status.interrupted,
        start=None if math.isnan(status.start) else status.start,
        end=None if math.isnan(status.end) else status.end,
    )


def area_to_msg(area: Area) -> msg.Area:
    corner, opposite = standard.points_to_msg([area.corner, area.opposite])
    return msg.Area(name=area.name, corner=corner, opposite=opposite)


def area_from_msg(area: msg.Area) -> Area:
    return Area(area.name, *standard.points_from_msg([area.corner, area.opposite]))


def fleet_to_msg(fleet: FleetState, frame: str = standard.MAP_FRAME) -> msg.FleetState:
    return msg.FleetState(
        header=standard.header(fleet.time, frame),
        mode=str(fleet.mode),
        notice=fleet.notice,
        finished=fleet.finished,
        robots=[_robot_to_msg(robot) for robot in fleet.robots],
        tasks=[status_to_msg(task) for task in fleet.tasks],
        closed_areas=[area_to_msg(area) for area in fleet.closed_areas],
        task_types=list(fleet.task_types),
        scheduled=fleet.scheduled,
        cost=cost_to_msg(fleet.cost),
        lower_bound=cost_to_msg(fleet.lower_bound),
        **{str(state): count for state, count in fleet.counts.items()},
    )


def fleet_from_msg(fleet: msg.FleetState) -> FleetState:
    return FleetState(
        time=standard.time_from_msg(fleet.header.stamp),
        mode=Mode(fleet.mode),
        notice=fleet.notice,
        finished=fleet.finished,
        robots=tuple(_robot_from_msg(robot) for robot in fleet.robots),
        tasks=tuple(status_from_msg(task) for task in fleet.tasks),
        closed_areas=tuple(area_from_msg(area) for area in fleet.closed_areas),
        task_types=tuple(fleet.task_types),
        scheduled=fleet.scheduled,
        cost=cost_from_msg(fleet.cost),
        lower_bound=cost_from_msg(fleet.lower_bound),
        counts={state: getattr(fleet, str(state)) for state in TaskState},
    )


def _robot_to_msg(robot: RobotStatus) -> msg.RobotStatus:
    return msg.RobotStatus(
        name=robot.name,
        state=str(robot.state),
        detail=robot.detail,
        type=robot.type,
        radius=float(robot.radius),
        pose=[] if robot.pose is None else [standard.pose_to_msg(robot.pose)],
        released=standard.points_to_msg(robot.released),
        planned=standard.points_to_msg(robot.planned),
        waiting_for=robot.waiting_for,
        tasks=list(robot.tasks),
    )


def _robot_from_msg(robot: msg.RobotStatus) -> RobotStatus:
    return RobotStatus(
        name=robot.name,
        state=RobotState(robot.state),
        detail=robot.detail,
        type=robot.type,
        radius=robot.radius,
        pose=standard.pose_from_msg(robot.pose[0]) if robot.pose else None,
        released=standard.points_from_msg(robot.released),
        planned=standard.points_from_msg(robot.planned),
        waiting_for=robot.waiting_for,
        tasks=tuple(robot.tasks),
    )
