"""Whatever else the API is sent, a stop gets through, and each refusal says why in JSON."""

import resource
import socket
import threading
import time
from collections import Counter
from http.client import HTTPResponse

import pytest

from benchmarks.http_loads import Crowd, reply, request
from tspf_core.fleet.state import Mode
from tspf_view.api import connections, gate
from tspf_view.api.gate import BURST, RateLimit
from tspf_view.api.routes import MAX_STREAMS
from view_samples import serving

STOP, PAUSE, RESUME = (
    request("PUT", "fleet/mode", {"mode": mode}) for mode in ("stopped", "paused", "running")
)


def order(number):
    return request("POST", "tasks", {"id": f"t{number}", "at": [1, 1]})


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def status_of_stream(connection):
    response = HTTPResponse(connection)
    response.begin()
    response.close()
    return response.status


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(connections, "PATIENCE", 600)
    with serving(rates=RateLimit(lambda: 0.0)) as server:
        yield server


@pytest.fixture
def crowd(server):
    with Crowd(server.address[1]) as crowd:
        yield crowd


def test_a_stop_is_answered_while_a_burst_of_orders_is_held_and_none_of_them_makes_way(
    server, crowd, monkeypatch
):
    fleet = server.fleet.commands
    fleet.is_answering = False
    orders = crowd.send_each(map(order, range(BURST)))
    wait_until(lambda: len(fleet.heard) == BURST)
    assert crowd.ask(STOP) == (200, {"message": "The fleet is stopped", "saved": True})
    monkeypatch.setattr(connections, "MAX_CONNECTIONS", 256)
    assert reply(crowd.send(b""))[0] == 408  # only this one is idle
    fleet.is_answering = True
    assert {reply(each)[0] for each in orders} == {201}


def test_a_stop_is_answered_while_every_read_is_stuck(server, crowd, monkeypatch):
    may_go_on = threading.Event()
    monkeypatch.setattr(server.fleet.metrics, "text", lambda: may_go_on.wait(120) and b"")
    try:
        reads = crowd.send_each([request("GET", "/metrics")] * 100)
        assert [crowd.ask(each)[0] for each in (order(1), PAUSE, STOP)] == [201, 200, 200]
    finally:
        may_go_on.set()
    assert {reply(each)[0] for each in reads} == {200}


@pytest.mark.parametrize(
    "data",
    [b"", RESUME[:30], RESUME[:-1], request("GET", "places")],
    ids=["nothing", "half a head", "half a body", "kept alive"],
)
def test_idle_connections_make_way_oldest_first(crowd, monkeypatch, data):
    monkeypatch.setattr(connections, "MAX_CONNECTIONS", 256)
    first = crowd.send(b"")
    crowd.send_each([data] * 299)
    assert crowd.ask(STOP)[0] == 200
    status, body = reply(first)
    assert (status, "no whole request" in body["message"]) == (408, True)


def test_a_request_that_a_busy_server_has_not_read_yet_does_not_make_way(
    server, crowd, monkeypatch
):
    is_busy, may_go_on = threading.Event(), threading.Event()

    async def hold_up(mode):
        is_busy.set()
        may_go_on.wait(120)
        return ""

    monkeypatch.setattr(server.fleet.commands, "set_mode", hold_up)
    crowd.send(PAUSE)
    assert is_busy.wait(60)
    monkeypatch.setattr(connections, "MAX_CONNECTIONS", 1)
    monkeypatch.setattr(connections, "_GRACE", 0)
    stop, idle = crowd.send_each([STOP, b""])
    may_go_on.set()
    assert (reply(stop)[0], reply(idle)[0]) == (200, 408)


def test_a_connection_that_stays_silent_is_closed_even_if_there_is_room(crowd, monkeypatch):
    monkeypatch.setattr(connections, "PATIENCE", 0.1)
    silent = crowd.send(b"GET / HT")
    assert (reply(silent)[0], silent.recv(1)) == (408, b"")


def test_connections_that_never_read_make_way(server, crowd, monkeypatch):
    monkeypatch.setattr(connections, "MAX_UNREAD", 2)
    monkeypatch.setattr(server.fleet.metrics, "text", lambda: bytes(2**24))
    deaf = crowd.send_each([2 * request("GET", "/metrics")] * 5)
    for each in deaf:
        each.recv(1, socket.MSG_PEEK)  # its answer has begun
    wait_until(lambda: len(server._server.server_state.connections) <= 2)
    assert crowd.ask(STOP)[0] == 200
    assert Counter(reply(each)[0] for each in deaf) == {200: 2, 0: 3}


def test_the_server_is_not_held_to_the_usual_1024_open_files():
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, before[1]))
    try:
        with serving() as server, Crowd(server.address[1]) as crowd:
            crowd.send_each([b""] * 1100)
            assert crowd.ask(STOP)[0] == 200
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)


def test_the_limit_on_streams_holds_when_they_all_come_at_once(crowd):
    events = request("GET", "events")
    streams = crowd.send_each([events[:-1]] * 100)
    for stream in streams:
        stream.send(events[-1:])
    statuses = Counter(map(status_of_stream, streams))
    assert statuses == {200: MAX_STREAMS, 429: 100 - MAX_STREAMS}
    assert crowd.ask(events) == (429, {"message": "32 streams are open"})
    assert crowd.ask(STOP)[0] == 200
    for stream in streams:
        stream.close()
    wait_until(lambda: status_of_stream(crowd.send(events)) == 200)


@pytest.mark.parametrize(
    "flood",
    [
        RESUME,
        PAUSE,
        request("PUT", "fleet/mode", b"{"),
        request("PUT", "areas/mode", {}),
        STOP.replace(b"localhost", b"other.example"),
    ],
    ids=["resumes", "pauses", "bad modes", "a route of the same ending", "strangers"],
)
def test_no_rate_that_is_used_up_keeps_a_stop_out(crowd, monkeypatch, flood):
    monkeypatch.setattr(gate, "BURST", 3)
    status, body = [crowd.ask(flood) for _ in range(4)][-1]
    assert (status, "requests a second" in body["message"]) == (429, True)
    assert {crowd.ask(STOP)[0] for _ in range(5)} == {200}


def test_orders_past_those_that_may_wait_are_refused_but_a_stop_is_not(server, crowd, monkeypatch):
    monkeypatch.setattr(gate, "MAX_UNANSWERED", 3)
    fleet = server.fleet.commands
    fleet.is_answering = False
    crowd.send_each(map(order, range(3)))
    wait_until(lambda: len(fleet.heard) == 3)
    assert [crowd.ask(each)[0] for each in (order(3), STOP)] == [429, 200]
    fleet.is_answering = True


@pytest.mark.parametrize("halt", [STOP, PAUSE], ids=["stop", "pause"])
@pytest.mark.parametrize("cut", [10, -1], ids=["in its head", "in its body"])
def test_a_resume_that_was_on_its_way_does_not_undo_a_later_halt(server, crowd, halt, cut):
    resume = crowd.send(RESUME[:cut])
    assert crowd.ask(halt)[0] == 200
    resume.send(RESUME[cut:])
    status, body = reply(resume)
    assert (status, "on its way" in body["message"]) == (422, True)
    assert Mode.RUNNING not in server.fleet.commands.heard
    resume.send(RESUME)
    assert reply(resume)[0] == 200


@pytest.mark.parametrize("data", [b"\x00 nonsense\r\n\r\n", b"GET /" + b"a" * 20_000], ids=len)
def test_what_is_not_http_is_refused_in_json(crowd, data):
    status, body = crowd.ask(data)
    assert (status, "not an HTTP request" in body["message"]) == (400, True)


def test_a_fault_of_the_server_is_told_in_json(server, crowd, monkeypatch):
    monkeypatch.setattr(server.fleet.metrics, "text", lambda: 1 / 0)
    status, body = crowd.ask(request("GET", "/metrics"))
    assert (status, "a fault in tspf" in body["message"]) == (500, True)
