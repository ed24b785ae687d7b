"""Free motion: bends, corners, stretches of no length, and routes that come back to themselves."""

import math
import random
from itertools import pairwise

import pytest

from driving_rig import FreeRig, bend, distance_to_line, line
from tspf_controller import Controller
from tspf_core import RobotType
from tspf_core.driving import DriveState
from tspf_core.geometry import Pose

STRAIGHT = [(0, 0.15)] * 3
SLALOM = line(*STRAIGHT, *bend(1.6), (0, 0.1), *bend(-3.1), *bend(1.0), *STRAIGHT)
LOOP = line(*STRAIGHT, *bend(math.tau), *STRAIGHT, (math.pi, 0.15), (0, 0.15))
POOR = {"latency": 0.1, "pose_noise": 0.01}


def length(points):
    return sum(math.dist(a, b) for a, b in pairwise(points))


def random_line(chance):
    steps = []
    for _ in range(8):
        steps += chance.choice(
            [
                bend(chance.uniform(-3, 3)),
                [(chance.uniform(-0.5, 0.5), chance.uniform(0.02, 0.15))] * 2,
                [(chance.uniform(-3.2, 3.2), chance.choice([0, 0.003, 0.01, 0.03, 0.15]))],
                STRAIGHT,
            ]
        )
    return line(*steps)


def test_bends_are_driven_closely_and_as_fast_as_the_wheels_allow():
    rig = FreeRig(SLALOM)
    rig.finish()
    assert rig.worst_error < 0.005
    assert min(command.linear for command in rig.commands[2:-6]) > 0.11
    assert all(linear + 0.08 * abs(angular) < 0.21 + 1e-6 for linear, angular in rig.commands)
    outer_wheel = length(SLALOM) + 0.08 * 5.7
    assert rig.sim.time < outer_wheel / 0.2 + 0.5


def test_noise_does_not_slow_a_straight_run():
    rig = FreeRig(line(*STRAIGHT * 10), **POOR)
    rig.finish()
    cruising = [command.linear for command in rig.commands[2:-10]]
    assert sum(cruising) / len(cruising) > 0.198


@pytest.mark.parametrize(("kink", "stops"), [(0.5, False), (0.6, True), (-2.0, True)])
def test_a_sharp_kink_is_a_corner(kink, stops):
    rig = FreeRig(line(*STRAIGHT, (kink, 0.15), *STRAIGHT))
    rig.finish()
    slowest = min(math.dist(a[:2], b[:2]) / 0.1 for a, b in pairwise(rig.poses[2:-6]))
    assert slowest < 0.07 if stops else slowest > 0.1
    assert rig.worst_error < 0.008


@pytest.mark.parametrize("yaw", [0.4, -1.6, 3.1])
def test_a_turn_before_a_leg_costs_little_more_than_the_outer_wheel_needs(yaw):
    rig = FreeRig(line(*STRAIGHT), Pose(0, 0, yaw))
    rig.finish()
    assert rig.sim.time < (0.45 + 0.08 * abs(yaw)) / 0.2 + 0.5
    assert rig.worst_error < 0.007


def test_stretches_of_a_few_millimetres_cost_no_turn_and_are_counted():
    points = [(0, 0.003), (0, 0), (0, 0), (0.15, 0), (0.15, 0.004), (0.3, 0), (0.297, 0.004)]
    rig = FreeRig(points)
    rig.finish()
    assert max(abs(pose.yaw) for pose in rig.poses) < 0.06
    assert rig.sim.time < 2.1


def test_a_place_five_millimetres_away_needs_no_move():
    rig = FreeRig([(0, 0), (0, 0.005)])
    rig.finish()
    assert set(rig.commands) == {(0, 0)}


@pytest.mark.parametrize(("aside", "reached"), [(0.015, 0), (0.023, -1)])
def test_a_run_begins_at_once_within_the_margin_which_is_round(aside, reached):
    rig = FreeRig(line(*STRAIGHT), Pose(-aside, aside), pose_noise=0.0)
    rig.tick()
    assert rig.progress.reached == reached
    assert rig.progress.state is (DriveState.OFF_COURSE if reached else DriveState.DRIVING)


def test_a_loop_and_a_hairpin_are_driven_whole():
    rig = FreeRig(LOOP)
    rig.finish()
    assert length([pose[:2] for pose in rig.poses]) == pytest.approx(length(LOOP), abs=0.04)
    assert rig.worst_error < 0.007


@pytest.mark.parametrize("settings", [{}, POOR, {**POOR, "delay": 0.5}], ids=str)
@pytest.mark.parametrize("seed", range(6))
def test_it_keeps_to_the_line_from_the_waypoint_that_it_reports(seed, settings):
    rig = FreeRig(random_line(random.Random(seed)), seed=seed, **settings)
    rig.finish()
    for pose, report in zip(rig.poses, rig.reports, strict=True):
        assert distance_to_line(pose, rig.points[max(report.reached, 0) :]) < 0.026
    assert rig.miss < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_in_a_narrow_margin_it_keeps_closer(seed):
    rig = FreeRig(random_line(random.Random(seed)), kind=RobotType(margin=0.01), seed=seed)
    rig.finish()
    assert rig.worst_error < 0.008


@pytest.mark.parametrize("speed", [0.04, 0.4, 0.8])
def test_each_type_takes_bends_at_a_speed_of_its_own(speed):
    rig = FreeRig(line(*STRAIGHT * 3, *bend(1.6), *STRAIGHT), kind=RobotType(speed=speed))
    rig.finish()
    assert max(command.linear for command in rig.commands) == pytest.approx(speed)
    assert rig.worst_error < 0.008


@pytest.mark.parametrize(("speed", "every"), [(0.2, 7), (0.8, 3)])
def test_killed_anywhere_it_stays_in_its_margin_and_its_successor_goes_on(speed, every):
    rig = FreeRig(LOOP, kind=RobotType(speed=speed), command_timeout=0.25)
    while not rig.progress.settled:
        rig.controller = Controller(rig.model)
        rig.run(every / 10)
        rig.sim.advance(1.5)
        assert rig.sim.time < 200
    assert rig.worst_error < 0.026
    assert rig.first == len(LOOP) - 1


@pytest.mark.parametrize("speed", [0.2, 0.8])
def test_killed_as_it_brakes_it_rolls_no_farther_than_its_margin(speed):
    points = line(*STRAIGHT * 2)
    whole = FreeRig(points, kind=RobotType(speed=speed))
    whole.finish()
    for early in range(1, 12):
        rig = FreeRig(points, kind=RobotType(speed=speed), command_timeout=0.25)
        rig.run(whole.sim.time - early / 10)
        rig.sim.advance(2)
        assert rig.pose.x < 0.9 + 0.026
