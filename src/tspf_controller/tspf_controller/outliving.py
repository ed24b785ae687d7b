"""Lets the guard outlive whatever ends or stops the other processes of its terminal."""

from __future__ import annotations

import ctypes
import os
import signal
from collections.abc import Iterable
from contextlib import suppress

_PR_SET_PDEATHSIG = 1


def leave_terminal(endings: Iterable[signal.Signals]) -> None:
    """Returns in a child process with a session of its own, which no job control reaches.

    The parent stays for the launcher to watch. It passes the `endings` on, and ends as the child
    does. If it is killed instead, the child gets a SIGTERM. Call it before any thread is started.
    """
    endings, parent = list(endings), os.getpid()
    signal.pthread_sigmask(signal.SIG_BLOCK, endings)  # until each side has its handlers
    if child := os.fork():

        def pass_on(*_: object) -> None:
            with suppress(ProcessLookupError):
                os.kill(child, signal.SIGTERM)

        for number in endings:
            signal.signal(number, pass_on)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, endings)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        os._exit(status if status >= 0 else 128 - status)
    os.setsid()
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    if os.getppid() != parent:
        os.kill(os.getpid(), signal.SIGTERM)
