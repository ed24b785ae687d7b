"""A plan and states of a fleet, made by hand so that the tests know what must be shown."""

import math
from contextlib import closing, contextmanager
from dataclasses import replace

from tspf_core.errors import InputError
from tspf_core.fleet.state import FleetState, Mode, RobotState, RobotStatus, TaskState, TaskStatus
from tspf_core.geometry import Pose
from tspf_core.maps.grid import Grid
from tspf_core.planning.plan import Result, Route, Status, Visit
from tspf_core.testing import draw
from tspf_view.live import LiveView
from tspf_view.server import PageServer

ROOM = Grid.from_rows(["......", "..@...", "......", "......"])


def crossing():
    """b waits until a has worked in the middle of the crossing and left it."""
    problem = draw(
        """
        @b@
        a1A
        @2@
        """,
        durations={"1": 2, "2": 3},
    )
    plan = {
        "a": Route([(0, 1), (1, 1), (1, 1), (1, 1), (2, 1)], [Visit("1", 1, 3)]),
        "b": Route([(1, 0)] * 4 + [(1, 1), (1, 2)], [Visit("2", 5, 8)]),
    }
    return problem, Result(Status.FEASIBLE, plan, cost=12, lower_bound=9, seconds=0.004)


def fleet_at(time, **changes):
    """r1 drives east along the bottom row to t1, and r2 waits for it."""
    robots = (
        RobotStatus(
            "r1",
            RobotState.DRIVING,
            radius=0.124,
            pose=Pose(0.15 + 0.1 * min(time, 10), 0.15),
            released=[(0.15, 0.15), (0.45, 0.15)],
            planned=[(0.75, 0.15), (1.05, 0.15)],
            tasks=["t1"],
        ),
        RobotStatus(
            "r2", RobotState.WAITING, radius=0.124, pose=Pose(0.45, 0.45), waiting_for="r1"
        ),
    )
    tasks = (
        TaskStatus("t1", TaskState.ASSIGNED, [(1.05, 0.15)], "A", robot="r1"),
        TaskStatus("t2", TaskState.QUEUED, [(1.65, 1.05)], "B"),
    )
    fleet = FleetState(time, Mode.RUNNING, robots, tasks, cost=10, lower_bound=8)
    return replace(fleet, task_types=("A", "B"), **changes)


class ObedientFleet:
    """Takes the page's commands in the place of the executive, and refuses the type `bad`."""

    def __init__(self):
        self.heard = []

    def add_task(self, order):
        if order.type == "bad":
            raise InputError("no robot can do <b>bad</b>")
        self.heard.append(order)
        return "Added"

    def cancel_task(self, name):
        self.heard.append(("cancel", name))
        return "Cancelled"

    def set_paused(self, paused):
        self.heard.append(("pause", paused))
        return "Paused"


@contextmanager
def serving(port=0):
    live = LiveView()
    live.show_grid(ROOM)
    live.show_fleet(fleet_at(0.0), math.inf)  # so that it never counts as silent
    with closing(PageServer(live, ObedientFleet(), port)) as server:
        yield server
