"""What goes into a message comes out of it again, after real serialisation."""

from dataclasses import replace

import pytest

from tspf_core import Grid, InputError, Needs, Problem, Robot, RobotType, Route, Stop, Task, Visit
from tspf_core.driving import DriveState, Neighbour, Progress, Release
from tspf_core.fleet.replanning import PlanAnswer, PlanRequest
from tspf_core.fleet.state import (
    Area,
    FleetState,
    Mode,
    RobotState,
    RobotStatus,
    StopRequest,
    TaskRequest,
    TaskState,
    TaskStatus,
)
from tspf_core.geometry import Pose

pytestmark = pytest.mark.ros
pytest.importorskip("tspf_msgs")

from rclpy.serialization import deserialize_message, serialize_message  # noqa: E402

from tspf_core.ros import driving, fleet, replanning, standard  # noqa: E402


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


def test_release_and_progress():
    release = Release(2**50, 3, ((0.1, 0.2), (0.4, 0.2)), 0.3, 0.5, True, (Neighbour(1, 2, 0.1),))
    assert driving.release_from_msg(sent(driving.release_to_msg(release, 1.5))) == release
    for pose in (None, Pose(1, -2)):
        progress = Progress(7, -1, DriveState.OFF_COURSE, pose, True, "why")
        message = sent(driving.progress_to_msg("r1", progress, 1.5))
        assert driving.progress_from_msg(message) == progress
    message.state = "dancing"
    assert driving.progress_from_msg(message).state == "failed"


def test_request():
    grid = replace(Grid.from_rows(["..@", "..."]), origin=Pose(-1.2, 0.6, 0.25))
    problem = Problem(
        grid,
        [Robot("a", (0, 0), [(1, 1), (2, 1)], "big"), Robot("b", (1, 0), home=(0, 0))],
        [
            Task(
                "t", (0, 1), {"a": 1.5, "b": 2}, "fetch", ["a"], then=[Stop((1, 1), 3)], priority=-2
            )
        ],
        {"big": RobotType([], 0.1, 0.14, {(0, 1)}), "any": RobotType()},
        objective="makespan",
        traffic="no_following",
    )
    busy, assigned = {"a": 2.5, "b": 0}, {"a": ("t",), "b": ()}
    request = PlanRequest(2**50, problem, 3.0, busy, assigned, frozenset("t"), {"t": 9.0})
    received = replanning.request_from_msg(sent(replanning.request_to_msg(request)))
    assert replace(received, problem=replace(received.problem, grid=grid)) == request
    assert received.problem.grid.rows() == grid.rows()
    assert received.problem.grid.centre((2, 1)) == pytest.approx(grid.centre((2, 1)), abs=1e-12)


@pytest.mark.parametrize("plan", [None, {"a": Route(((0, 0), (1, 0)), (Visit("t", 1, 4, 2),))}])
def test_answer(plan):
    answer = PlanAnswer(4, plan, {"a": ("t", "u")}, {"v": "no way"}, 0, None, 0.5, "why", True)
    assert replanning.answer_from_msg(sent(replanning.answer_to_msg(answer))) == answer


def test_order_and_fleet_state():
    stops = (StopRequest((1, 2), 3), StopRequest((4, 5), 0, True))
    order = TaskRequest("tâche", stops, "fetch", ("a",), Needs.ALL, 7)
    assert fleet.task_from_msg(sent(fleet.task_to_msg(order))) == order
    state = FleetState(
        time=12.5,
        mode=Mode.PAUSED,
        robots=(RobotStatus("a", RobotState.WAITING, "big", 0.1, None, "", ((1, 2),), (), "b"),),
        tasks=(TaskStatus("t", TaskState.WORKING, ((1, 2),), robot="a", start=0.0),),
        counts={state: number for number, state in enumerate(TaskState)},
        closed_areas=(Area("door", (0, 1), (2, 3)),),
        cost=5,
    )
    assert fleet.fleet_from_msg(sent(fleet.fleet_to_msg(state))) == state


def test_a_grid_whose_size_and_data_disagree_is_refused():
    message = standard.grid_to_msg(Grid.from_rows([".."]))
    message.info.width = 3
    with pytest.raises(InputError, match="3 x 1 has 2 values"):
        standard.grid_from_msg(message)
