"""The C++ kernel. Robots and jobs are numbered as in `tspf_planner.model.Model`.

Long calls release the GIL and raise `Interrupted` at the deadline; the search is spent after that,
but its bound and its best plan still hold. A search raises MemoryError when it outgrows its share.
Work is counted, not timed, so results do not depend on the machine; a unit is about a nanosecond.
"""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tspf_core import Cell

_Tour: TypeAlias = tuple[Sequence[int], Cell | None]

FOREVER: int
"""The cost of what cannot be done."""

class Interrupted(Exception): ...

class Traffic(Enum):
    CLASSIC = ...
    NO_ROTATION = ...
    NO_FOLLOWING = ...

class Deadline:
    def __init__(self, seconds: float) -> None: ...
    def cancel(self) -> None: ...
    def check(self) -> None:
        """Raises Interrupted once the time is up or the search is cancelled."""
    def watch(self, checkpoint: Callable[[int], None] | None, /) -> None:
        """Calls `checkpoint` with the work done under this deadline, at points set by that work."""
    def reached(self) -> bool: ...
    def seconds_left(self) -> float: ...

class Solution:
    @property
    def cost(self) -> int: ...

class Model:
    def __init__(
        self,
        free: NDArray[np.bool_],
        forbidden: Sequence[Sequence[Cell]],
        pools: Sequence[Sequence[Cell | None]],
        required_goals: Sequence[Cell],
        robots: Sequence[tuple[Cell, int, int, int, float]],
        jobs: Sequence[tuple[Sequence[Cell], int]],
        work: NDArray[np.int32],
        traffic: Traffic,
        makespan: bool,
        park_at_last_task: bool,
    ) -> None:
        """A robot is (start, pool, graph, ready, pace), and graph n lacks `forbidden[n - 1]`.

        A job is (stops, release). `work` has steps by robot and stop, or -1 for "may not".
        """
    def measure(self, deadline: Deadline) -> None: ...
    def simple_bound(self) -> int: ...
    def robots_short_of_goals(self) -> list[int]: ...
    def can_fill_goals(self, deadline: Deadline) -> bool: ...
    def program_size(self) -> tuple[int, int]:
        """Rows and columns that branch and cut would need."""
    def regions(self) -> list[int]:
        """By robot; equal for robots that could meet."""
    def service(self) -> NDArray[np.int32]: ...
    def travel(
        self, robot: int, sources: Sequence[Cell], targets: Sequence[Cell], /
    ) -> NDArray[np.int32]: ...
    def tour_cost(self, robot: int, tour: _Tour, /) -> int: ...
    def routes(self, solution: Solution, /) -> list[tuple[list[Cell], _Tour, list[int]]]:
        """By robot: the path, the tour, and the step at which each stop begins."""

class PixelPoint:
    def __init__(self, right: float, down: float, /) -> None: ...

class GeodesicSource: ...
class GeodesicTarget: ...

class VisibilityGraph:
    """Exact shortest paths of a point through free pixels. Other points give None."""

    def __init__(self, free: NDArray[np.bool_], /) -> None: ...
    def corners(self) -> int: ...
    def link(self, most_links: int, deadline: Deadline, /) -> bool:
        """Needed before `target`. False if there are too many; resumes after `Interrupted`."""
    def source(self, point: PixelPoint, deadline: Deadline, /) -> GeodesicSource | None: ...
    def target(self, point: PixelPoint, deadline: Deadline, /) -> GeodesicTarget | None: ...
    def distance(self, source: GeodesicSource, target: GeodesicTarget, /) -> float:
        """In pixels, rounded down."""

class TurnSearch:
    def __init__(
        self, model: Model, deadline: Deadline, paths: Sequence[Sequence[Cell]], /
    ) -> None: ...
    def improve(
        self,
        robot: int,
        facing: float,
        errands: Sequence[tuple[Cell, int, int, int, int, float | None]],
        angle: float,
        /,
    ) -> tuple[list[Cell], list[int]]:
        """The robot's new path and the step at which each errand's work starts.

        An errand is (cell, most moves, release, latest start, work, heading). Both lists are empty
        if no path turns by less than `angle`.
        """

class Branching(Enum):
    PLAIN = ...
    INTERVAL = ...
    SYMMETRIES = ...

class Outcome(Enum):
    SOLVED = ...
    ROOT_EXPANDED = ...
    OVER_LIMIT = ...
    EXHAUSTED = ...
    PAUSED = ...

class Forest:
    """Conflict trees with one open list. A weight above 1 makes it ECBS, at both levels."""

    def __init__(
        self,
        model: Model,
        deadline: Deadline,
        branching: Branching = ...,
        safe_intervals: bool = False,
        pair_bounds: bool = False,
        weight: float = 1.0,
    ) -> None: ...
    def add_tree(self, tours: Sequence[_Tour], /) -> None: ...
    def add_matching_tree(self) -> None: ...
    def search(
        self, max_cost: int = ..., work: int = ..., pause_after_root: bool = False
    ) -> Outcome:
        """Nodes dearer than `max_cost` stay open. PAUSED means that `work` is used up."""
    def discard_from(self, cost: int, /) -> None: ...
    def lower_bound(self) -> int:
        """Over the trees added so far; FOREVER when nothing is open."""
    def expansions(self) -> int: ...
    def tally(self) -> dict[str, int]:
        """How often each pruning rule was used."""
    def solution(self) -> Solution: ...
    def spent(self) -> int: ...

class Router:
    """Good tours, traffic aside. It heeds each robot's ready step and pace."""

    def __init__(self, model: Model, deadline: Deadline, seed: int = 0) -> None: ...
    def load(self, tours: Sequence[_Tour], fixed: Sequence[int] = ...) -> None:
        """Inserts the jobs that are in no tour, and matches the goals unless the tours meet them.

        The first `fixed[robot]` jobs of a tour stay where they are.
        """
    def reheat(self, changes: int, /) -> None:
        """Starts to anneal from the best tours, cooling over this many changes."""
    def advance(self, work: int = ...) -> bool:
        """True once it has cooled down."""
    def best(self) -> list[_Tour]: ...
    def best_cost(self) -> int:
        """At a pace of 1."""
    def spent(self) -> int: ...

class Improver:
    """Finds paths robot by robot, repairs their collisions, and then lowers their cost.

    Collisions after step `window` do not count. With `keep_tours`, only paths change, and the
    tours need not hold every job.
    """

    def __init__(
        self,
        model: Model,
        deadline: Deadline,
        seed: int = 0,
        window: int = ...,
        keep_tours: bool = False,
    ) -> None: ...
    def start(self, tours: Sequence[_Tour], order: Sequence[int] = ...) -> None: ...
    def resume(self, solution: Solution, /) -> None: ...
    def advance(self, work: int, enough: int = 0) -> None:
        """Returns early with the first plan after a start, or one that costs at most `enough`."""
    def best(self) -> Solution | None:
        """Since the last start."""
    def is_repairing(self) -> bool: ...
    def spent(self) -> int: ...

class CrowdSearch:
    """A dear first plan for given tours, where a crowd defeats the improver."""

    def __init__(
        self, model: Model, deadline: Deadline, tours: Sequence[_Tour], seed: int = 0
    ) -> None: ...
    def advance(self, work: int, /) -> bool:
        """True when it is over, with a plan or without."""
    def solution(self) -> Solution | None: ...
    def spent(self) -> int: ...

class BranchAndCut:
    def __init__(self, model: Model, deadline: Deadline, /) -> None: ...
    def advance(self, work: int, lower: int, upper: int, wanted: int, /) -> None:
        """Takes the known bounds and one that would do. Returns early when it improves either."""
    def lower_bound(self) -> int: ...
    def best(self) -> Solution | None: ...
    def proposal(self) -> list[_Tour]:
        """The tours that it last tested against traffic; empty before that."""
    def tally(self) -> dict[str, int]: ...
    def spent(self) -> int: ...

class JointSearch:
    MOST_ROBOTS: ClassVar[int]
    MOST_STOPS: ClassVar[int]
    def __init__(
        self, model: Model, deadline: Deadline, robots: Sequence[int], timed: bool
    ) -> None: ...
    def advance(self, work: int, /) -> bool:
        """True when it is over."""
    def lower_bound(self) -> int: ...
    def solution(self) -> Solution | None: ...
    def spent(self) -> int: ...

class _Relaxation:
    def __init__(self, model: Model, deadline: Deadline, /) -> None: ...
    def advance(self, work: int, flowtime: float, /) -> bool:
        """`flowtime` is that of good tours. True once the bound has stopped rising."""
    def lower_bound(self) -> int: ...
    def spent(self) -> int: ...

class SpanningBound(_Relaxation): ...
class RouteBound(_Relaxation): ...
