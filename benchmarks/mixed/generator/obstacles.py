"""What only the simulator knows of: from a thin pole to a pallet."""

from __future__ import annotations

from random import Random

from benchmarks.mixed.generator.draft import Draft, spread
from benchmarks.mixed.referee.mission import Entry


def standing(draft: Draft, chance: Random) -> None:
    """There is a way round each. A robot that meets one on a one-way lane could not turn back."""
    for _ in range(0 if draft.has_lanes else chance.randint(1, 4)):
        radius = _radius(chance)
        # The fleet bars more floor than a lidar's hits cover.
        if (centre := draft.claim_area(chance, radius + 0.1)) is not None:
            _add(draft, {"at": draft.position(centre), "radius": radius})


def passing(draft: Draft, chance: Random) -> None:
    """Each stands for a while on the way to a stop, and may shut it. It may appear on a robot."""
    for _ in range(chance.randint(1, 3) if draft.stops else 0):
        stop = chance.choice(draft.stops)
        end = min(draft.ground.open, key=lambda point: abs(point - stop))
        centre = chance.choice(draft.ground.way(chance.choice(draft.starts), end))
        radius, since = _radius(chance), spread(chance, 1, 40)
        is_clear = min(abs(centre - start) for start in draft.starts) > radius + draft.padded_radius
        since = 0 if is_clear and chance.random() < 0.5 else since
        times = {"from": draft.time(since)} if since else {}
        times["until"] = draft.time(since + draft.units.time_unit + spread(chance, 5, 60))
        _add(draft, {"at": draft.position(centre), "radius": radius, **times})


def _radius(chance: Random) -> float:
    return spread(chance, 0.02, 0.5)


def _add(draft: Draft, obstacle: Entry) -> None:
    draft.mission.setdefault("simulation", {"obstacles": []})["obstacles"].append(obstacle)
