import json
import math
from dataclasses import replace
from random import Random

import pytest

from benchmarks.planning import generators, maps
from benchmarks.planning.__main__ import main
from benchmarks.planning.measure import Record, find_faults
from benchmarks.planning.suites import Case, Peer, Suite, generated_suites
from benchmarks.planning.targets import Outcome, deadline_kept, faster_than_peer, proved
from tspf_core import Result, Route, Status, check_problem, problem_to_json
from tspf_core.maps.regions import label_regions
from tspf_core.testing import draw

CORRIDOR = draw("a.A")
STRAIGHT = {"a": Route([(0, 0), (1, 0), (2, 0)])}
SLOW = {"a": Route([(0, 0), (0, 0), (1, 0), (2, 0)])}


@pytest.mark.parametrize("make", [maps.random_map, maps.room_map, maps.maze_map])
def test_a_map_is_one_region_over_most_of_the_grid(make):
    grid = make(Random(1), 32)
    assert label_regions(grid).max() == 1
    assert 0.55 < grid.free.mean() < 0.85


@pytest.mark.parametrize("suite", generated_suites(1), ids=lambda suite: suite.name)
def test_a_case_is_well_formed_and_the_same_each_time(suite):
    first, second = suite.cases[0].build(), suite.cases[0].build()
    check_problem(first)
    assert problem_to_json(first) == problem_to_json(second)


def test_a_movingai_map_takes_the_place_of_a_generated_one(tmp_path):
    rows = ["....", ".@..", "...."]
    header = ["type octile", "height 3", "width 4", "map"]
    (tmp_path / "room-32-32-4.map").write_text("\n".join(header + rows))
    assert generators.paths_only(0, "room", 2, maps=tmp_path).grid.rows() == rows


@pytest.mark.parametrize(
    ("result", "fault"),
    [
        (Result(Status.OPTIMAL, SLOW, 3, 3), "a plan costs 2"),
        (Result(Status.INFEASIBLE), "a plan costs 2"),
        (Result(Status.FEASIBLE, SLOW, 2, 2), "costs 3, not 2"),
        (Result(Status.OPTIMAL, STRAIGHT, 2, 1), "with a lower bound of 1"),
        (Result(Status.FEASIBLE, {"a": Route([(0, 0), (2, 0)])}, 1, 1), "jumps"),
    ],
)
def test_a_false_answer_is_caught(result, fault):
    case = Case("corridor", lambda: CORRIDOR, optimum=2)
    assert fault in " ".join(find_faults(case, CORRIDOR, result))
    assert find_faults(case, CORRIDOR, Result(Status.OPTIMAL, STRAIGHT, 2, 2)) == []


def test_an_unsolved_case_counts_against_the_targets():
    peers = {"peer": Peer(1.0, 2, 0.5)}
    suite = Suite("s", [Case(name, lambda: CORRIDOR, peers=peers) for name in "xyz"], 1.0)
    quick = Record("s", "x", "auto", 1.0, Status.OPTIMAL, 0.01, 2, 2)
    late = replace(quick, case="y", status=Status.TIMEOUT, seconds=1.2, cost=None)
    outcome = Outcome(suite, [quick, late, replace(late, case="z")])
    assert late.ratio == math.inf
    assert not proved(0.5, 1, outcome)[0].met
    assert not faster_than_peer(2, "peer", outcome)[0].met
    assert deadline_kept([quick]).met
    assert not deadline_kept([quick, late]).met


@pytest.mark.parametrize(("optimum", "status"), [(2, 0), (1, 1)])
def test_a_run_reports_on_a_file_of_cases(tmp_path, optimum, status):
    case = {"name": "mine/corridor", "cost": optimum, "problem": problem_to_json(CORRIDOR)}
    (tmp_path / "cases.jsonl").write_text(json.dumps(case))
    arguments = ["mine", "--cases", str(tmp_path / "cases.jsonl"), "--out", str(tmp_path)]
    assert main(arguments) == status
    assert "| mine | `auto` | 10 s | 1 | 1 | 1 | 1 |" in (tmp_path / "results.md").read_text()
    assert (tmp_path / "solved.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("line", ["not json", "[]", '{"name": "x"}'])
def test_a_bad_line_is_named(tmp_path, capsys, line):
    (tmp_path / "cases.jsonl").write_text(f"\n{line}\n")
    assert main(["--cases", str(tmp_path / "cases.jsonl")]) == 2
    assert "cases.jsonl:2" in capsys.readouterr().err
