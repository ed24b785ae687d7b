"""Whether all the work gets done, and every robot ends where it should."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from benchmarks.mixed.referee.evidence import Evidence, Track
from benchmarks.mixed.referee.faults import Fault, Kind
from benchmarks.mixed.referee.mission import Place, Robot


def check(evidence: Evidence) -> Iterator[Fault]:
    given_up = evidence.result.get("reason")
    if given_up:
        yield Fault(Kind.STUCK, given_up)
    for name, report in evidence.result["tasks"].items():
        if report["state"] == "rejected":
            yield Fault(Kind.TASK_REJECTED, f"{name}: {report.get('reason')}")
        elif report["state"] != "done" and not given_up:
            yield Fault(Kind.TASK_FAILED, f"{name}: {report.get('reason')}")
    if len(evidence.done()) == len(evidence.mission.tasks):
        for robot in evidence.mission.robots.values():
            yield from _check_end(evidence, robot)


def _check_end(evidence: Evidence, robot: Robot) -> Iterator[Fault]:
    mission, track = evidence.mission, evidence.tracks[robot.name]
    chargers = mission.chargers if robot.battery else []
    if robot.goals:
        kind, places = Kind.NOT_AT_GOAL, robot.goals
    elif robot.home:
        kind, places = Kind.NOT_HOME, [robot.home, *chargers]
    elif mission.parks_at_last_task and not chargers:
        kind, places = Kind.NOT_PARKED, [_last_stop(evidence, robot)]
    else:
        return
    if not _ends_on(track, places):
        yield Fault(kind, f"{robot.name} ends {track.where(-1)}, yaw {track.yaws[-1]:.2f}")


def _last_stop(evidence: Evidence, robot: Robot) -> Place:
    mission, reports = evidence.mission, evidence.done()
    own = [task for task in mission.tasks if reports[task.name]["robot"] == robot.name]
    if own:
        last = max(own, key=lambda task: reports[task.name]["end"])
        return Place(last.stops[-1].place.point)
    return Place(robot.start)


def _ends_on(track: Track, places: Sequence[Place]) -> bool:
    return any(track.is_at(place)[-1] and track.is_facing(place)[-1] for place in places)
