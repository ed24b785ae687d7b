"""Whether the tasks that are said to be done were done: on the spot, in order and in time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from benchmarks.mixed.referee.evidence import AT_PLACE, Evidence, Track
from benchmarks.mixed.referee.faults import Fault, Kind
from benchmarks.mixed.referee.mission import Place, Task
from benchmarks.mixed.referee.plane import Flags, shown

_TICK = 0.101  # seconds between two poses, at most
_TOLD = 0.2  # seconds from passing a stop until the fleet counts it, without latency

Spell = tuple[float, float]
"""From when, until when."""


class Visit(NamedTuple):
    """What one robot must do at a stop."""

    place: Place
    seconds: float
    reach: float  # metres from the place

    def is_there(self, track: Track) -> Flags:
        return np.abs(track.points - self.place.point) <= self.reach

    def is_ready(self, track: Track) -> Flags:
        return self.is_there(track) & track.is_facing(self.place)


def check(evidence: Evidence) -> Iterator[Fault]:
    reports = evidence.done()
    tasks = [task for task in evidence.mission.tasks if task.name in reports]
    busy: dict[str, list[tuple[Spell, str]]] = {name: [] for name in evidence.tracks}
    for task in tasks:
        report = reports[task.name]
        if report["start"] < task.release - 1e-6:
            detail = f"{task.name} begins after {report['start']} s, not {task.release:g} s"
            yield Fault(Kind.BEFORE_RELEASE, detail)
        if report["robot"] not in task.robots:
            yield Fault(Kind.WRONG_ROBOT, f"{task.name} is done by {report['robot']}")
        elif not task.needs_all:
            busy[report["robot"]].append(((report["start"], report["end"]), task.name))
            yield from _check_task(evidence, task, report)
    for robot, spells in busy.items():
        for ((_, end), first), ((start, _), second) in pairwise(sorted(spells)):
            if start < end - 1e-6:
                yield Fault(Kind.TWO_TASKS_AT_ONCE, f"{robot} begins {second} during {first}")

    # The result does not tell when each robot did its share, so any free time will do.
    for task in (task for task in tasks if task.needs_all):
        for robot in task.robots:
            track = evidence.tracks[robot]
            free = _during(track, reports[task.name]["start"], reports[task.name]["end"])
            for (start, end), _ in busy[robot]:
                free &= (track.times < start + _TICK) | (end - _TICK < track.times)
            yield from _check_stops(evidence, task, robot, free)


def _visits(evidence: Evidence, task: Task, robot: str) -> list[Visit]:
    """On a grid, a stop without a duration or a heading is done in passing through its cell."""
    traits = evidence.mission.robots[robot]
    driven = traits.margin + traits.speed * (_TOLD + evidence.latency)
    visits = []
    for place, seconds in task.stops:
        passes = evidence.mission.on_grid and not seconds[robot] and place.heading is None
        visits.append(Visit(place, seconds[robot], AT_PLACE + passes * driven))
    return visits


def _check_task(evidence: Evidence, task: Task, report: Mapping[str, Any]) -> Iterator[Fault]:
    """The first stop's work begins at the reported start, and the last one's ends at the end."""
    robot, start, end = report["robot"], report["start"], report["end"]
    track, visits = evidence.tracks[robot], _visits(evidence, task, robot)
    for visit, moment, (since, until) in (
        (visits[0], start, (start, start + visits[0].seconds)),
        (visits[-1], end, (end - visits[-1].seconds, end)),
    ):
        index = track.index_at(moment)
        subject = f"{task.name} at {shown(visit.place.point)}: {robot} is {track.where(index)}"
        stays = visit.is_ready(track)[(since <= track.times) & (track.times <= until)].all()
        if not visit.is_there(track)[index]:
            yield Fault(Kind.WORK_POSITION, subject)
        elif not visit.is_ready(track)[index]:
            yield Fault(Kind.WORK_HEADING, f"{subject}, with a yaw of {track.yaws[index]:.2f}")
        elif end - start < visit.seconds - _TICK or not stays:
            yield Fault(Kind.WORK_DURATION, f"{subject}, but not for {visit.seconds:g} s")
        else:
            continue
        return
    yield from _check_stops(evidence, task, robot, _during(track, start, end))


def _check_stops(evidence: Evidence, task: Task, robot: str, free: Flags) -> Iterator[Fault]:
    """Each stop gets the earliest stay that is long enough, after that of the stop before."""
    track, earliest = evidence.tracks[robot], 0.0
    for number, visit in enumerate(_visits(evidence, task, robot)):
        stays = _spells(track, visit.is_ready(track) & free)
        ends = [
            end
            for since, until in stays
            if (end := max(since, earliest) + visit.seconds) <= until + 2 * _TICK
        ]
        if ends:
            earliest = ends[0] - _TICK
            continue
        if any(until - since >= visit.seconds - _TICK for since, until in stays):
            kind = Kind.STOP_ORDER
        elif stays:
            kind = Kind.WORK_DURATION
        elif (visit.is_there(track) & free).any():
            kind = Kind.WORK_HEADING
        else:
            kind = Kind.WORK_POSITION
        yield Fault(kind, f"{robot}, at stop {number} of {task.name}: {shown(visit.place.point)}")
        return


def _during(track: Track, start: float, end: float) -> Flags:
    return (start - _TICK <= track.times) & (track.times <= end + _TICK)


def _spells(track: Track, holds: Flags) -> Sequence[Spell]:
    (changes,) = np.nonzero(np.diff(np.pad(holds, 1)))
    return list(zip(track.times[changes[::2]], track.times[changes[1::2] - 1], strict=True))
