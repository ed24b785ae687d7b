"""A launch file that runs under the real `ros2 launch`, for tests and benchmarks."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

_GRACE = 20.0  # seconds; `ros2 launch` takes ten over a process that does not end


def why_not_installed(*packages: str) -> str:
    """Empty if `ros2 launch` can start tspf and these packages."""
    if not shutil.which("ros2"):
        return "needs ros2 launch, which the ROS 2 wheels lack"
    from ament_index_python.packages import get_packages_with_prefixes

    missing = sorted({"tspf_bringup", *packages} - get_packages_with_prefixes().keys())
    return f"needs the ROS package {' and '.join(missing)}" if missing else ""


class Launched:
    """It has a process group of its own, as a job in a terminal does."""

    def __init__(self, file: str, arguments: Mapping[str, object], log: Path) -> None:
        words = [f"{name}:={value}" for name, value in arguments.items()]
        self._log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                ["ros2", "launch", "tspf_bringup", file, *words],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    @property
    def output(self) -> str:
        return self._log.read_text(errors="replace")

    def close(self) -> None:
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_GRACE)
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
