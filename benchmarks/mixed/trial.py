"""Drives a case with `tspf simulate`, in a process of its own, and has the referee judge it."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.mixed.case import MISSION, Case
from benchmarks.mixed.referee import judge
from benchmarks.mixed.referee.evidence import Evidence, read_trace
from benchmarks.mixed.referee.faults import Fault, Kind
from benchmarks.mixed.referee.mission import Mission

OWN_TSPF = sys.executable, "-m", "tspf_cli"
_BAD_INPUT = 2  # the exit status
_IDLE = 20  # times its processor time, after which a command that uses none has had its time too
_LAST_WORDS = 60.0  # seconds in which an interrupted command may still give its result


class Trial(NamedTuple):
    faults: list[Fault]
    evidence: Evidence | None = None


class Tspf(NamedTuple):
    """The command to try, and the processor seconds that it gets for a mission of one robot."""

    command: Sequence[str] = OWN_TSPF
    patience: float = 120.0

    def trial(self, case: Case) -> Trial:
        trace = case.folder / "trace.csv"
        trace.unlink(missing_ok=True)
        seconds = self.patience * (1 + (len(case.mission["robots"]) - 1) / 20)
        status, output, errors, is_late = self._run(case, seconds)
        last_words = errors.strip().rpartition("\n")[2]
        late = [Fault(Kind.TIMEOUT, f"after {seconds:.0f} s: {last_words}")] if is_late else []
        if status == _BAD_INPUT:
            return Trial([Fault(Kind.REFUSED, last_words)])
        try:
            result, tracks = json.loads(output), read_trace(trace)
        except (ValueError, FileNotFoundError):
            return Trial(late or [Fault(Kind.CRASH, f"status {status}: {last_words}")])
        mission, latency = Mission(case.folder / MISSION), case.options.get("latency", 0.0)
        evidence = Evidence(mission, tracks, result, status, latency)
        # Of an interrupted mission, only what the robots did until then can be judged.
        unended = {Kind.STUCK, Kind.WRONG_FIGURE, Kind.BROKEN_TRACE} if is_late else set()
        return Trial(
            late + [each for each in judge(evidence) if each.kind not in unended], evidence
        )

    def _run(self, case: Case, seconds: float) -> tuple[int, str, str, bool]:
        """The exit status, both outputs, and whether it had to be ended."""
        give_up, is_late = time.monotonic() + _IDLE * seconds, False
        with subprocess.Popen(
            [*self.command, *case.arguments()],
            cwd=case.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as child:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    output, errors = child.communicate(timeout=0.5)
                    return child.returncode, output, errors, is_late
                is_over = time.monotonic() > give_up
                if is_late and is_over:
                    child.kill()
                elif not is_late and (is_over or _processor_seconds(child.pid) > seconds):
                    child.send_signal(signal.SIGINT)
                    give_up, is_late = time.monotonic() + _LAST_WORDS, True


def _processor_seconds(pid: int) -> float:
    """Unlike the wall clock, these do not depend on how busy the machine is."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
