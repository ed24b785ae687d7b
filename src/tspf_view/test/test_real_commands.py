"""Commands to real nodes, by every way in: in bursts, on a bad disk, and with absurd numbers."""

import json
import math
from collections import Counter

import pytest

pytest.importorskip("tspf_msgs.msg")
from geometry_msgs.msg import Point

from benchmarks.commanded_fleet import ROBOTS, TOKEN, CommandedFleet, order, task_of
from benchmarks.http_loads import Crowd, reply, request
from tspf_cli.main import main
from tspf_core.fleet.stop_socket import ask_to_stop
from tspf_core.ros import interfaces
from tspf_msgs.msg import Area, Stop, Task

pytestmark = pytest.mark.ros

STOP = "PUT", "fleet/mode", {"mode": "stopped"}
CORNERS = {"corner": [2.0, 1.0], "opposite": [2.2, 1.1]}


@pytest.fixture
def fleet(ros_node, ros_env, tmp_path):
    fleet = CommandedFleet(ros_node, ros_env, tmp_path)
    try:
        fleet.start_all()
        yield fleet
    finally:
        fleet.disk.set(0)
        fleet.close()


@pytest.fixture
def tspf(capsys):
    def run(line):
        status = main(line.split())
        return status, "".join(capsys.readouterr())

    return run


def answer(fleet, endpoint, **fields):
    call = fleet.call(endpoint, **fields)
    fleet.wait_for(call.done)
    return call.result()


def open_tasks(fleet):
    return {task.id for task in fleet.state.tasks if task.state != "rejected"}


def test_a_stop_passes_bursts_and_a_disk_that_hangs_and_no_order_is_lost(fleet, tspf):
    topic, add = interfaces.TASKS.publisher(fleet.node), interfaces.ADD_TASK
    plain = fleet.node.create_client(add.type, add.name)  # as released programs make theirs
    fleet.wait_for(lambda: topic.get_subscription_count() and plain.service_is_ready())
    fleet.disk.set(math.inf)
    first = fleet.call(add, task=task_of(order("first")))
    fleet.wait_for(lambda: fleet.disk.is_flushing)
    calls = [fleet.call(add, task=task_of(order("service", n % 200))) for n in range(201)]
    for number in range(300):
        topic.publish(task_of(order("topic", number)))
    released = plain.call_async(add.type.Request(task=task_of(order("plain"))))
    assert not fleet.held_since

    with Crowd(fleet.port) as crowd:
        posts = [request("POST", "tasks", order("http", n), TOKEN) for n in range(200)]
        posted = crowd.send_each(posts)
        status, body = fleet.ask(*STOP)
        assert (status, body["saved"], "restart" in body["message"]) == (200, False, True)
        fleet.wait_for(lambda: len(fleet.held_since) == len(ROBOTS))
        resume = fleet.call(interfaces.RESUME)
        response = answer(fleet, interfaces.STOP)
        assert (response.success, "restart" in response.message) == (True, True)
        assert "restart" in ask_to_stop(60)
        fleet.wait_for(resume.done)
        assert not resume.result().success
        assert not any(call.done() for call in (first, released, *calls))
        fleet.disk.set(0)
        # On a slow machine the disk has hung for longer than the API waits, and it has said so.
        assert {reply(each)[0] for each in posted} <= {201, 503}

    fleet.wait_for(lambda: len(open_tasks(fleet)) == 702 and all(call.done() for call in calls))
    assert [call.result().known for call in calls] == [False] * 200 + [True]
    assert (fleet.state.mode, len(fleet.held_since)) == ("stopped", len(ROBOTS))
    assert answer(fleet, interfaces.STOP).success
    fleet.wait_for(lambda: tspf("stop") == (0, "the fleet is stopped\n"))


def test_200_orders_and_200_cancels_at_once_are_all_obeyed_and_a_lost_pose_is_reported(fleet):
    with Crowd(fleet.port) as crowd:
        for status, requests in (
            (201, [request("POST", "tasks", order("t", n), TOKEN) for n in range(200)]),
            (200, [request("POST", f"tasks/t-{n}/cancel", None, TOKEN) for n in range(200)]),
        ):
            assert Counter(reply(each)[0] for each in crowd.send_each(requests)) == {status: 200}
    fleet.wait_for(lambda: fleet.state.cancelled == 200)

    told = "PUT", "robots/r1/pose", {"pose": [0.15, 1.05, 0]}
    fleet.wait_for(lambda: fleet.ask(*told)[0] == 202)
    fleet.kill("r1/controller")
    assert fleet.ask(*told)[0] == 503


def test_while_the_journal_cannot_be_written_only_a_pause_or_a_stop_is_obeyed(fleet, tspf):
    assert fleet.ask("POST", "tasks", order("t", release=900))[0] == 201
    fleet.disk.set("broken")
    for command in (
        ("POST", "tasks/t-0/cancel"),
        ("POST", "tasks", order("u")),
        ("PUT", "robots/r1/service", {"service": "out"}),
        ("PUT", "areas/wet", CORNERS),
    ):
        status, body = fleet.ask(*command)
        assert (status, "cannot write to the journal" in body["message"]) == (422, True), command
    assert not answer(fleet, interfaces.CANCEL_TASK, id="t-0").success
    status, said = tspf("task cancel t-0 --timeout 60")
    assert (status, "cannot write to the journal" in said) == (2, True)

    status, body = fleet.ask("PUT", "fleet/mode", {"mode": "paused"})
    assert (status, body["saved"], "restart" in body["message"]) == (200, False, True)
    status, said = tspf("stop --timeout 60")
    assert (status, "warning: the fleet is stopped, but" in said) == (0, True)
    fleet.wait_for(lambda: len(fleet.held_since) == len(ROBOTS))
    fleet.wait_for(lambda: "only until a restart" in fleet.state.notice)
    assert fleet.ask("PUT", "fleet/mode", {"mode": "running"})[0] == 422

    fleet.disk.set(0)
    assert fleet.ask("POST", "tasks/t-0/cancel")[0] == 200
    fleet.wait_for(lambda: "restart" not in fleet.state.notice)
    fleet.restart("executive")
    fleet.wait_for(lambda: "going on from 1 cancelled" in fleet.log("executive"))


def test_absurd_numbers_are_refused_by_name_by_every_way_in(fleet, tspf):
    task = {"id": "t", "at": [0.45, 0.15]}
    bodies = [
        ("POST", "tasks", task | {"at": ["N", 0.15]}, "at: "),
        ("POST", "tasks", task | {"at": [0.45, 0.15, "N"]}, "at: "),
        ("POST", "tasks", task | {"then": [{"at": [0.45, "N"]}]}, "then.0.at: "),
        ("POST", "tasks", task | {"then": [{"at": [0.45, 0.15, "N"]}]}, "then.0.at: "),
        *[("POST", "tasks", task | {key: "N"}, key) for key in ("duration", "release", "deadline")],
        ("POST", "tasks", task | {"priority": "N"}, "priority"),
        ("POST", "tasks/t/confirm", {"stop": "N"}, "stop"),
        ("PUT", "robots/r1/pose", {"pose": ["N", 0, 0]}, "pose"),
        ("PUT", "robots/r1/pose", {"pose": [0, 0, "N"]}, "pose"),
        *[("PUT", "areas/a", CORNERS | {key: [0, "N"]}, key) for key in CORNERS],
    ]
    for number in ("1e308", "-1e308", "NaN", "Infinity", "1e999", "9" * 18, "9" * 5000):
        for method, route, body, name in bodies:
            text = json.dumps(body).replace('"N"', number).encode()
            status, refusal = fleet.ask(method, route, text)
            assert (status, name in refusal["message"]) == (422, True), (text[:99], refusal)

    at = Point(x=0.45, y=0.15)
    for number in (1e308, -1e308, math.nan, math.inf):
        far = Point(x=0.45, y=number)
        for fields, name in [
            ({"at": far}, "at: "),
            ({"heading": [number]}, "at: a heading"),
            ({"then": [Stop(at=at, heading=[number])]}, "then.0.at: a heading"),
            ({"duration": number}, "duration"),
            ({"release": number}, "release"),
            ({"deadline": [number]}, "deadline"),
        ]:
            status = answer(fleet, interfaces.ADD_TASK, task=Task(**{"at": at} | fields)).status
            assert (status.state, name in status.reason) == ("rejected", True), status
        refusal = answer(fleet, interfaces.CLOSE_AREA, area=Area(name="a", corner=at, opposite=far))
        assert (refusal.success, refusal.message[:9]) == (False, "opposite:")

    for line, name in [
        ("robot locate --timeout 1e308 r1 0 0 1e308", "pose: a heading"),
        ("task add 0.45 0.15 --heading 1e308 --timeout 60", "at: a heading"),
        (f"task add 0.45 0.15 --priority {10**30}", "--priority"),
    ]:
        status, said = tspf(line)
        assert (status, name in said) == (2, True), said

    fleet.wait_for(lambda: len(fleet.ask("GET", "tasks?state=rejected")[1]) >= 24)
    assert {fleet.ask("GET", route)[0] for route in ("fleet", "/updates", "/metrics")} == {200}
    assert not open_tasks(fleet)
