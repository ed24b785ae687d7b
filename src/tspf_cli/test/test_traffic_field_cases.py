"""Traffic that a good dispatcher would handle, driven by `tspf simulate`."""

import csv
import json
import math
from itertools import pairwise

import pytest

from tspf_cli.main import main
from tspf_core import load_problem


@pytest.fixture(params=["grid", "free"])
def simulate(request, tmp_path, capsys):
    """Gives the seconds that the mission took, each task's end, and each robot's metres."""

    def run(rows, starts, tasks, **more):
        robots = [{"name": f"r{number}", "start": at} for number, at in enumerate(starts)]
        mission = {"map": {"rows": rows}, "robots": robots, "tasks": tasks, "motion": request.param}
        path, trace = tmp_path / "mission.json", tmp_path / "trace.csv"
        path.write_text(json.dumps(mission | more))
        status = main(["simulate", str(path), "--json", "--trace", str(trace)])
        result = json.loads(capsys.readouterr().out)
        assert (status, result["collisions"]) == (0, 0), result
        tracks = {}
        for _, robot, x, y, _ in list(csv.reader(trace.read_text().splitlines()))[1:]:
            tracks.setdefault(robot, []).append((float(x), float(y)))
        metres = {
            robot: sum(math.dist(*pair) for pair in pairwise(track))
            for robot, track in tracks.items()
        }
        ends = {name: each["end"] for name, each in result["tasks"].items()}
        return result["mission_seconds"], ends, metres

    return run


def task(name, at, duration=1, release=0, robot=None, **more):
    only = {"robots": [robot]} if robot else {}
    return {"name": name, "at": at, "duration": duration, "release": release, **only, **more}


def test_three_robots_deliver_to_one_dead_end(simulate):
    rows = ["........."] * 3 + ["@.@.@.@.@"] * 5
    drop = [{"at": [1, 7], "duration": 2}]
    picks = [1, 1], [1, 2], [7, 4]
    tasks = [task(f"t{n}", at, 2, 3 * n, then=drop) for n, at in enumerate(picks)]
    seconds, _, _ = simulate(rows, [[8, 2], [0, 1], [3, 0]], tasks)
    assert seconds <= 100


def test_a_queue_for_a_station_leaves_the_only_door_open(simulate):
    rows = ["......@...."] * 2 + ["..........."] + ["......@...."] * 2
    queue = [task(f"s{n}", [8, 2], 40, n, f"r{n}") for n in range(3)]
    errands = [task("x0", [10, 4], 1, 20, "r3"), task("x1", [0, 4], 1, 50, "r3")]
    _, ends, _ = simulate(rows, [[0, 0], [0, 1], [0, 2], [1, 4]], queue + errands)
    assert ends["x1"] <= 130


@pytest.mark.parametrize("release", [0, 12])
def test_a_robot_does_other_work_while_a_station_is_busy(simulate, release):
    station = [task("long", [9, 0], 60, 0, "r0"), task("same", [9, 0], 1, 6, "r1")]
    others = [task(f"o{n}", [n, 3], 1, release, "r1") for n in range(3)]
    _, ends, _ = simulate([".........."] * 4, [[8, 0], [0, 0]], station + others)
    assert max(ends[f"o{n}"] for n in range(3)) < ends["long"]


def test_a_robot_goes_round_at_once_where_another_will_work_for_long(simulate):
    rows = ["." * 25] + [".." + "@" * 21 + ".."] * 10 + ["." * 25]
    tasks = [task("long", [22, 0], 100, 0, "r0"), task("job", [24, 0], 1, 6, "r1")]
    _, _, metres = simulate(rows, [[21, 0], [0, 0]], tasks)
    assert metres["r1"] < 14.5


def test_a_fast_robot_passes_a_slow_one(simulate):
    robots = [{"name": "slow", "type": "slow", "start": [2, 2]}, {"name": "fast", "start": [0, 2]}]
    tasks = [task("a", [29, 2], 0, 0, "slow"), task("b", [27, 2], 0, 0, "fast")]
    types = {"slow": {"speed": 0.04}}
    _, ends, _ = simulate(["." * 30] * 5, [], tasks, robots=robots, robot_types=types)
    assert ends["b"] <= 52


def test_a_driven_mission_that_names_no_objective_shares_the_work(simulate):
    tasks = [task(f"t{n}", [8 + n % 4, 3 * n % 8], 10, 2 * n) for n in range(15)]
    seconds, _, metres = simulate(["." * 12] * 8, [[0, row] for row in (0, 2, 4, 6, 7)], tasks)
    assert seconds <= 95
    assert min(metres.values()) > 1


@pytest.mark.parametrize("name", ["/data/elsewhere/yard.map", "C:\\maps\\yard.map"])
def test_a_scenario_from_another_machine_finds_its_map_by_name(tmp_path, name):
    (tmp_path / "yard.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n...\n")
    (tmp_path / "yard.scen").write_text(f"version 1\n0\t{name}\t3\t2\t0\t0\t2\t1\t3\n")
    assert load_problem(tmp_path / "yard.scen", robots=1).grid.width == 3


def test_the_stations_of_a_league_map_are_free_floor(tmp_path, capsys):
    (tmp_path / "depot.map").write_text("type octile\nheight 2\nwidth 3\nmap\nE.S\n@.E\n")
    assert main(["map", str(tmp_path / "depot.map")]) == 0
    assert "5 free" in capsys.readouterr().out
