"""Releases and deadlines outlast a restart, and follow a clock that jumps back."""

import pytest

from fleet_rig import Rig
from tspf_core.testing import draw


def rig_at(time, journal=None):
    rig = Rig(draw("a........"), journal=journal)
    rig.clock_offset = time
    rig.tick()
    return rig


def set_clock(rig, time):
    rig.clock_offset = time - rig.now
    rig.tick()


def window(rig):
    task = rig.executive.task("t")
    return task.release, task.deadline


def test_a_window_that_went_back_with_the_clock_stays_there_after_a_restart(tmp_path):
    rig = rig_at(100.0, tmp_path / "journal.sqlite")
    rig.submit("t", (8, 0), release=300.0, deadline=400.0)
    rig.restart_executive()
    set_clock(rig, 150.0)
    assert window(rig) == pytest.approx((400, 500))
    set_clock(rig, 0.0)
    assert window(rig) == pytest.approx((300, 400))
    rig.restart_executive()
    set_clock(rig, 200.0)
    assert window(rig) == pytest.approx((300, 400))


def test_a_clock_that_jumps_back_makes_no_task_late():
    rig = rig_at(1000.0)
    rig.submit("t", (8, 0), deadline=60.0)
    rig.run(3)
    set_clock(rig, 0.0)
    expected = rig.executive.task("t")
    assert not expected.late
    rig.finish(limit=30)
    assert expected.expected_end == pytest.approx(rig.executive.task("t").end, abs=2)


def test_a_begun_task_does_not_wait_for_its_release_again():
    rig = rig_at(1000.0)
    rig.submit("t", (1, 0), (4, 0), release=20.0)
    rig.run_until(lambda: rig.executive.task("t").stop == 1)
    set_clock(rig, 0.0)
    rig.finish(limit=12)
