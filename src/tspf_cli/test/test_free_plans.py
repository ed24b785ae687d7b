"""`tspf plan --motion free`, and `tspf validate` on what it writes."""

import json
from pathlib import Path

import pytest

from command_rig import SHARED, needs_shared, write_flat, write_problem

NARROW_DOOR = slice(20, 27)  # 0.35 m, across two cells


def errand(at=(5.01, 1.02, 1.5), **keys):
    return write_problem(
        map={"file": write_flat(NARROW_DOOR)},
        robots=[{"name": "r1", "start": [1, 1]}],
        tasks=[{"name": "t1", "at": at, "duration": 2}],
        **keys,
    )


def validated(tspf, problem, result):
    Path("plan.json").write_text(json.dumps(result))
    return tspf("validate", problem, "plan.json")


def test_a_free_plan_takes_a_door_that_the_grid_closes_and_is_valid(tspf):
    outcome = tspf("plan", errand(), "--motion", "free", "--json", "--report", "plan.html")
    result = outcome.json
    assert (outcome.status, result["motion"]) == (0, "free")
    assert 22 < result["lower_bound"] <= result["cost"] == result["predicted_seconds"] < 30
    end = result["robots"]["r1"]["waypoints"][-1]
    assert (end["x"], end["y"], end["heading"]) == pytest.approx((5.01, 1.02, 1.5))
    assert "t1" in Path("plan.html").read_text()
    assert validated(tspf, "p.json", result).out == f"valid: flowtime {result['cost']:.2f} s\n"


def test_the_text_is_in_seconds(tspf):
    result = tspf("plan", errand(motion="free"), "--json").json
    summary, route = tspf("plan", "p.json").out.splitlines()
    assert f"predicted time {result['predicted_seconds']:.1f} s" in summary
    assert f"proved lower bound {result['lower_bound']:.1f} s, gap " in summary
    (visit,) = result["robots"]["r1"]["tasks"]
    assert route.startswith(f"  r1  t1 ({visit['start']:.1f}-{visit['end']:.1f} s), ends on [5.01,")


@pytest.mark.parametrize(
    ("claims", "verdict"),
    [
        ({}, "valid: flowtime 2.00 s"),
        ({"cost": 1.9}, "invalid: the cost is given as 1.90 s, but the flowtime is 2.00 s"),
        ({"lower_bound": 2.1}, "invalid: the lower bound 2.10 s is above"),
        ({"lower_bound": 1.5, "status": "optimal"}, "invalid: the status is optimal, but"),
    ],
)
def test_another_planners_schedule_is_checked_with_its_claims(tspf, claims, verdict):
    problem = write_problem(map={"rows": [".."]}, robots=[{"name": "r", "start": [0, 0]}])
    waypoints = [{"x": 0.15, "y": 0.15, "arrival": 0}, {"x": 0.45, "y": 0.15, "arrival": 2}]
    outcome = validated(tspf, problem, {"robots": {"r": {"waypoints": waypoints}}, **claims})
    assert (outcome.status, outcome.out[: len(verdict)]) == (1 if claims else 0, verdict)


def test_a_schedule_through_a_wall_is_invalid(tspf):
    waypoints = [{"x": 1, "y": 1, "arrival": 0}, {"x": 5, "y": 1, "arrival": 20}]
    outcome = validated(tspf, errand(), {"robots": {"r1": {"waypoints": waypoints}}})
    assert outcome.status == 1
    assert "r1 drives from [1, 1] to [5, 1] at 0.00 s, and comes within 0.0000 m" in outcome.out


@pytest.mark.parametrize("option", [("--motion", "grid"), ("--algorithm", "cbs-ts-d")])
def test_a_free_file_can_be_planned_and_validated_on_the_grid(tspf, option):
    result = tspf("plan", errand(at=(2, 1), motion="free"), *option, "--json").json
    assert (result["cost"], len(result["robots"]["r1"]["path"][0])) == (5, 2)
    assert validated(tspf, "p.json", result).out == "valid: flowtime 5\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--schedule", "out.yaml"), "--schedule holds cells and steps"),
        (("--motion", "free", "--algorithm", "cbs-ts-d"), "--algorithm cbs-ts-d plans on a grid"),
    ],
)
def test_what_needs_a_grid_is_refused(tspf, options, message):
    outcome = tspf("plan", errand(motion="free"), *options)
    assert (outcome.status, message in outcome.err, Path("out.yaml").exists()) == (2, True, False)


def blames_the_grid(text):
    return all(words in text for words in ("the grid is to blame", "`tspf map`", "`motion: free`"))


def test_the_grid_is_blamed_for_a_door_that_only_it_closes(tspf):
    assert blames_the_grid(tspf("plan", errand(), "--json").json["reason"])
    write_flat(slice(20, 23))
    result = tspf("plan", "p.json", "--json").json
    assert (result["status"], "grid is to blame" in result["reason"]) == ("infeasible", False)


@pytest.mark.parametrize(("y", "is_blamed"), [(1.82, True), (1.68, False)])
def test_the_grid_is_blamed_for_a_blocked_cell_only_if_the_robot_has_room(tspf, y, is_blamed):
    outcome = tspf("plan", errand(at=(3.1, y)))
    assert (outcome.status, blames_the_grid(outcome.err)) == (2, is_blamed)


@needs_shared
@pytest.mark.parametrize("case", ["narrow-door", "near-shelf"])
def test_a_real_maps_grid_is_blamed_for_what_free_motion_plans(tspf, case):
    path = SHARED.parent / "cases" / "field" / f"{case}.yaml"
    assert blames_the_grid(tspf("plan", path, "--json").json["reason"])
    assert validated(tspf, path, tspf("plan", path, "--motion", "free", "--json").json).status == 0


def test_a_long_delay_is_shown_without_an_exponent(tspf):
    task = {"name": "t1", "at": [0, 0], "duration": 1234, "deadline": 0}
    robots = [{"name": "r1", "start": [0, 0]}]
    problem = write_problem(map={"rows": [".."]}, robots=robots, tasks=[task], motion="free")
    assert "1 task late: t1 by 1851 s" in tspf("plan", problem).out


def test_the_demo_shows_its_progress_in_the_unit_of_its_motion(tspf, monkeypatch):
    motions = []

    def progress_line(title, motion):
        motions.append(motion)
        raise KeyboardInterrupt

    monkeypatch.setattr("tspf_cli.demo.ProgressLine", progress_line)
    tspf("demo", "--motion", "free")
    assert motions == ["free"]
