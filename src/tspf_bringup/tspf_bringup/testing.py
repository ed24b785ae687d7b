"""Real nodes for tests to start, watch, kill and restart. The root conftest.py has the fixtures."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from tspf_bringup.children import spawn, stop
from tspf_bringup.process import Process
from tspf_core.ros.interfaces import FLEET
from tspf_sim.figures import FIGURES, figures_from_msg


class RunningFleet:
    """Nothing is started again by itself. Each process logs to a file in `folder`."""

    def __init__(
        self, processes: Sequence[Process], node: Node, env: Mapping[str, str], folder: Path
    ) -> None:
        self.processes = {process.name: process for process in processes}
        self.node = node
        self.env = env
        self.state: Any = None  # the latest tspf_msgs/FleetState
        self.latest_figures: dict[str, float] = {}  # empty until the referee is heard
        self._folder = folder
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        FLEET.subscribe(node, self._on_fleet)
        FIGURES.subscribe(node, self._on_simulation)

    def start(self, name: str) -> None:
        with self._log_file(name).open("ab") as log:
            self._children[name] = spawn(self.processes[name], self.env, log)

    def kill(self, name: str) -> None:
        """As `kill -9` does."""
        child = self._children.pop(name)
        child.kill()
        child.wait()

    def restart(self, name: str) -> None:
        if name in self._children:
            self.kill(name)
        self.start(name)

    def close(self) -> None:
        stop(self._children.values())

    def log(self, name: str) -> str:
        return self._log_file(name).read_text(errors="replace")

    def wait_for(self, condition: Callable[[], Any], timeout: float = 60) -> Any:
        """The first true value of `condition`. Fails with the logs if a node dies or time is up."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            dead = [name for name, child in self._children.items() if child.poll()]
            if dead or time.monotonic() > deadline:
                cause = f"{', '.join(dead)} died" if dead else f"still waiting after {timeout} s"
                logs = [f"--- {name}\n{self.log(name)[-3000:]}" for name in self._children]
                raise AssertionError("\n".join([cause, *logs, f"--- state\n{self.state}"]))
            time.sleep(0.05)
        return value

    def wait_until_finished(self, timeout: float = 180) -> None:
        self.wait_for(lambda: self.state and self.state.finished, timeout)

    def figures(self) -> dict[str, float]:
        """The referee's collisions, min_separation and min_wall_distance, once it is heard."""
        self.wait_for(lambda: self.latest_figures)
        return self.latest_figures

    def tspf(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        """Run the tspf command against this fleet."""
        program = "import sys; from tspf_cli.main import main; sys.exit(main())"
        command = [sys.executable, "-c", program, *arguments]
        return subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=60)

    def _log_file(self, name: str) -> Path:
        return self._folder / f"{name.replace('/', '.')}.log"

    def _on_fleet(self, message: Any) -> None:
        self.state = message

    def _on_simulation(self, message: DiagnosticStatus) -> None:
        self.latest_figures = figures_from_msg(message)
