"""A settled robot is at rest on its spot, and at its heading."""

import math
from dataclasses import replace

import pytest

from driving_rig import ROOM, FreeRig, Rig, line
from tspf_core.geometry import Velocity, wrap_angle

LEG = line((0, 0.15), (0, 0.15))


def assert_faces(rig, heading):
    assert abs(wrap_angle(rig.pose.yaw - heading)) < math.radians(3)


@pytest.mark.parametrize("backend", ["kinematic", "mujoco"])
@pytest.mark.parametrize("seed", range(6))
def test_it_settles_on_the_spot_and_stays_so_despite_noise(backend, seed):
    if backend == "mujoco":
        pytest.importorskip("mujoco")
    heading = seed - 2.9
    rig = FreeRig(LEG, heading=heading, backend=backend, seed=seed, latency=0.1, pose_noise=0.01)
    rig.finish()
    assert rig.miss < 0.02
    assert_faces(rig, heading)
    settled = len(rig.reports) - 1
    rig.run(5)
    assert all(report.settled for report in rig.reports[settled:])
    assert set(rig.commands[settled:]) == {(0, 0)}
    assert math.dist(rig.pose, rig.poses[settled]) < 0.005


def test_a_heading_is_turned_to_on_a_grid_too():
    rig = Rig([(1, 1), (2, 1)])
    rig.release = replace(rig.release, heading=-2.0)
    rig.finish()
    assert_faces(rig, -2.0)


def test_a_heading_may_come_with_a_stretch_of_no_length_and_be_dropped():
    rig = FreeRig(LEG, heading=1.0)
    rig.finish()
    rig.points, rig.heading = [*LEG, LEG[-1]], -1.0
    rig.tick()
    assert not rig.progress.settled
    rig.finish()
    assert_faces(rig, -1.0)
    rig.points, rig.heading = [*rig.points, (0.45, 0.0)], None
    rig.finish()
    assert abs(rig.pose.yaw) < 0.1


def test_knocked_off_its_heading_it_turns_back():
    rig = FreeRig(LEG, heading=1.0)
    rig.finish()
    rig.sim.place("a", rig.pose._replace(yaw=1.3))
    rig.run(0.2)
    assert not rig.progress.settled
    rig.finish()
    assert_faces(rig, 1.0)


def test_beside_its_spot_in_a_wide_margin_it_creeps_there():
    rig = Rig([(1, 1), (2, 1)], grid=replace(ROOM, cell_size=0.4))
    rig.run_until(lambda progress: progress.reached == 1)
    rig.sim.place("a", rig.pose._replace(y=rig.pose.y + 0.05))
    rig.finish()
    assert rig.distance_to((2, 1)) < 0.01


@pytest.mark.parametrize("latency", [0.05, 0.1, 0.2])
def test_latency_costs_no_more_than_itself_there_and_back(latency):
    prompt, late = (
        FreeRig(line((2.0, 0.15), (0, 0.15), (0, 0.15)), latency=seconds)
        for seconds in (0.0, latency)
    )
    prompt.finish()
    late.finish()
    assert late.sim.time < prompt.sim.time + 2 * latency + 0.15
    assert late.miss < 0.01
    assert math.dist(late.poses[-1][:2], late.pose[:2]) < 0.001


@pytest.mark.parametrize("seed", range(4))
def test_a_base_that_is_slow_and_very_late_still_comes_to_its_heading(seed, monkeypatch):
    rig = FreeRig(LEG[:1], heading=seed - 1.4, seed=seed, latency=0.35, pose_noise=0.01)
    command = rig.sim.command
    monkeypatch.setattr(rig.sim, "command", lambda name, v: command(name, Velocity(0, 0.8 * v[1])))
    rig.finish()
    assert rig.sim.time < 15
    rig.run(1)
    assert_faces(rig, seed - 1.4)
