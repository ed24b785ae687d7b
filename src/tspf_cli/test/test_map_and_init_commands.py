from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from command_rig import SHARED, needs_shared, write_flat, write_problem
from tspf_bringup.files import DEFAULT_MISSION
from tspf_core import limits, load_mission

NARROW_DOOR = slice(20, 27)


def test_the_grid_as_json(tspf):
    grid = tspf("map", write_flat(), "--cell-size", "0.6", "--json").json
    assert (grid["cell_size"], grid["origin"]) == (0.6, [0, 0, 0])
    assert grid["rows"] == ["@....@....", ".....@....", "..........", ".....@....", ".....@...."]


def test_a_cut_off_room_is_marked_and_the_suggestion_joins_it(tspf):
    text = tspf("map", write_flat(NARROW_DOOR)).out
    assert "   0.15 ..........@xxxxxxxxx\n" in text
    assert "90 cells in 1 region" in text
    options = text.split("Suggested: ")[1].split()[:5]
    assert "All free cells are connected." in tspf("map", "flat.yaml", *options).out


def test_a_problems_map_is_shown_even_if_a_robot_is_in_a_wall(tspf):
    site = {"file": write_flat(), "cell_size": 0.6}
    problem = write_problem(map=site, robots=[{"name": "r", "start": [3.1, 0.1]}])
    assert tspf("map", problem, "--json").json["cell_size"] == 0.6


def test_each_type_reaches_the_floor_that_it_fits(tspf):
    types = {"cart": {"radius": 0.3, "margin": 0.1}, "shy": {"forbidden": [[[3, 0], [6, 3]]]}}
    site, robots = {"file": write_flat(NARROW_DOOR)}, [{"name": "r", "start": [1, 1]}]
    problem = write_problem(map=site, robot_types=types, robots=robots)
    burger, cart, shy = tspf("map", problem, "--json", "--picture", "reach.png").json["reach"]
    assert (burger["name"], burger["margin"], cart["radius"]) == ("a Burger", 0.026, 0.3)
    assert burger["regions"] == pytest.approx([2.7 * 2.7 - 0.36 + 2.4 * 2.7], rel=0.1)
    assert cart["regions"] == pytest.approx([2.2 * 2.2 - 0.33, 1.9 * 2.2], rel=0.12)
    assert shy["regions"] == pytest.approx([2.7 * 2.7 - 0.36], rel=0.1)
    assert f"cart (radius 0.3 m, margin 0.1 m) reaches {cart['area']:.1f} sq m; cut off: " in (
        tspf("map", problem).out
    )


def test_a_type_reaches_the_regions_that_its_robots_start_in(tspf):
    def regions(*xs):
        robots = [{"name": f"r{x}", "start": [x, 0.05]} for x in xs]
        problem = write_problem(map={"file": write_flat(slice(0))}, robots=robots)
        return tspf("map", problem, "--json").json["reach"][0]["regions"]

    larger, smaller = regions(1)
    assert larger > smaller
    assert regions(5, 99) == [smaller, larger]
    assert regions(1, 5) == pytest.approx([larger + smaller])


@pytest.mark.parametrize(
    ("options", "regions"),
    [
        ((), [1]),
        (("--radius", "0.3"), [2]),
        (("--radius", "2"), [0]),
        (("--motion", "grid"), []),
        (("--cell-size", "0.3"), []),
        (("--offset", "0", "0"), []),
        (("--cell-size", "0.6", "--motion", "free"), [1]),
    ],
)
def test_a_bare_map_is_shown_for_free_motion_unless_cells_are_asked_for(tspf, options, regions):
    found = tspf("map", write_flat(NARROW_DOOR), *options, "--json").json["reach"]
    assert [len(each["regions"]) for each in found] == regions
    assert tspf("map", "flat.yaml", *options, "--radius", "nan").status == 2


def test_a_huge_map_is_shown_as_a_grid_only(tspf, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    outcome = tspf("map", write_flat(), "--json")
    assert (len(outcome.json["rows"]), outcome.json["reach"]) == (10, [])
    assert "more than 1,000 pixels, so only its grid is shown" in outcome.err


def write_floor(pixels, free_thresh=0.196):
    write_flat(free_thresh=free_thresh)
    Image.fromarray(pixels).save("flat.png")
    return "flat.yaml"


def test_no_grid_is_suggested_for_a_gain_too_small_to_show(tspf):
    def suggestion(width):
        pixels = np.full((120, width), 254, np.uint8)
        pixels[:, 12:18] = pixels[30:, :18] = 0  # a closet, behind a door that a shift would open
        pixels[8:15, 12:18] = 254
        return tspf("map", write_floor(pixels), "--json").json["suggestion"]

    assert suggestion(120) is not None
    assert suggestion(360) is None


@needs_shared
def test_a_small_house_gets_no_suggestion_without_a_gain(tspf):
    assert "Suggested" not in tspf("map", SHARED / "ros-maps/aws_small_house/map.yaml").out


def starter_points():
    mission = load_mission("mission.yaml")
    problem = mission.problem
    assert (problem.motion, mission.rejected) == ("free", {})
    assert len({robot.pose.yaw for robot in problem.robots}) > 1
    starts = [robot.pose[:2] for robot in problem.robots]
    return np.array([*starts, *(task.place.point for task in problem.tasks)])


@pytest.fixture
def floor_plan(tspf):
    """A house from (1, 1) to (7, 7), with an open door, on a blank page of 20 x 20 m."""
    pixels = np.full((400, 400), 254, np.uint8)
    pixels[260:380, 20:140] = 0
    pixels[263:377, 23:137] = pixels[300:320, 137:140] = 254
    return write_floor(pixels)


def test_a_starter_mission_is_free_and_indoors(tspf, floor_plan):
    outcome = tspf("init", floor_plan)
    assert (outcome.status, "--near" in outcome.err) == (0, False)
    assert np.abs(starter_points() - 4).max() < 3
    result = tspf("simulate", "mission.yaml", "--json").json
    assert (result["tasks_done"], result["collisions"]) == (8, 0)


def test_a_starter_mission_goes_where_the_user_says(tspf, floor_plan):
    assert "--near: [1.05, 4] is in a wall" in tspf("init", floor_plan, "--near", 1.05, 4).err
    assert tspf("init", floor_plan, "--near", 14, 15).status == 0
    assert np.abs(starter_points() - (14, 15)).max() < 4.5


def test_init_asks_for_a_point_where_walls_enclose_nothing(tspf):
    outcome = tspf("init", write_floor(np.full((120, 120), 254, np.uint8)))
    assert (outcome.status, "give a point inside with --near X Y" in outcome.err) == (0, True)


def test_a_starter_mission_avoids_grey_that_a_threshold_made_free(tspf):
    pixels = np.full((200, 200), 205, np.uint8)
    pixels[140:, :60] = 254
    assert tspf("init", write_floor(pixels, free_thresh=0.25)).status == 0
    assert starter_points().max() < 3


@needs_shared
def test_a_starter_mission_on_a_buildings_plan_is_indoors(tspf):
    assert tspf("init", SHARED / "ros-maps/tuw_floor_plan/map.yaml").status == 0
    grid = load_mission("mission.yaml").problem.grid
    for point in starter_points():
        column, row = grid.cell_at(*point)
        assert 300 < column < 1200  # pixels well within the outer walls
        assert 200 < row < 900


def test_the_picture_never_replaces_the_maps_own_image(tspf):
    assert tspf("map", write_flat(), "--picture", "grid.png").status == 0
    with Image.open("grid.png") as picture:
        assert picture.format == "PNG"
    image = Path("flat.png").read_bytes()
    assert tspf("map", "flat.yaml", "--picture", "flat.png").status == 2
    assert Path("flat.png").read_bytes() == image


def test_a_starter_mission_runs_on_the_grid_that_keeps_the_door_open(tspf):
    Path("my missions").mkdir()
    mission = "my missions/first.yaml"
    options = ("-o", mission, "--robots", "2", "--motion", "grid")
    assert tspf("init", write_flat(NARROW_DOOR), *options).status == 0
    assert len(tspf("map", mission, "--json").json["regions"]) == 1
    result = tspf("simulate", mission, "--json").json
    assert (result["tasks_done"], result["tasks_total"], result["collisions"]) == (4, 4, 0)


def test_init_replaces_a_file_only_when_told_to(tspf):
    Path("mission.yaml").write_text("mine")
    assert tspf("init", write_flat()).status == 2
    assert tspf("init", "flat.yaml", "--force", "--robots", "999").status == 2
    assert Path("mission.yaml").read_text() == "mine"
    assert tspf("init", "flat.yaml", "--force").status == 0
    assert tspf("init", "flat.yaml", "--force", "-o", "flat.yaml").status == 2


@needs_shared
@pytest.mark.parametrize(
    "path",
    sorted([*SHARED.glob("ros-maps/*/*.yaml"), *SHARED.glob("movingai/maps/*")]),
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_every_real_map_gives_a_starter_mission_with_a_plan(tspf, path):
    assert tspf("init", path).status == 0
    assert tspf("plan", "mission.yaml", "--bound", "inf").status == 0


def test_the_demo_plans_and_completes_its_mission(tspf):
    outcome = tspf("demo", "--json")
    assert (outcome.status, outcome.json["tasks_done"], outcome.json["collisions"]) == (0, 12, 0)
    assert "bound" in outcome.err or "optimal" in outcome.err


def test_a_mission_for_real_burgers_has_their_batteries_and_a_place_for_each_swap(tspf):
    workshop = DEFAULT_MISSION.with_name("workshop.yaml")
    assert tspf("init", str(workshop), "--pose-source", "amcl").status == 0
    problem = load_mission("mission.yaml").problem
    assert {problem.type_of(robot).battery.runtime for robot in problem.robots} == {9000}
    starts = [(*problem.pose_of(robot), True) for robot in problem.robots]
    assert [(*place, manual) for place, manual in problem.chargers] == starts
    result = tspf("simulate", "mission.yaml", "--json")
    assert (result.status, result.json["collisions"]) == (0, 0)
