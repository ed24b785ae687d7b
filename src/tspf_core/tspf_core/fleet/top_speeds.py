"""Slows the robot types that could not see and stop, or keep their margins, at their own speed."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

from tspf_core.driving import cell_margin, safe_speed
from tspf_core.driving.robot_model import BURGER
from tspf_core.driving.scan import BURGER_BEAMS, BURGER_LIDAR, BURGER_SWEEP
from tspf_core.planning.problem import Problem, RobotType

log = logging.getLogger("tspf")

_CRAWL = 0.05  # m/s, for a type whose lidar hardly sees past its body
_USUAL_LAG = 0.05  # seconds, on board
_LONG_LAG = 0.65  # seconds, where nothing has measured it


def at_safe_speeds(problem: Problem, latency: float = 0.0, *, may_stall: bool = False) -> Problem:
    """It warns of each type that it slows. Poses, scans and commands are `latency` seconds late."""
    in_use, slowed = {robot.type for robot in problem.robots}, {}
    for name, kind in problem.robot_types.items():
        margin = cell_margin(2 * problem.padded_radius(kind), kind.radius)
        speed, cause = min(_by_sight(kind, latency), _by_margin(margin, latency, may_stall))
        speed = max(math.floor(speed / BURGER.command_step) * BURGER.command_step, _CRAWL)
        if name in in_use and speed < kind.speed - 1e-9:
            slowed[name] = replace(kind, speed=round(speed, 9))
            log.warning(
                "robot type %s: it drives at %g m/s and not %g, so that %s%s",
                name,
                speed,
                kind.speed,
                f"with a latency of {latency:g} s " if latency else "",
                cause,
            )
    return replace(problem, robot_types={**problem.robot_types, **slowed}) if slowed else problem


def beams_of(kind: RobotType) -> int:
    """In a full turn. Unless the type says, a Burger's, or as many as its size and speed need."""
    if kind.lidar_beams is not None:
        return kind.lidar_beams
    return max(math.ceil(math.tau * watched_range(kind) / safe_speed.THINNEST), BURGER_BEAMS)


def watched_range(kind: RobotType) -> float:
    """Metres from its lidar, within which such a robot may have to brake for what it sees."""
    ahead = safe_speed.watched_distance(BURGER, kind.speed, BURGER_SWEEP, _LONG_LAG)
    return min(_front(kind) + ahead, kind.lidar_range)


def _front(kind: RobotType) -> float:
    """Metres from the lidar to the front of the robot's circle."""
    return kind.radius - BURGER_LIDAR.x


def _by_sight(kind: RobotType, latency: float) -> tuple[float, str]:
    reach = kind.lidar_range
    cause = f"it can stop within its lidar_range of {reach:g} m"
    if (
        kind.lidar_beams
        and (sure := safe_speed.sure_range(reach, math.tau / kind.lidar_beams)) < reach
    ):
        reach = sure
        cause = (
            f"it can stop within the {reach:.2f} m in which its {kind.lidar_beams} lidar_beams "
            f"find a pole of {100 * safe_speed.THINNEST:g} cm"
        )
    lag = _USUAL_LAG + 2 * latency
    return safe_speed.seeing_speed(BURGER, reach - _front(kind), BURGER_SWEEP, lag), cause


def _by_margin(margin: float, latency: float, may_stall: bool) -> tuple[float, str]:
    cause = f"it keeps within its margin of {margin:.3g} m" + may_stall * " when it stalls"
    return safe_speed.steering_speed(margin, 2 * latency, may_stall=may_stall), cause
