"""How a simulated mission went."""

from __future__ import annotations

import math
from collections.abc import Mapping

from tspf_core.fleet.state import FleetState, TaskState
from tspf_core.fleet.text import summary_line, task_line

_MISHAPS = (TaskState.REJECTED, TaskState.FAILED)


def succeeded(fleet: FleetState, figures: Mapping[str, float]) -> bool:
    """`figures` are the referee's. A task that the user cancelled is no failure."""
    mishaps = sum(fleet.counts.get(state, 0) for state in _MISHAPS)
    return fleet.finished and not mishaps and figures.get("collisions") == 0


def summary(fleet: FleetState, figures: Mapping[str, float]) -> str:
    if not fleet.finished:
        verdict = "stopped"
    else:
        verdict = "complete" if succeeded(fleet, figures) else "not completed"
    lines = [f"Mission {verdict} after {fleet.time:.0f} simulated seconds", summary_line(fleet)]
    lines += [task_line(task) for task in fleet.tasks if task.state in _MISHAPS]
    lines.append(f"collisions: {figures['collisions']:.0f}" if figures else "collisions: unknown")
    for name, other in (("min_separation", "another robot's"), ("min_wall_distance", "a wall")):
        if math.isfinite(distance := figures.get(name, math.inf)):
            lines.append(f"least distance from a robot's centre to {other}: {distance:.3f} m")
    return "\n  ".join(lines)
