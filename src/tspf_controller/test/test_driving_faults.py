"""Whenever the controller is in doubt, it commands zero and says why."""

import math
import signal
from dataclasses import replace

import pytest

from driving_rig import ROOM, Rig
from tspf_controller import Controller
from tspf_controller.guard import Guard
from tspf_controller.leg import DriveError
from tspf_controller.mpc import HORIZON, Mpc, Reference
from tspf_core.driving import DriveState, Release
from tspf_core.driving.robot_model import BURGER
from tspf_core.geometry import Pose, Velocity

CELLS = [(0, 2), (1, 2), (2, 2), (3, 2), (3, 3), (2, 3), (3, 3), (4, 3)]


@pytest.fixture
def rig():
    """A robot at full speed between its second and third cells."""
    rig = Rig(CELLS, command_timeout=0.25)
    rig.run(2.3)
    assert rig.commands[-1].linear > 0.18
    return rig


def assert_stands(rig, state):
    assert (rig.commands[-1], rig.progress.state) == ((0, 0), state)
    assert not rig.progress.settled


def assert_completes(rig):
    rig.finish()
    assert rig.progress.reached == len(CELLS) - 1
    assert rig.distance_to(CELLS[-1]) < 0.01


def test_stops_when_poses_stop(rig):
    rig.hears_poses = False
    rig.run(0.6)
    assert_stands(rig, DriveState.NO_POSE)
    rig.hears_poses = True
    assert_completes(rig)
    assert rig.error(CELLS) < 0.02


def test_a_prediction_never_counts_as_progress():
    controller = Controller(pose_timeout=30.0)
    controller.observe(Pose(0, 0), 0.0)
    for step in range(50):
        controller.accept(Release(1, 0, ((0.0, 0.0), (0.3, 0.0)), 0.3), step / 10)
        velocity = controller.step(step / 10)
    assert (velocity, controller.progress.reached) == ((0, 0), 0)


def test_stops_when_the_executive_goes_quiet(rig):
    rig.hears_releases = False
    rig.run(2.1)
    assert_stands(rig, DriveState.NO_RELEASE)
    rig.hears_releases = True
    assert_completes(rig)


def test_stops_at_once_when_held(rig):
    rig.send(CELLS, hold=True)
    rig.tick()
    assert_stands(rig, DriveState.WAITING)
    rig.run(2)
    rig.send(CELLS)
    assert_completes(rig)


def test_stops_when_a_solve_fails(rig, monkeypatch):
    solve = Mpc.solve
    with monkeypatch.context() as patch:
        # A speed that no brake allows: the real solver fails on this.
        patch.setattr(Mpc, "solve", lambda mpc, _, *rest: solve(mpc, Velocity(-9, 0), *rest))
        rig.tick()
    assert_stands(rig, DriveState.FAILED)
    assert_completes(rig)


def test_the_mpc_refuses_what_is_not_a_number():
    with pytest.raises(DriveError):
        Mpc(BURGER).solve(Velocity(), [Reference(0.1, math.nan, 0, 0, 0.2)] * HORIZON, 0.026)


def test_ctrl_c_in_mid_solve_is_a_keyboard_interrupt(request):
    mpc = Mpc(BURGER)
    usual = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGVTALRM, usual))
    for _ in range(10):
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
            for _ in range(100_000):
                mpc.solve(Velocity(0.2), [Reference(0.1, 0.01, 0, 0, 0.2)] * HORIZON, 0.026)


@pytest.mark.parametrize("shift", [0.032, -0.1, 2.0])
def test_stops_and_reports_a_pose_error_past_the_margin(rig, shift):
    rig.sim.place("a", rig.pose._replace(y=rig.pose.y + shift))
    rig.run(0.2)
    assert_stands(rig, DriveState.OFF_COURSE)
    assert "0.026 m" in rig.progress.detail
    rig.run(3)
    assert_stands(rig, DriveState.OFF_COURSE)
    rig.sim.place("a", rig.pose._replace(y=rig.pose.y - shift))
    assert_completes(rig)


def test_reports_a_slow_drift_while_it_stands():
    rig = Rig([(2, 2)])
    for _ in range(400):
        rig.sim.place("a", rig.pose._replace(x=rig.pose.x + 0.0001))
        rig.tick()
    noticed = next(n for n, r in enumerate(rig.reports) if r.state is DriveState.OFF_COURSE)
    assert noticed * 0.0001 == pytest.approx(0.026, abs=0.003)


def test_pushed_back_into_a_cell_it_has_given_up_it_is_off_course(rig):
    rig.sim.place("a", Pose(*ROOM.centre(CELLS[0])))
    rig.run(0.2)
    assert_stands(rig, DriveState.OFF_COURSE)


def test_a_new_run_brings_it_back_on_course(rig):
    rig.sim.place("a", Pose(0.5, 1.13, 1.0))
    rig.run(1)
    rig.send([(1, 2), (1, 1)], run=2)
    rig.finish()
    assert (rig.progress.run, rig.progress.reached) == (2, 1)
    assert rig.distance_to((1, 1)) < 0.01


@pytest.mark.parametrize("yaw", [0.25, -3.0])
def test_knocked_askew_it_turns_back_and_goes_on(rig, yaw):
    rig.sim.place("a", rig.pose._replace(yaw=yaw))
    assert_completes(rig)
    assert rig.error(CELLS) < 0.026


def test_stands_until_its_first_release_arrives():
    rig = Rig(CELLS)
    rig.hears_releases = False
    rig.run(5)
    assert_stands(rig, DriveState.NO_RELEASE)
    assert rig.progress.pose is not None
    rig.hears_releases = True
    assert_completes(rig)


@pytest.mark.parametrize("unheard", [0, 3], ids=["up to date", "executive behind"])
@pytest.mark.parametrize("seconds", [0.6, 2.5, 4.7, 5.7, 7.4, 10.5, 12.0, 14.0, 16.5])
def test_killed_anywhere_it_stays_in_its_cells_and_its_successor_goes_on(seconds, unheard):
    rig = Rig(CELLS, command_timeout=0.25)
    rig.run(seconds)
    first = max(rig.progress.reached - unheard, 0)
    rig.sim.advance(3.0)
    rig.controller = Controller()
    rig.send(CELLS, first=first)
    rig.reports.clear()
    assert_completes(rig)
    assert rig.error(CELLS) < 0.02
    assert min(report.reached for report in rig.reports) >= first


def test_an_overtaken_release_takes_nothing_back(rig):
    rig.send(CELLS[:2])
    assert_completes(rig)


@pytest.mark.parametrize(
    "change", [{"waypoints": ()}, {"waypoints": ((math.nan, 0.0),)}, {"first": -4}], ids=str
)
def test_a_senseless_release_is_not_heard(rig, change):
    rig.release = replace(rig.release, run=2, **change)
    rig.run(2.1)
    assert_stands(rig, DriveState.NO_RELEASE)


def test_a_pose_that_is_not_a_number_is_not_heard(rig):
    rig.controller.observe(Pose(math.nan, 0, 0), rig.sim.time + 0.01)
    assert_completes(rig)


def test_drives_on_after_the_clock_jumps_back():
    controller, release = Controller(), Release(1, 0, ((0.0, 0.0), (0.3, 0.0)), 0.3)
    controller.observe(Pose(0, 0), 100.0)
    controller.accept(release, 100.0)
    assert controller.step(100.0).linear > 0
    assert controller.step(1.0) == (0, 0)
    assert "clocks disagree" in controller.progress.detail
    controller.observe(Pose(0, 0), 1.1)
    controller.accept(release, 1.1)
    assert controller.step(1.1).linear > 0


def test_the_guard_lets_one_command_go_missing_but_not_two():
    guard = Guard()
    assert guard.is_stale(0.0)
    guard.hear(5.0)
    assert [guard.is_stale(now) for now in (5.0, 5.2, 5.3, 1.0)] == [False, False, True, True]
