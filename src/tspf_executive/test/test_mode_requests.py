"""A stop acts before the executive has time for it, and no older resume undoes it."""

import pytest

from fleet_rig import Rig
from tspf_core.fleet.commands import OVERTAKEN
from tspf_core.fleet.state import Mode
from tspf_core.testing import draw
from tspf_executive.mode_requests import PATIENCE, ModeRequest, ModeRequests


class Desk:
    """A robot is under way."""

    def __init__(self, path):
        self.rig = Rig(draw("a......1"), journal=path)
        self.rig.run(2)
        self.executive, self.holds, self.answers = self.rig.executive, [], []
        self.modes = ModeRequests(Mode.RUNNING, lambda _, release: self.holds.append(release.hold))
        self.step()
        assert self.holds == [False]

    def step(self):
        self.rig.now += 0.3
        self.modes.send(self.executive.step(self.rig.now).releases)

    def hear(self, mode, sent=0.0, heard=0.0):
        def answer(*outcome):
            self.answers.append((mode, *outcome))

        self.modes.hear(ModeRequest(Mode(mode), sent, heard, answer))

    def carry_out(self):
        self.modes.carry_out(self.executive)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "journal.sqlite")


def test_a_stop_holds_the_robots_again_and_again_while_the_executive_is_busy(desk):
    desk.hear("stopped")
    assert desk.holds == [False, True]
    desk.modes.tend(0.4)
    desk.step()  # it was under way, and knows nothing of the stop
    assert (desk.holds, desk.answers) == ([False, True, True, True], [])
    desk.modes.tend(PATIENCE)
    desk.carry_out()
    [(_, is_obeyed, warning)] = desk.answers
    assert is_obeyed
    assert "a restart just now would undo it" in warning
    assert desk.executive.mode == "stopped"


def test_requests_are_carried_out_in_their_order(desk):
    for time, mode in enumerate(["stopped", "paused", "running", "paused"]):
        desk.hear(mode, time, time)
    desk.carry_out()
    desk.step()
    assert [is_obeyed for _, is_obeyed, _ in desk.answers] == [True, False, True, True]
    assert (desk.executive.mode, desk.holds[-1]) == ("paused", False)


def test_a_resume_that_waits_or_is_delayed_does_not_undo_a_later_stop(desk):
    desk.hear("running", sent=1)
    desk.hear("stopped", sent=3)
    desk.hear("running", sent=2)
    desk.carry_out()
    assert desk.answers == [("running", False, OVERTAKEN)] * 2 + [("stopped", True, "")]
    desk.hear("running", sent=2, heard=10)  # from a machine whose clock is behind
    desk.carry_out()
    assert desk.executive.mode == "running"


def test_a_stop_that_comes_while_a_resume_is_written_keeps_the_robots_still(desk, monkeypatch):
    desk.hear("stopped")
    desk.carry_out()
    save = desk.rig.journal.save_values

    def save_slowly(values, **options):
        if values == {"mode": "running"}:
            desk.hear("stopped", sent=2)
        if "mode" in values:
            desk.step()
        save(values, **options)

    desk.hear("running", sent=1)
    monkeypatch.setattr(desk.rig.journal, "save_values", save_slowly)
    desk.carry_out()
    assert desk.answers[1:] == [("running", False, OVERTAKEN), ("stopped", True, "")]
    assert set(desk.holds[1:]) == {True}
