"""Counts the tasks of a result, from its actions and events alone. It uses nothing of tspf."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from benchmarks.league.instance import Instance

_AHEAD = (0, 1), (1, 0), (0, -1), (-1, 0)  # in rows and columns, clockwise from east
_QUARTERS = {"F": 0, "W": 0, "R": 1, "C": -1}


class Foul(Exception):
    """A result breaks a rule."""


def finished_tasks(instance: Instance, result: Mapping[str, Any]) -> int:
    paths = [path.split(",") for path in result["actualPaths"]]
    if len(paths) != len(instance.starts) or len({len(path) for path in paths}) != 1:
        raise Foul("there must be a path for each robot, all of one length")
    events = defaultdict(list)
    for step, *event in result["events"]:
        events[step].append(event)
    locations, headings = list(instance.starts), [0] * len(paths)
    begun: dict[int, tuple[int, int]] = {}  # by robot: its task, and the errands done
    taken: set[int] = set()
    finished = 0
    for step, actions in enumerate(zip(*paths, strict=True), 1):
        locations = _moved(instance, locations, headings, actions, step)
        headings = [(old + _QUARTERS[act]) % 4 for old, act in zip(headings, actions, strict=True)]
        known, now = instance.pool + finished, events.pop(step, [])
        if len({robot for robot, _, _ in now}) != len(now):
            raise Foul(f"step {step}: a robot does two errands")
        for robot, task, done in now:
            is_new = robot not in begun and task not in taken and 0 <= task < known
            if not (is_new if done == 1 else begun.get(robot) == (task, done - 1)):
                raise Foul(f"step {step}: robot {robot} may not do errand {done} of task {task}")
            errands = instance.errands(task)
            if errands[done - 1] != locations[robot]:
                raise Foul(f"step {step}: robot {robot} is not at errand {done} of task {task}")
            taken.add(task)
            begun[robot] = task, done
            if done == len(errands):
                del begun[robot]
                finished += 1
    if events:
        raise Foul(f"there is an event at step {min(events)}, which is not in the run")
    return finished


def _moved(
    instance: Instance, before: list[int], headings: list[int], actions: Sequence[str], step: int
) -> list[int]:
    after = list(before)
    for robot, action in enumerate(actions):
        if action not in _QUARTERS:
            raise Foul(f"step {step}: {action!r} is no action")
        if action == "F":
            down, right = _AHEAD[headings[robot]]
            after[robot] += down * instance.width + right
            is_on_map = 0 <= before[robot] % instance.width + right < instance.width
            if not (is_on_map and instance.is_free(after[robot])):
                raise Foul(f"step {step}: robot {robot} leaves the floor")
    if len(set(after)) != len(after):
        raise Foul(f"step {step}: two robots share a cell")
    moves = {(old, new) for old, new in zip(before, after, strict=True) if old != new}
    if any((new, old) in moves for old, new in moves):
        raise Foul(f"step {step}: two robots swap")
    return after
