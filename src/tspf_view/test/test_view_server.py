import json
from contextlib import closing
from http.client import HTTPConnection

import pytest

from view_samples import serving

PAUSE = '{"paused": true}'


@pytest.fixture
def server():
    with serving() as server:
        yield server


def ask(server, route, body=None, **changes):
    """A request as the page makes it, but for the changed headers."""
    headers = {"X-Tspf-Token": server.token, "Origin": server.url.rstrip("/"), **changes}
    with closing(HTTPConnection(*server.server_address)) as connection:
        connection.request("GET" if body is None else "POST", route, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


def test_it_listens_on_loopback_and_moves_on_from_a_taken_port(server):
    host, port = server.server_address
    assert host == "127.0.0.1"
    with serving(port) as second:
        assert second.server_address[1] > port


def test_its_own_page_is_obeyed_also_through_a_forwarded_port(server):
    assert ask(server, "/pause", PAUSE)[0] == 200
    assert ask(server, "/pause", PAUSE, Host="localhost:9", Origin="http://localhost:9")[0] == 200
    assert server.commands.heard == [("pause", True)] * 2


@pytest.mark.parametrize(
    "changes",
    [
        {"X-Tspf-Token": ""},
        {"X-Tspf-Token": "gu\xe9ss"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example", "Origin": "http://localhost.other.example"},
    ],
)
def test_other_pages_can_neither_command_nor_watch(server, changes):
    assert ask(server, "/pause", PAUSE, **changes)[0] == 403
    assert ask(server, "/updates", **changes)[0] == 403
    assert not server.commands.heard


def test_the_token_is_not_given_to_another_host_name_or_into_a_frame(server):
    assert server.token not in ask(server, "/", Host="other.example")[1]
    _, page, headers = ask(server, "/")
    assert server.token in page
    assert headers["Content-Security-Policy"] == "frame-ancestors 'none'"


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("/tasks", "{", "JSON object"),
        ("/tasks", "[" * 4000, "JSON object"),
        ("/tasks", " " * 5000, "at most 4096 bytes"),
        ("/tasks", '{"x": "1", "y": 1, "duration": 0, "type": ""}', "x must be a number"),
        ("/tasks", '{"x": 1, "y": 1, "duration": 0, "type": "bad"}', "no robot can"),
        ("/tasks", '{"x": 1, "y": 1, "duration": 0, "heading": "N"}', "heading must be a number"),
        ("/cancel", '{"name": "\\ud800"}', "name must be"),
        ("/pause", '{"paused": 1}', "true or false"),
        ("/other", "{}", "no such command"),
        ("/updates?since=nan", None, "must be a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_request_gets_its_cause(server, route, body, cause):
    status, reply, _ = ask(server, route, body)
    assert status == 400
    assert cause in json.loads(reply)["message"]
    assert not server.commands.heard
