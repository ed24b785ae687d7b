"""What goes wrong in fleets in the field, and must not here."""

import math

import pytest

from fleet_rig import Burgers, Gliders, Rig, both_motions
from tspf_core.fleet.state import RobotState
from tspf_core.testing import draw
from tspf_planner.online import OnlinePlanner


def test_two_robots_swap_places_200_times_under_random_delays():
    problem = draw("""
        a...b
        @@.@@
    """)
    rig = Rig(problem, tick=0.5)
    rig.stall_rate = 0.1
    ends = [(0, 0), (4, 0)]
    for swap in range(200):
        ends.reverse()
        for robot, end in zip("ab", ends, strict=True):
            rig.submit(f"{robot}{swap}", end, duration=0.5, robots=[robot])
        rig.finish()
    assert list(rig.states().values()) == ["done"] * 400


@both_motions
def test_robots_at_a_one_lane_passage_do_not_shuffle_while_a_task_arrives_every_second(motion):
    problem = draw("""
        ...@@@@...
        a........b
        ...@@@@...
    """)
    rig = Rig(problem, tick=0.25, motion=motion)
    rig.submit("old a", (9, 0), robots=["a"])
    rig.submit("old b", (0, 0), robots=["b"])
    rooms = [(column, row) for column in (0, 1, 8, 9) for row in range(3)]
    for second in range(150):
        rig.submit(f"new {second}", rig.chance.choice(rooms), duration=1)
        rig.run(1)
    assert (rig.state("old a"), rig.state("old b")) == ("done", "done")
    rig.finish(limit=900)
    assert set(rig.states().values()) == {"done"}
    for trail in rig.trails.values():
        for before, cell, after in zip(trail, trail[1:], trail[2:], strict=False):
            assert not (3 <= cell[0] <= 6 and before == after), "a robot turned in the passage"


@pytest.mark.parametrize("robots", [Gliders, Burgers])
def test_a_cancel_in_mid_move_and_then_a_task_for_the_robots_own_cell(robots):
    rig = Rig(draw("a...........1"), robots=robots)
    rig.run_until(lambda: rig.x("a") > 2.3)
    rig.executive.cancel("1")
    rig.submit("here", rig.cell("a"), duration=1)
    rig.finish()
    assert rig.states() == {"1": "cancelled", "here": "done"}
    assert max(rig.trails["a"]) == (5, 0)  # the end of what was released
    assert rig.cell("a") == (2, 0)


@both_motions
def test_the_first_releases_are_lost(motion):
    rig = Rig(draw("a...1"), robots=Burgers, motion=motion)
    rig.deaf.add("a")
    rig.run(1)
    rig.deaf.clear()
    rig.run_until(lambda: rig.state("1") == "assigned")
    rig.deaf.add("a")
    rig.run(1)
    rig.deaf.clear()
    rig.finish(limit=15)
    assert rig.state("1") == "done"


@both_motions
def test_the_mission_goes_on_round_a_controller_that_starts_late(motion):
    problem = draw(
        """
        a.b.1
        ....2
        """,
        only={"2": "b"},
    )
    rig = Rig(problem, robots=Burgers, motion=motion)
    rig.dead.add("b")
    rig.run(30)
    assert rig.states() == {"1": "done", "2": "queued"}
    assert "waiting for a robot" in rig.executive.task("2").reason
    assert rig.robot("b").state == RobotState.LOCATING
    rig.dead.clear()
    rig.finish()
    assert rig.state("2") == "done"


@pytest.mark.parametrize("robots", [Gliders, Burgers])
def test_a_robot_goes_silent_between_two_cells(robots):
    problem = draw("""
        a......1
        ........
        ........
        b.......
    """)
    rig = Rig(problem, robots=robots)
    rig.run_until(lambda: rig.x("a") > 1.35)
    rig.dead.add("a")
    rig.run_until(lambda: rig.state("1") == "done")
    assert rig.executive.task("1").robot == "b"
    silent = rig.robot("a")
    assert silent.state == RobotState.SILENT
    assert {rig.grid.centre((1, 0)), rig.grid.centre((2, 0))} <= set(silent.released)

    rig.dead.clear()
    rig.submit("again", (0, 3), robots=["a"])
    rig.finish()
    assert rig.state("again") == "done"


@both_motions
def test_the_planner_restarts_with_tasks_open(motion):
    rig = Rig(draw("a..1..2..3", durations={"1": 1, "2": 1, "3": 1}), motion=motion)
    rig.run_until(lambda: rig.state("1") == "done")
    rig.planner = None
    rig.submit("4", (0, 0), duration=1)
    rig.run(40)
    assert rig.states() == {"1": "done", "2": "done", "3": "done", "4": "queued"}
    assert rig.executive.snapshot().notice == "the planner does not answer"
    rig.planner = OnlinePlanner()
    rig.finish()
    for task in "1234":
        assert rig.history(task) == ["queued", "assigned", "working", "done"]


@pytest.mark.parametrize("robots", [Gliders, Burgers])
@both_motions
def test_the_executive_restarts_with_tasks_open(robots, tmp_path, motion):
    only = {"1": "a", "2": "a", "3": "b", "4": "b"}
    problem = draw("a.1...2\nb.3...4", durations=dict.fromkeys("1234", 1), only=only)
    rig = Rig(problem, robots=robots, journal=tmp_path / "journal", motion=motion)
    rig.submit("5", (0, 0), duration=1)
    rig.run_until(lambda: rig.state("3") == "done" and rig.x("b") > 3.4)
    rig.restart_executive()
    rig.finish()
    for task in "12345":
        assert rig.history(task).count("working") == 1
        assert rig.history(task)[-2:] == ["working", "done"]


def test_two_robots_report_poses_in_one_cell():
    problem = draw("a......1\n........\nb......2", only={"1": "a", "2": "b"})
    rig = Rig(problem, robots=Burgers)
    rig.run_until(lambda: rig.x("a") > 2)
    rig.may_touch = True
    rig.carry("b", (2, 0), east=-0.1)
    rig.run(2)
    before = rig.robots.poses
    rig.run(10)
    for name, other in ("ab", "ba"):
        robot = rig.robot(name)
        assert (robot.state, robot.detail) == (
            RobotState.FAULT,
            f"it is in one cell with {other}; move them apart",
        )
        assert math.dist(rig.robots.poses[name][:2], before[name][:2]) < 1e-6

    rig.carry("b", (1, 2), north=0.05)
    rig.tick()
    rig.may_touch = False
    rig.finish()
    assert rig.states() == {"1": "done", "2": "done"}


@both_motions
def test_a_robot_pushed_past_the_margin_is_reported_and_finds_its_way_back(motion):
    rig = Rig(draw("........\na......1\n........"), robots=Burgers, motion=motion)
    rig.run_until(lambda: rig.x("a") > 2)
    rig.carry("a", (2, 1), north=0.07)
    rig.run(1.5)
    assert rig.robot("a").state == RobotState.FAULT
    assert "off course" in rig.robot("a").detail
    assert rig.x("a") < 2.3
    rig.finish()
    assert rig.state("1") == "done"


@both_motions
def test_a_route_that_passes_its_own_end_point_is_driven_whole(motion):
    rig = Rig(draw("a.."), robots=Burgers, motion=motion)
    rig.submit("there and back", (0, 0), (1, 0), (0, 0))
    rig.run_until(lambda: rig.state("there and back") == "done")
    assert rig.trails["a"] == [(0, 0), (1, 0), (0, 0)]


@both_motions
def test_simulated_time_jumps_back(motion):
    rig = Rig(draw("a...1...2", durations={"1": 4}), motion=motion)
    rig.clock_offset = 1000.0
    rig.run_until(lambda: rig.state("1") == "working")
    began = rig.now
    rig.run(2)
    rig.clock_offset = -rig.now
    rig.run_until(lambda: rig.state("1") == "done")
    assert rig.now - began == pytest.approx(6, abs=0.3)
    rig.finish(limit=10)
    assert rig.history("2") == ["queued", "assigned", "done"]
