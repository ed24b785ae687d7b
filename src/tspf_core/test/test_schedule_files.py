"""Results in free motion as JSON, both ways."""

import json
import math

import pytest

from tspf_core import (
    InputError,
    Place,
    Problem,
    Result,
    Robot,
    Status,
    Stop,
    Task,
    TimedVisit,
    Trajectory,
    Waypoint,
    result_from_json,
    result_to_json,
    validate_schedule,
)

TASK = Task("t", (1, 0), then=[Stop((1, 0), 2, place=Place(0.45, 0.15, math.pi))])
PROBLEM = Problem([".."], [Robot("a", (0, 0))], [TASK], motion="free")


def result_with(turn_seconds):
    there, turned = 5 / 3, 5 / 3 + turn_seconds
    waypoints = [
        Waypoint(0.15, 0.15),
        Waypoint(0.45, 0.15, there, there),
        Waypoint(0.45, 0.15, turned, turned + 3, math.pi),
    ]
    visits = [TimedVisit("t", there, there), TimedVisit("t", turned, turned + 3, 1)]
    return Result(
        Status.FEASIBLE, None, turned + 3, 4.5, schedule={"a": Trajectory(waypoints, visits)}
    )


def test_the_keys():
    data = result_to_json(result_with(4 / 3))
    waypoints, visits = data.pop("robots")["a"].values()
    assert data == {
        "version": 1,
        "status": "feasible",
        "motion": "free",
        "seconds": 0,
        **dict.fromkeys(["cost", "cost_seconds", "predicted_seconds"], 6),
        **dict.fromkeys(["lower_bound", "lower_bound_seconds"], 4.5),
        "gap": 0.25,
    }
    assert waypoints[1:] == [
        {"x": 0.45, "y": 0.15, "arrival": 1.666667, "departure": 1.666667},
        {"x": 0.45, "y": 0.15, "arrival": 3, "departure": 6, "heading": 3.141593},
    ]
    times = {"start": 3, "end": 6, "start_seconds": 3, "end_seconds": 6}
    assert visits[1] == {"name": "t", "stop": 1, **times}


@pytest.mark.parametrize("turn_seconds", [1, 1e-6, 1e-7, 1e-12])
def test_rounding_keeps_a_schedule_valid_and_its_visits_on_their_waypoints(turn_seconds):
    copy = result_from_json(json.loads(json.dumps(result_to_json(result_with(turn_seconds)))))
    assert (copy.plan, copy.lower_bound, validate_schedule(PROBLEM, copy.schedule)) == (
        None,
        4.5,
        [],
    )
    assert list(map(copy.schedule["a"].waypoint_of, copy.schedule["a"].tasks)) == [1, 2]


def test_a_result_without_a_schedule_still_names_its_motion():
    data = result_to_json(Result(Status.TIMEOUT, lower_bound=1.5, reason="no luck"), PROBLEM)
    assert (data["motion"], data["gap"], "robots" in data) == ("free", None, False)
    assert result_from_json(data) == Result(Status.TIMEOUT, lower_bound=1.5, reason="no luck")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"path": []}, "a: expected the key 'waypoints'"),
        ({"waypoints": [[0, 0]]}, "a: waypoint 0: expected x, y and arrival"),
        ({"waypoints": [{"x": None, "y": 0, "arrival": 0}]}, "expected a finite number"),
        ({"waypoints": [{"x": "nan", "y": 0, "arrival": 0}]}, "expected a finite number"),
        ({"waypoints": [{"x": 10**400, "y": 0, "arrival": 0}]}, "expected a finite number"),
        ({"waypoints": [{"x": 0, "y": 0, "arrival": 0, "depart": 1}]}, "did you mean 'departure'"),
        ({"waypoints": [], "tasks": [{"name": "t"}]}, "expected name, start and end"),
    ],
)
def test_mistakes(entry, message):
    with pytest.raises(InputError, match=message):
        result_from_json({"motion": "free", "robots": {"a": entry}})
