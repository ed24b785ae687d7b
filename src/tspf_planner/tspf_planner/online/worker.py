"""Answers requests on a thread of its own, so that whoever passes them in is never held up."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from tspf_core.fleet.replanning import PlanAnswer, PlanRequest
from tspf_planner.online.planner import OnlinePlanner


class PlanningWorker:
    """A newer request supersedes the one before it, which then gets no answer."""

    def __init__(
        self, planner: OnlinePlanner, deliver: Callable[[PlanRequest, PlanAnswer], None]
    ) -> None:
        self._planner, self._deliver = planner, deliver
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="planner")
        self._latest: int | None = None
        self._superseded = threading.Event()

    def submit(self, request: PlanRequest) -> None:
        if request.number == self._latest:  # sent again; the answer is latched or on its way
            return
        self._superseded.set()
        self._latest, self._superseded = request.number, threading.Event()
        self._thread.submit(self._answer, request, self._superseded)

    def close(self) -> None:
        self._superseded.set()
        self._thread.shutdown()

    def _answer(self, request: PlanRequest, superseded: threading.Event) -> None:
        if superseded.is_set():
            return
        try:
            answer = self._planner.answer(request, superseded)
        except Exception as error:  # the fleet must hear of it, and the next request may work
            logging.getLogger("tspf").exception("planning failed")
            answer = PlanAnswer(request.number, reason=f"planning failed: {error}")
        if not superseded.is_set():
            self._deliver(request, answer)
