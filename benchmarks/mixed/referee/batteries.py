"""Reckons each battery from the trace: it fills while its robot stands on a charger, or drains."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks.mixed.referee.evidence import Evidence, Track
from benchmarks.mixed.referee.faults import Fault, Kind
from benchmarks.mixed.referee.mission import Mission, Robot
from benchmarks.mixed.referee.plane import Numbers

DOUBT = 0.02  # of a battery; the trace does not tell just when in a move a robot came to rest
_ON_CHARGER = 0.1  # metres
_STANDING = 0.01  # m/s


def check(evidence: Evidence) -> Iterator[Fault]:
    mission, reported = evidence.mission, evidence.result.get("min_charge")
    lowest = []
    for name, robot in mission.robots.items():
        if robot.battery:
            track = evidence.tracks[name]
            shares = charges(mission, robot, track)
            lowest.append(max(shares.min(), 0))
            if shares.min() <= (DOUBT if reported == 0 else 0):
                where = track.where(shares.clip(min=0).argmin())
                yield Fault(Kind.EMPTY_BATTERY, f"{name} {where}")
    if lowest and (reported is None or abs(reported - min(lowest)) > DOUBT):
        yield Fault(Kind.WRONG_FIGURE, f"min_charge is {reported}, not {min(lowest):.3f}")


def charges(mission: Mission, robot: Robot, track: Track) -> Numbers:
    """The share that is left at each pose. It goes on falling below 0."""
    if not robot.battery:
        return np.ones(len(track.times))
    runtime, recharge, charge = robot.battery
    chargers = np.array([charger.point for charger in mission.chargers])
    on_charger = (np.abs(track.points[1:, None] - chargers) <= _ON_CHARGER).any(axis=1)
    rates = np.where(on_charger & (track.speeds() <= _STANDING), 1 / recharge, -1 / runtime)
    unbounded = charge + np.append(0, (rates * np.diff(track.times)).cumsum())
    return np.asarray(unbounded - np.maximum.accumulate(unbounded - 1).clip(min=0))
