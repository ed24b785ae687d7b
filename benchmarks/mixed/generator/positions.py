"""The ways to write a position: with a heading, in metres within a cell, or by name."""

from __future__ import annotations

import math
from random import Random

from benchmarks.mixed.generator.draft import Draft, metres, some

_EXACT_KEYS = {"start": "pose", "home": "home_place", "at": "place"}


def headings(draft: Draft, chance: Random) -> None:
    for entry, key in some(chance, list(draft.positions()), 0.7):
        entry[key].append(round(chance.uniform(-math.pi, math.pi), 2))


def exact_places(draft: Draft, _: Random) -> None:
    """As `problem_to_json` writes them."""
    if not draft.units.in_cells:
        return
    for robot in draft.robots:
        if "goals" in robot:
            cells, places = zip(*(_refined(draft, goal) for goal in robot["goals"]), strict=True)
            robot |= {"goals": list(cells), "goal_places": list(places)}
    for entry, key in draft.positions():
        if key in _EXACT_KEYS:
            entry[key], place = _refined(draft, entry[key])
            entry[_EXACT_KEYS[key]] = [*place, 0.0][:3] if key == "start" else place


def places(draft: Draft, chance: Random) -> None:
    draft.mission["places"] = named = {}
    for number, (entry, key) in enumerate(some(chance, list(draft.positions()))):
        named[f"p{number + 1}"], entry[key] = entry[key], f"p{number + 1}"


def _refined(draft: Draft, position: list[float]) -> tuple[list[int], list[float]]:
    """The cell, and the place in it. That is kept off the cell's edges, which rounding may move."""
    cell = [round(part) for part in position[:2]]
    within = [min(max(position[axis], cell[axis] - 0.499), cell[axis] + 0.499) for axis in (0, 1)]
    return cell, [*metres(draft.units.point(within)), *position[2:]]
