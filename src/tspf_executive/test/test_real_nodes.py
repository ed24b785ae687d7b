"""Missions on the real nodes, over DDS."""

import json

import pytest

pytestmark = pytest.mark.ros

MISSION = """
version: 1
map:
  rows: ["........", "..@..@..", "........", "........"]
robots:
  - {name: r1, start: [0, 0]}
  - {name: r2, start: [0, 3]}
tasks:
  - {name: t1, at: [3, 0], duration: 1, robots: [r1]}
  - {name: t2, at: [7, 1], duration: 1}
  - {name: t3, at: [3, 3], duration: 1, robots: [r2]}
  - {name: t4, at: [7, 3], duration: 1}
"""


@pytest.fixture
def fleet(start_fleet, tmp_path):
    mission = tmp_path / "mission.yaml"
    mission.write_text(MISSION)
    # The robots set off once the test can see them: discovery may outlast their first drive.
    controllers = ("r1/controller", "r2/controller")
    fleet = start_fleet(mission, speed=3.0, without=("view", *controllers))
    fleet.wait_for(lambda: fleet.state)
    for controller in controllers:
        fleet.start(controller)
    return fleet


@pytest.fixture
def histories(ros_node):
    """The states published for each task, without repeats."""
    from tspf_core.ros.interfaces import TASK_STATUS

    def note(status):
        history = states.setdefault(status.id, [])
        if history[-1:] != [status.state]:
            history.append(status.state)

    states = {}
    TASK_STATUS.subscribe(ros_node, note)
    return states


def publish_task(fleet, histories, task_id, x, y):
    """As a user's node would: again and again, until its state is published."""
    from geometry_msgs.msg import Point

    from tspf_core.ros.interfaces import TASKS
    from tspf_msgs.msg import Task

    publisher = TASKS.publisher(fleet.node)
    task = Task(id=task_id, at=Point(x=x, y=y), duration=1.0)
    fleet.wait_for(lambda: publisher.publish(task) or task_id in histories)


def robot(fleet, name):
    return next(robot for robot in fleet.state.robots if robot.name == name)


def wait_until_done(fleet, count):
    fleet.wait_for(lambda: fleet.state.done == count and fleet.state.finished, timeout=150)
    assert fleet.figures()["collisions"] == 0
    assert fleet.figures()["min_separation"] >= 0.248


def test_a_task_published_in_mid_mission_is_done_with_the_others(fleet, histories):
    fleet.wait_for(lambda: fleet.state and fleet.state.working)
    publish_task(fleet, histories, "extra", 0.15, 0.45)
    assert fleet.state.done < 4
    publish_task(fleet, histories, "in a wall", 0.75, 0.75)
    wait_until_done(fleet, 5)
    assert histories["extra"] == ["queued", "assigned", "working", "done"]
    assert histories["in a wall"] == ["rejected"]


def test_the_mission_completes_with_planner_executive_and_a_controller_killed(fleet, histories):
    fleet.wait_for(lambda: fleet.state and robot(fleet, "r1").state == "driving")
    fleet.kill("planner")
    publish_task(fleet, histories, "far", 0.15, 0.75)
    fleet.start("planner")
    fleet.wait_for(lambda: "assigned" in histories["far"] and fleet.state.done)

    fleet.wait_for(lambda: any(robot.state == "driving" for robot in fleet.state.robots))
    assert not fleet.state.finished
    fleet.restart("executive")
    fleet.wait_for(lambda: "going on from" in fleet.log("executive"))
    publish_task(fleet, histories, "farther", 2.25, 1.05)

    [name, *_] = fleet.wait_for(
        lambda: [robot.name for robot in fleet.state.robots if robot.state == "driving"]
    )
    fleet.kill(f"{name}/controller")
    fleet.wait_for(lambda: robot(fleet, name).state == "silent")
    fleet.start(f"{name}/controller")

    wait_until_done(fleet, 6)
    for task, history in histories.items():
        assert history.count("working") == 1, (task, history)
        assert history[-1] == "done"


def test_in_free_motion_the_fleet_works_on_the_spot_and_follows_the_map(
    start_fleet, tmp_path, histories
):
    from geometry_msgs.msg import Point
    from nav_msgs.msg import OccupancyGrid

    from tspf_core import Grid
    from tspf_core.ros.interfaces import LATCHED, TASKS
    from tspf_core.ros.standard import grid_to_msg, pose_from_msg
    from tspf_msgs.msg import Task

    mission = tmp_path / "mission.yaml"
    mission.write_text(MISSION + "motion: free\n")
    fleet = start_fleet(mission, speed=3.0, without=("view",))
    publisher = TASKS.publisher(fleet.node)
    task = Task(id="exact", at=Point(x=1.22, y=0.37), heading=[1.0], confirm=True, robots=["r2"])
    fleet.wait_for(lambda: publisher.publish(task) or "exact" in histories)
    fleet.wait_for(lambda: "working" in histories["exact"])
    fleet.wait_for(lambda: any(t.id == "exact" and t.state == "working" for t in fleet.state.tasks))
    assert pose_from_msg(robot(fleet, "r2").pose[0]) == pytest.approx((1.22, 0.37, 1.0), abs=0.04)
    assert (fleet.state.motion, fleet.figures()["collisions"]) == ("free", 0)

    maps = fleet.node.create_publisher(OccupancyGrid, "/map", LATCHED)
    blocked = grid_to_msg(Grid.from_rows(["@" * 24] * 12, 0.1))
    fleet.wait_for(lambda: maps.publish(blocked) or "blocked under every" in fleet.state.notice)


def test_the_fleet_goes_on_when_simulated_time_jumps_back(fleet):
    fleet.wait_for(lambda: fleet.state and fleet.state.done >= 2)
    before = fleet.state.header.stamp.sec
    fleet.restart("simulator")  # its clock starts from zero, with the robots back at their starts
    fleet.wait_for(lambda: fleet.state.header.stamp.sec < before)
    fleet.wait_until_finished()
    assert fleet.figures()["collisions"] == 0
    for task in fleet.state.tasks:
        assert task.state == "done" or task.interrupted


def test_an_operator_runs_the_fleet_with_the_tspf_commands(fleet):
    def tspf(line, status=0):
        done = fleet.tspf(*line.split(), "--timeout", "40")
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    fleet.wait_for(lambda: fleet.state)
    assert tspf("stop").startswith("the fleet is stopped\n")
    assert tspf("task add 1.35 0.45 --id lift --confirm --priority 3") == "task lift: queued\n"
    assert "nothing was added" in tspf("task add 0.15 0.15 --id lift")
    assert "off the map; the nearest free position" in tspf("task add -4 0.15", status=2)
    tspf("area close corner 2.0 0.0 2.4 0.3")
    tspf("robot out r2")
    shown = tspf("status")
    for words in ("the fleet is stopped", "closed: corner", "r1     paused", "lift"):
        assert words in shown

    tspf("resume")
    fleet.wait_for(lambda: any(t.id == "lift" and t.state == "working" for t in fleet.state.tasks))
    assert tspf("task confirm lift") == "task lift: done by r1\n"
    assert "already done" in tspf("task cancel lift", status=2)
    tspf("robot in r2")
    tspf("area open corner")
    assert "last: done by" in tspf("task add 0.15 0.15 --then 0.45 0.15 1 --id last --wait")
    wait_until_done(fleet, 6)
    assert json.loads(tspf("task show t4 --json"))["state"] == "done"


def test_a_command_without_a_fleet_says_so(ros_env, capsys):
    from tspf_cli.main import main

    assert main(["status", "--timeout", "0.3"]) == 1
    assert f"no fleet answers in ROS domain {ros_env['ROS_DOMAIN_ID']}" in capsys.readouterr().err
