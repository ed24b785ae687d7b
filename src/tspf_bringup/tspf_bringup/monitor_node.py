"""Shows a simulated mission's progress, and ends with its summary and an exit status."""

from __future__ import annotations

import shutil
import sys
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from tspf_bringup.outcome import succeeded, summary
from tspf_core.fleet.state import FleetState
from tspf_core.fleet.text import summary_line
from tspf_core.ros.fleet import fleet_from_msg
from tspf_core.ros.interfaces import FLEET
from tspf_core.ros.running import parameter, run_node
from tspf_sim.figures import FIGURES, figures_from_msg

_PATIENCE = 30.0  # wall seconds


class MonitorNode(Node):
    def __init__(self) -> None:
        super().__init__("monitor")
        self._keep_running = parameter(self, "keep_running", False, "wait for more tasks")
        self._fleet: FleetState | None = None
        self._figures: dict[str, float] = {}
        self._milestone: object = None  # changes when a task comes or ends, or the mode changes
        self._summed_up: object = None  # the milestone of the summary
        self._at_rest = False
        self._heard = False
        FLEET.subscribe(self, self._on_fleet)
        FIGURES.subscribe(self, self._on_figures)
        self.create_timer(_PATIENCE, self._check, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def destroy_node(self) -> None:
        if self._fleet and self._summed_up != self._milestone:
            print(summary(self._fleet, self._figures), flush=True)
        super().destroy_node()

    def _on_figures(self, message: DiagnosticStatus) -> None:
        self._figures = figures_from_msg(message)

    def _on_fleet(self, message: Any) -> None:
        self._fleet = fleet = fleet_from_msg(message)
        self._heard = True
        closed = sum(count for state, count in fleet.counts.items() if not state.is_open)
        milestone = (closed, sum(fleet.counts.values()), fleet.mode)
        if milestone != self._milestone:
            self._milestone, self._at_rest = milestone, False
            print(f"{fleet.time:6.1f} s  {summary_line(fleet)}", file=sys.stderr, flush=True)
        if fleet.finished and self._figures and not self._at_rest:
            self._at_rest = True
            self._finish(fleet)

    def _finish(self, fleet: FleetState) -> None:
        """Tasks that come after the mission's own are summed up at the very end."""
        if self._summed_up is None:
            self._summed_up = self._milestone
            print(summary(fleet, self._figures), flush=True)
        if not self._keep_running:
            raise SystemExit(0 if succeeded(fleet, self._figures) else 1)
        command = "tspf" if shutil.which("tspf") else ".venv/bin/tspf"
        hint = f"Waiting for tasks: `{command} task add X Y` sends one, and Ctrl-C ends."
        print(hint, file=sys.stderr, flush=True)

    def _check(self) -> None:
        if not self._heard:
            self.get_logger().warning("the executive is silent; `tspf doctor` may say why")
        self._heard = False


def main() -> None:
    run_node(MonitorNode)


if __name__ == "__main__":
    main()
