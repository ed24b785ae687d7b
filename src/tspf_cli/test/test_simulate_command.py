import csv
import json
import re
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tspf_cli.main import main

SLAM_MAP = Path(__file__).parents[4] / "shared/data/ros-maps/turtlebot3_world/map.yaml"

SMALL = {
    "version": 1,
    "map": {"rows": ["....", ".@..", "...."]},
    "robots": [{"name": "r1", "start": [0, 0]}, {"name": "=r2", "start": [3, 2]}],
    "tasks": [{"name": "t1", "at": [2, 0], "duration": 2}],
}


def write(folder, mission):
    path = folder / "mission.json"
    path.write_text(json.dumps(mission))
    return str(path)


def read_trace(path):
    poses = defaultdict(list)
    with path.open(newline="") as stream:
        header, *rows = csv.reader(stream)
    assert header == ["t", "robot", "x", "y", "yaw"]
    for time, robot, x, y, _ in rows:
        poses[robot].append((float(time), float(x), float(y)))
    return {robot: np.array(track) for robot, track in poses.items()}


@pytest.mark.skipif(not SLAM_MAP.exists(), reason="needs the turtlebot3_world map")
def test_four_burgers_do_twelve_tasks_on_a_slam_map_with_stalls(tmp_path, capsys):
    starts = [[-2.0, -0.5, 0.4], [1.9, 0.55, 3.1], [-0.5, 1.9, -1.2], [0.55, -1.9, 2.0]]
    places = [(x, y) for x in (-1.65, -0.45, 0.45, 1.65) for y in (-0.75, 0.45, 1.65)]
    tasks = [
        {"name": f"t{number}", "at": place, "type": "ABC"[number % 3], "duration": 1 + number % 4}
        for number, place in enumerate(places)
    ]
    mission = {
        "version": 1,
        "map": {"file": str(SLAM_MAP), "cell_size": 0.3},
        "robot_types": {"alpha": {"can": ["A", "C"]}, "beta": {"can": ["B", "C"]}},
        "robots": [
            {"name": f"r{number}", "type": ["alpha", "beta"][number % 2], "start": start}
            for number, start in enumerate(starts)
        ],
        "tasks": tasks,
        "objective": "makespan",
    }
    trace = tmp_path / "trace.csv"
    options = ["--seed", "3", "--delay", "0.2", "--trace", str(trace), "--json"]
    assert main(["simulate", write(tmp_path, mission), *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["tasks_done"], result["tasks_total"], result["collisions"]) == (12, 12, 0)

    # The rest is measured on the trace and the map's image, without tspf.
    tracks = read_trace(trace)
    separation = min(
        np.hypot(*(one - other)[:, 1:].T).min() for one, other in combinations(tracks.values(), 2)
    )
    assert separation >= 0.248
    assert result["min_separation"] == pytest.approx(separation, abs=0.005)
    pixels = np.asarray(Image.open(SLAM_MAP.with_suffix(".pgm")))[::-1]
    walls = (np.argwhere(pixels < 250)[:, ::-1] + 0.5) * 0.05 - 10
    walls = walls[(np.abs(walls) < 3).all(axis=1)]
    for track in tracks.values():
        assert np.diff(track[:, 0]).max() <= 0.1 + 1e-9
        for point in np.unique(track[:, 1:].round(3), axis=0):
            gaps = np.maximum(np.abs(walls - point) - 0.025, 0)
            assert np.hypot(*gaps.T).min() >= 0.124
    for task in tasks:
        outcome = result["tasks"][task["name"]]
        assert outcome["end"] - outcome["start"] >= task["duration"] - 1e-6
        times, points = np.hsplit(tracks[outcome["robot"]], [1])
        during = points[(times[:, 0] >= outcome["start"]) & (times[:, 0] <= outcome["end"])]
        assert np.abs(during - task["at"]).max() < 0.03


def test_the_summary_the_trace_and_the_report(tmp_path, capsys):
    trace, page = tmp_path / "trace.csv", tmp_path / "page.html"
    options = ["--trace", str(trace), "--report", str(page)]
    assert main(["simulate", write(tmp_path, SMALL), *options]) == 0
    summary = capsys.readouterr().out
    assert "1 of 1 tasks done" in summary
    assert re.search(r"predicted: [\d.]+ s; lower bound: [\d.]+ s; gap .* [\d.]+%", summary)
    tracks = read_trace(trace)
    assert list(tracks) == ["r1", "'=r2"]
    assert tracks["r1"][0].tolist() == [0, 0.15, 0.75]
    assert "mission.json" in page.read_text()


@pytest.mark.parametrize("motion", ["grid", "free"])
def test_a_report_opens_on_a_sound_fleet(tmp_path, motion):
    page = tmp_path / "page.html"
    options = ["--motion", motion, "--latency", "0.1", "--report", str(page)]
    assert main(["simulate", write(tmp_path, SMALL), *options]) == 0
    update = json.loads(re.search(r'application/json">(.*?)</script>', page.read_text())[1])[
        "update"
    ]
    assert update["scene"]["motion"] == motion
    for robot in update["robots"]:
        opening = [activity for time, *activity in robot["activity"] if time == 0][-1]
        assert opening[0] in ("idle", "driving", "starting"), opening
        assert "nothing heard" not in str(robot["activity"])


def test_the_demo_drives_a_named_algorithms_plan_on_the_grid(capsys):
    assert main(["demo", "--algorithm", "cbs-ts-d", "--time-limit", "60"]) == 0
    planned, driven = capsys.readouterr().out.split("$ tspf simulate")
    assert "steps" in planned
    assert "12 of 12 tasks done" in driven


def test_a_task_that_is_not_done_gives_status_1_and_a_reason(tmp_path, capsys):
    mission = SMALL | {"map": {"rows": [".@.@", "@@@@", "@@@."]}}
    assert main(["simulate", write(tmp_path, mission), "--json"]) == 1
    result = json.loads(capsys.readouterr().out)
    assert result["tasks"]["t1"]["state"] == "rejected"
    assert result["tasks"]["t1"]["reason"]
    assert result["step_seconds"] == 1.5
    assert (result["predicted_seconds"], result["lower_bound_seconds"]) == (None, 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--delay", "2"], "delay"),
        (["--gamma", "0.5"], "gamma"),
        (["--algorithm", "cbs-ts-d", "--motion", "free"], "plans on a grid"),
        (["--algorithm", "cbs-ta"], "there is a task, t1"),
        (["--trace", "missing/trace.csv"], "does not exist"),
        (["--trace", "mission.json"], "mission.json"),
        (["--trace", "out", "--report", "out"], "out"),
    ],
)
def test_bad_options_give_status_2_and_change_no_file(
    options, cause, tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", write(tmp_path, SMALL), *options]) == 2
    assert cause in capsys.readouterr().err
    assert [json.loads(path.read_text()) for path in tmp_path.iterdir()] == [SMALL]
