"""All that the referee goes by."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.mixed.referee.mission import Mission, Place
from benchmarks.mixed.referee.plane import Flags, Numbers, Points, shown, turned

AT_PLACE = 0.05  # metres: a robot stops within 3 cm of where it believes a place to be
FACING = 0.1  # radians: it turns back once it is 0.08 off


class Track(NamedTuple):
    """One robot's true poses. A *move* is the way from one to the next."""

    times: Numbers
    points: Points
    yaws: Numbers

    def is_at(self, place: Place) -> Flags:
        return np.abs(self.points - place.point) <= AT_PLACE

    def is_facing(self, place: Place) -> Flags:
        if place.heading is None:
            return np.ones(len(self.times), bool)
        return turned(self.yaws - place.heading) <= FACING

    def speeds(self) -> Numbers:
        """Of each move."""
        return np.asarray(np.abs(np.diff(self.points)) / np.diff(self.times))

    def index_at(self, time: float) -> int:
        return int(np.abs(self.times - time).argmin())

    def where(self, index: int | np.integer[Any]) -> str:
        return f"at {shown(self.points[index])} after {self.times[index]:.1f} s"


@dataclass(frozen=True)
class Evidence:
    mission: Mission
    tracks: Mapping[str, Track]
    result: Mapping[str, Any]  # what `--json` printed
    status: int = 0  # of the command's exit
    latency: float = 0.0

    def done(self) -> dict[str, Mapping[str, Any]]:
        """The reports of the tasks that are said to be done."""
        tasks = self.result["tasks"]
        return {name: report for name, report in tasks.items() if report["state"] == "done"}


def read_trace(path: Path) -> dict[str, Track]:
    rows = defaultdict(list)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            rows[row["robot"]].append([float(row[key]) for key in ("t", "x", "y", "yaw")])
    columns = {name: np.array(poses).T for name, poses in rows.items()}
    return {name: Track(t, x + 1j * y, yaw) for name, (t, x, y, yaw) in columns.items()}
