"""Faults that tspf is known to have. They are counted apart. Delete each line once it is mended."""

from __future__ import annotations

from collections.abc import Sequence

from benchmarks.mixed.case import Case
from benchmarks.mixed.referee.faults import Fault, Kind

_UNFINISHED = {Kind.STUCK, Kind.TASK_FAILED, Kind.NOT_HOME, Kind.NOT_AT_GOAL, Kind.TIMEOUT}


def known_cause(fault: Fault, faults: Sequence[Fault], case: Case) -> str:
    """Of one of a case's faults, or nothing if it is new."""
    has_run_empty = any(each.kind is Kind.EMPTY_BATTERY for each in faults)
    if has_run_empty and fault.kind in {Kind.EMPTY_BATTERY, *_UNFINISHED}:
        return "waiting is not counted against a battery"
    if fault.kind is Kind.NOT_HOME and "lanes" in case.mission["map"]:
        return "a robot on lanes may stop short of its home"
    if fault.kind is Kind.TURN_SPEED:
        return "the MPC knows no limit on turning"
    return ""
