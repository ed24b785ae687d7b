"""Judges a run of `tspf simulate` by the mission's files, the trace and the JSON result alone.

It imports nothing of tspf, so that no mistake is made twice, and any release can be judged.
"""

from __future__ import annotations

from benchmarks.mixed.referee import batteries, collisions, endings, figures, limits, work
from benchmarks.mixed.referee.evidence import Evidence
from benchmarks.mixed.referee.faults import Fault, Kind

_CHECKS = collisions.check, limits.check, work.check, batteries.check, endings.check, figures.check


def judge(evidence: Evidence) -> list[Fault]:
    """The first fault of each kind."""
    if broken := figures.why_broken(evidence):
        return [Fault(Kind.BROKEN_TRACE, broken)]
    first: dict[Kind, Fault] = {}
    for check in _CHECKS:
        for fault in check(evidence):
            first.setdefault(fault.kind, fault)
    return list(first.values())
