"""What `tspf task add` refuses before it sends anything."""

import pytest


@pytest.fixture
def without_a_fleet(monkeypatch):
    class Fleet:
        def add(self, request):
            pytest.fail(f"{request} was sent")

    monkeypatch.setattr("tspf_cli.task.talk", lambda args, action: action(Fleet(), args))


def test_an_empty_place_does_not_send_a_robot_to_the_origin(tspf, without_a_fleet):
    outcome = tspf("task", "add", "")
    assert outcome.status == 2
    assert "X is empty" in outcome.err
