"""Makes seeded missions for any map, each with the least time that physics allows."""

from __future__ import annotations

import json
import math
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from benchmarks.driven.reference import Raster, disc_centres, least_makespan
from benchmarks.planning.maps import largest_region
from tspf_core import Grid, InputError, Mission, load_mission
from tspf_core.driving.robot_model import BURGER
from tspf_core.formats.map_files import read_map
from tspf_core.formats.output import write_whole
from tspf_core.formats.text import read_text
from tspf_core.geometry import Point

ROBOTS, TASKS = 4, 12

_WORK = 2  # seconds at each task
_SPACING = 0.05  # metres between the raster's points
_ROOM = 0.175  # metres around each place and the ways to it: a little more than a Burger needs
_APART = 0.45  # metres between two starts or two tasks, so that robots can stand on both
_DRAWS = 1000  # for the places of one kind; a small map has fewer than are wanted


@dataclass(frozen=True)
class Case:
    """One line of a file of missions."""

    name: str
    problem: Mapping[str, Any]  # the content of a mission file
    least_seconds: float


def read_cases(path: Path) -> list[Case]:
    cases = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not line.strip():
            continue
        try:
            entry = json.loads(line)
            case = Case(str(entry["name"]), dict(entry["problem"]), float(entry["least_seconds"]))
        except (ValueError, KeyError, TypeError):
            case = None
        if case is None or not 0 < case.least_seconds < math.inf:
            wanted = "a JSON object with name, problem and least_seconds above 0"
            raise InputError(f"{path}:{number}: each line must be {wanted}")
        cases.append(case)
    return cases


def write_cases(path: Path, cases: Sequence[Case]) -> None:
    write_whole(path, "".join(json.dumps(asdict(case)) + "\n" for case in cases))


def mission_of(problem: Mapping[str, Any], maps: Path, motion: str = "free") -> Mission:
    """As `tspf simulate` reads it. A relative map file lies in `maps`."""
    site = problem.get("map")
    if isinstance(site, Mapping) and "file" in site:
        problem = {**problem, "map": {**site, "file": str(maps.resolve() / str(site["file"]))}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mission.json")
        path.write_text(json.dumps(problem))
        try:
            return load_mission(path, motion=motion)
        except InputError as error:
            raise InputError(re.sub(f"^{re.escape(str(path))}[:0-9]* ", "", str(error))) from None


def read_walls(path: Path) -> Grid:
    floor = read_map(path)
    if isinstance(floor, Grid):
        raise InputError(f"{path}: this map is in cells; name a map_server YAML")
    return floor.as_grid()


def map_name(path: Path) -> str:
    """Many maps are called map.yaml, and go by their folder."""
    return path.resolve().parent.name if path.stem == "map" else path.stem


class MissionMaker:
    """Draws places from the largest region of one map."""

    def __init__(self, path: Path) -> None:
        self.walls, self._path = read_walls(path), path
        self._floor = largest_region(disc_centres(self.walls, _ROOM, _SPACING))
        self._cells = np.flatnonzero(self._floor.free)
        if not self._cells.size:
            raise InputError(f"{path}: a Burger has no room anywhere on this map")

    def problem(
        self, random: Random, robots: int = ROBOTS, tasks: int = TASKS, headings: bool = False
    ) -> dict[str, Any]:
        def facing(point: Point) -> list[float]:
            return [*point, round(random.uniform(-math.pi, math.pi), 2)]

        # Headings are drawn last, so that the same seed gives the same places without them.
        starts, places = self._scatter(random, robots), self._scatter(random, tasks)
        return {
            "version": 1,
            "map": {"file": str(self._path.resolve())},
            "objective": "makespan",
            "robots": [{"name": f"r{n}", "start": facing(at)} for n, at in enumerate(starts)],
            "tasks": [
                {"name": f"t{n}", "at": facing(at) if headings else [*at], "duration": _WORK}
                for n, at in enumerate(places)
            ],
        }

    def _scatter(self, random: Random, wanted: int) -> list[Point]:
        points: list[Point] = []
        for _ in range(_DRAWS):
            row, column = divmod(int(random.choice(self._cells)), self._floor.width)
            x, y = self._floor.centre((column, row))
            if all(math.dist((x, y), other) >= _APART for other in points):
                points.append((round(x, 3), round(y, 3)))
            if len(points) == wanted:
                break
        return points


def burger_raster(walls: Grid) -> Raster:
    return Raster(disc_centres(walls, BURGER.radius, _SPACING))


def least_seconds(raster: Raster, problem: Mapping[str, Any]) -> float:
    """The best makespan along shortest paths at full speed, with no turning and no traffic."""
    starts = [tuple(robot["start"][:2]) for robot in problem["robots"]]
    places = [tuple(task["at"][:2]) for task in problem["tasks"]]
    metres = np.array([raster.distances(place, starts + places) for place in places]).T
    seconds = metres / BURGER.cruise_speed + [task["duration"] for task in problem["tasks"]]
    return least_makespan(seconds[: len(starts)], seconds[len(starts) :])


def make_cases(
    path: Path, folder: Path, seeds: range, robots: int, tasks: int, headings: bool
) -> Iterator[Case]:
    """For a file in `folder`, which names a map beside it without its path."""
    maker = MissionMaker(path)
    raster = burger_raster(maker.walls)
    for seed in seeds:
        problem = maker.problem(Random(seed), robots, tasks, headings)
        if path.resolve().parent == folder.resolve():
            problem["map"]["file"] = path.name
        yield Case(f"{map_name(path)}/{seed}", problem, round(least_seconds(raster, problem), 1))
