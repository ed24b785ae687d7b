"""Routes that a grid makes long or impossible, driven by `tspf simulate`."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

from tspf_cli.main import main

FIELD_CASES = Path(__file__).parents[4] / "shared/cases/field"
PIXEL = 0.05
X, Y = np.meshgrid((np.arange(80) + 0.5) * PIXEL, (np.arange(60)[::-1] + 0.5) * PIXEL)
ROOM = (abs(X - 2) < 1.9) & (abs(Y - 1.5) < 1.4)


@pytest.fixture
def simulate(tmp_path, capsys):
    """Gives the result, and the true t, x, y and yaw of each robot."""

    def run(mission, *options, status=0):
        trace = tmp_path / "trace.csv"
        found = main(["simulate", str(mission), "--json", "--trace", str(trace), *options])
        result = json.loads(capsys.readouterr().out)
        assert (found, result["collisions"]) == (status, 0), result
        assert result["lower_bound_seconds"] <= result["mission_seconds"]
        tracks = {}
        for time, robot, *pose in list(csv.reader(trace.read_text().splitlines()))[1:]:
            tracks.setdefault(robot, []).append([float(part) for part in (time, *pose)])
        return result, {robot: np.array(track) for robot, track in tracks.items()}

    return run


@pytest.fixture
def mission_on(tmp_path):
    """Writes a map of 4 x 3 m whose floor is `free`, and a mission for it."""

    def write(free, robots, tasks, **more):
        Image.fromarray(np.where(free, 254, 0).astype(np.uint8)).save(tmp_path / "floor.pgm")
        thresholds = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
        floor = {"image": "floor.pgm", "resolution": PIXEL, "origin": [0, 0, 0], **thresholds}
        (tmp_path / "floor.yaml").write_text(json.dumps(floor))
        mission = {"map": {"file": "floor.yaml"}, "robots": robots, "tasks": tasks, **more}
        (tmp_path / "mission.yaml").write_text(json.dumps(mission))
        return tmp_path / "mission.yaml"

    return write


def field_case(name):
    if not (FIELD_CASES / name).exists():
        pytest.skip(f"needs {name} and its map")
    return FIELD_CASES / name


def assert_done_on_the_spot(mission, result, tracks):
    """Within 3 cm, and 3 degrees of any heading, for as long as the work lasts."""
    for task in yaml.safe_load(mission.read_text())["tasks"]:
        outcome, (x, y, *heading) = result["tasks"][task["name"]], task["at"]
        track = tracks[outcome["robot"]]
        at_work = track[
            (track[:, 0] > outcome["start"] - 0.01) & (track[:, 0] < outcome["end"] + 0.01)
        ]
        assert np.hypot(at_work[:, 1] - x, at_work[:, 2] - y).max() < 0.03
        for wanted in heading:
            assert np.cos(at_work[:, 3] - wanted).min() > math.cos(math.radians(3))


def test_a_slanted_corridor_in_a_real_building_takes_at_most_98_s(simulate):
    result, _ = simulate(field_case("slanted-corridor.yaml"))
    assert result["mission_seconds"] <= 98


@pytest.mark.parametrize("name", ["narrow-door.yaml", "near-shelf.yaml"])
def test_a_task_on_a_real_map_that_the_grid_refuses_is_done_on_the_spot(simulate, name):
    assert_done_on_the_spot(field_case(name), *simulate(field_case(name)))


def test_a_slanted_corridor_is_driven_in_one_line(simulate, mission_on):
    corridor = ROOM & (abs(Y - 0.75 * X) < 0.55)
    robots, tasks = [{"name": "r", "start": [0.6, 0.45, 0.6]}], [{"name": "t", "at": [3.4, 2.55]}]
    result, _ = simulate(mission_on(corridor, robots, tasks))
    assert result["mission_seconds"] <= 1.12 * 3.5 / 0.2


def test_a_door_between_the_cells_is_open_in_free_motion_alone(simulate, mission_on):
    rooms = ROOM & ((abs(X - 2) > 0.05) | (abs(Y - 1.5) < 0.2))
    robots, tasks = [{"name": "r", "start": [1.2, 1.0]}], [{"name": "t", "at": [2.8, 1.1]}]
    mission = mission_on(rooms, robots, tasks)
    assert_done_on_the_spot(mission, *simulate(mission))
    on_grid, _ = simulate(mission, "--motion", "grid", status=1)
    assert "tspf map" in on_grid["tasks"]["t"]["reason"]


def test_work_near_a_shelf_is_done_on_the_spot_and_facing_it(simulate, mission_on):
    floor = ROOM & ((abs(X - 2) > 0.6) | (abs(Y - 1.85) > 0.2))
    tasks = [{"name": "t", "at": [2.03, 1.47, 1.57], "duration": 2}]
    mission = mission_on(floor, [{"name": "r", "start": [0.8, 1.9]}], tasks)
    assert_done_on_the_spot(mission, *simulate(mission))


def test_a_burger_takes_a_door_that_a_cart_must_go_round(simulate, mission_on):
    floor = ROOM & ((abs(X - 2) > 0.05) | (abs(Y - 0.8) < 0.2) | (Y > 2.0))
    robots = [
        {"name": "burger", "start": [1.4, 0.5]},
        {"name": "cart", "type": "cart", "start": [0.8, 0.9]},
    ]
    tasks = [
        {"name": "light", "at": [2.6, 0.4], "robots": ["burger"]},
        {"name": "heavy", "at": [3.2, 0.9, 0], "robots": ["cart"]},
    ]
    cart = {"radius": 0.25, "margin": 0.04, "speed": 0.3}
    mission = mission_on(floor, robots, tasks, robot_types={"cart": cart})
    result, tracks = simulate(mission)
    assert_done_on_the_spot(mission, result, tracks)
    crossings = {name: track[abs(track[:, 1] - 2).argmin(), 2] for name, track in tracks.items()}
    assert crossings["burger"] == pytest.approx(0.8, abs=0.08)
    assert crossings["cart"] > 2.25
