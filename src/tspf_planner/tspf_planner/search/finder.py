"""The side of `auto` that finds plans: better tours and better paths, in ever longer rounds."""

from __future__ import annotations

from collections.abc import Iterator

from tspf_planner import _kernel
from tspf_planner.model import FOREVER, Model, Tour

MILLISECOND = 1_000_000
FIRST_CHANGES_PER_JOB = 4
ROUND_GROWTH = 2


def work_slice(spent: int) -> int:
    """Short at first, so that news travels fast, and longer later, so that it costs little."""
    return min(MILLISECOND // 2 + spent // 16, 20 * MILLISECOND)


class Finder:
    """Iterating runs it, a slice of work at a time, for ever."""

    def __init__(self, model: Model, deadline: _kernel.Deadline, seed: int) -> None:
        self.best: _kernel.Solution | None = None
        self._model = model
        self._router = _kernel.Router(model.kernel, deadline, seed)
        self._improver = _kernel.Improver(model.kernel, deadline, seed)
        self._deadline = deadline
        self._crowd_work = 0
        self._slices = self._rounds()

    def spent(self) -> int:
        return self._router.spent() + self._improver.spent() + self._crowd_work

    def advance(self) -> None:
        next(self._slices)

    def adopt(self, solution: _kernel.Solution) -> None:
        """Takes up a plan from elsewhere, at the next round, if that is better."""
        if self.best is None or solution.cost < self.best.cost:
            self.best = solution

    def _rounds(self) -> Iterator[None]:
        router, improver = self._router, self._improver
        router.load([Tour()] * len(self._model.problem.robots))
        changes = 0  # the first plan comes before any better tours
        work = MILLISECOND
        tried_cost = FOREVER
        while True:
            began = self.spent()
            router.reheat(changes)
            while not router.advance(work_slice(self.spent())):
                yield
            if router.best_cost() < tried_cost or self.best is None:
                tried_cost = router.best_cost()
                improver.start(router.best())
                yield from self._first_plan(patience=50 * (work + self.spent() - began))
                yield from self._improve(work // 2)
            if self.best is not None:
                own = improver.best()
                if own is None or own.cost > self.best.cost:
                    improver.resume(self.best)
                yield from self._improve(work)
            work = ROUND_GROWTH * max(work, (self.spent() - began) // 4)
            changes = max(ROUND_GROWTH * changes, FIRST_CHANGES_PER_JOB * len(self._model.jobs))

    def _first_plan(self, patience: int) -> Iterator[None]:
        """Tours that resist paths for this long are given up, for a new start."""
        until = self.spent() + (patience if self.best is None else patience // 25)
        crowd = self._search_as_crowd()
        while self._improver.best() is None and self.spent() < until:
            yield from self._improve(1)
            if self.best is None and self._improver.is_repairing():
                next(crowd, None)

    def _search_as_crowd(self) -> Iterator[None]:
        tours, seed = self._router.best(), self.spent() % 2**32
        search = _kernel.CrowdSearch(self._model.kernel, self._deadline, tours, seed)
        over = False
        while not over:
            before = search.spent()
            over = search.advance(work_slice(self.spent()))
            self._crowd_work += search.spent() - before
            if found := search.solution():
                self.adopt(found)
            yield

    def _improve(self, work: int) -> Iterator[None]:
        until = self.spent() + work
        while self.spent() < until:
            self._improver.advance(work_slice(self.spent()), -1)
            if found := self._improver.best():
                self.adopt(found)
            yield
