"""Whether the tasks that are said to be done were done: on the spot, in order and in time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks.mixed.referee.evidence import Evidence, Track
from benchmarks.mixed.referee.faults import Fault, Kind
from benchmarks.mixed.referee.mission import Stop, Task
from benchmarks.mixed.referee.plane import Flags, shown

_TICK = 0.101  # seconds between two poses, at most

Spell = tuple[float, float]
"""From when, until when."""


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
            yield from _check_task(task, report, evidence.tracks[report["robot"]])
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
            yield from _check_stops(task, robot, track, free)


def _check_task(task: Task, report: Mapping[str, Any], track: Track) -> Iterator[Fault]:
    """The first stop's work begins at the reported start, and the last one's ends at the end."""
    robot, start, end = report["robot"], report["start"], report["end"]
    first, last = task.stops[0], task.stops[-1]
    for stop, moment, spell in (
        (first, start, (start, start + first.seconds[robot])),
        (last, end, (end - last.seconds[robot], end)),
    ):
        index = track.index_at(moment)
        subject = f"{task.name} at {shown(stop.place.point)}: {robot} is {track.where(index)}"
        within = (spell[0] <= track.times) & (track.times <= spell[1])
        if not track.is_at(stop.place)[index]:
            yield Fault(Kind.WORK_POSITION, subject)
        elif not track.is_facing(stop.place)[index]:
            yield Fault(Kind.WORK_HEADING, f"{subject}, with a yaw of {track.yaws[index]:.2f}")
        elif end - start < stop.seconds[robot] - _TICK or not _works(track, stop)[within].all():
            yield Fault(Kind.WORK_DURATION, f"{subject}, but not for {stop.seconds[robot]:g} s")
        else:
            continue
        return
    yield from _check_stops(task, robot, track, _during(track, start, end))


def _check_stops(task: Task, robot: str, track: Track, free: Flags) -> Iterator[Fault]:
    """Each stop gets the earliest stay that is long enough, after that of the stop before."""
    earliest = 0.0
    for number, stop in enumerate(task.stops):
        seconds, stays = stop.seconds[robot], _spells(track, _works(track, stop) & free)
        ends = [
            end
            for since, until in stays
            if (end := max(since, earliest) + seconds) <= until + 2 * _TICK
        ]
        if ends:
            earliest = ends[0] - _TICK
            continue
        if any(until - since >= seconds - _TICK for since, until in stays):
            kind = Kind.STOP_ORDER
        elif stays:
            kind = Kind.WORK_DURATION
        elif (track.is_at(stop.place) & free).any():
            kind = Kind.WORK_HEADING
        else:
            kind = Kind.WORK_POSITION
        yield Fault(kind, f"{robot}, at stop {number} of {task.name}: {shown(stop.place.point)}")
        return


def _works(track: Track, stop: Stop) -> Flags:
    return track.is_at(stop.place) & track.is_facing(stop.place)


def _during(track: Track, start: float, end: float) -> Flags:
    return (start - _TICK <= track.times) & (track.times <= end + _TICK)


def _spells(track: Track, holds: Flags) -> Sequence[Spell]:
    (changes,) = np.nonzero(np.diff(np.pad(holds, 1)))
    return list(zip(track.times[changes[::2]], track.times[changes[1::2] - 1], strict=True))
