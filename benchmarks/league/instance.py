"""An instance's files. A location is row * width + column."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path


class BadInstance(Exception):
    """It names the file, and what is wrong with it."""


@dataclass(frozen=True)
class Instance:
    rows: list[str]
    starts: list[int]
    tasks: list[list[int]]  # the errands of each; the list repeats
    pool: int  # unfinished tasks that are known at any time

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def is_free(self, location: int) -> bool:
        row, column = divmod(location, self.width)
        return 0 <= row < len(self.rows) and self.rows[row][column] in ".GSE"

    def errands(self, task: int) -> list[int]:
        return self.tasks[task % len(self.tasks)]


def read_instance(path: Path) -> Instance:
    try:
        entry = json.loads(_text(path))
        files = [path.parent / entry[key] for key in ("mapFile", "agentFile", "taskFile")]
        robots, per_robot = int(entry["teamSize"]), float(entry.get("numTasksReveal", 1))
        pool = int(robots * per_robot)
    except KeyError as error:
        raise BadInstance(f"{path}: the key {error} is missing") from None
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise BadInstance(f"{path}: this is no instance: {error}") from None
    rows = _text(files[0]).partition("map")[2].split()
    if len({len(row) for row in rows}) != 1:
        raise BadInstance(f"{files[0]}: expected a line `map`, and then rows of one length")
    starts = [line[0] for line in _locations(files[1])][:robots]
    if robots < 1 or pool < 1 or len(set(starts)) != robots:
        raise BadInstance(f"{path}: it needs a task and {robots} different starts, one at least")
    instance = Instance(rows, starts, _locations(files[2]), pool)
    for file, lines in ((files[1], [starts]), (files[2], instance.tasks)):
        for location in {location for line in lines for location in line}:
            if not instance.is_free(location):
                raise BadInstance(f"{file}: the location {location} is not a free cell")
    return instance


def _locations(path: Path) -> list[list[int]]:
    lines = [line for line in _text(path).splitlines() if line.strip() and line[0] != "#"]
    try:
        count, *rest = ([int(part) for part in line.split(",")] for line in lines)
    except ValueError:
        raise BadInstance(f"{path}: expected a count, and then lines of locations") from None
    if count != [len(rest)] or not rest:
        raise BadInstance(f"{path}: the count is {count[0]}, and {len(rest)} lines follow")
    return rest


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise BadInstance(f"{path}: it cannot be read: {error}") from None
