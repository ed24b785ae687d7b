"""Poses from odometry and fixes, and what ends the trust in them."""

import math

import pytest

from tspf_controller.localiser import FIX_RANGE, Localiser
from tspf_core.driving import PoseSource
from tspf_core.driving.robot_model import BURGER
from tspf_core.geometry import Pose


class Robot:
    """Its odometry comes at 20 Hz, and runs along the x axis."""

    def __init__(self, source, start=None):
        self.poses, self.uncertainties = [], []
        self.localiser = Localiser(PoseSource(source), BURGER, self._observe, start)
        self.now = self.x = 0.0
        self.drive(0.0)

    def _observe(self, pose, _, uncertainty):
        self.poses.append(pose)
        self.uncertainties.append(uncertainty)

    def drive(self, metres):
        for _ in range(steps := max(round(metres / 0.01), 1)):
            self.now, self.x = self.now + 0.05, self.x + metres / steps
            self.localiser.hear_odometry(Pose(self.x, 0.0), self.now)

    def restart_base(self, seconds):
        self.now, self.x = self.now + seconds, 0.0
        self.drive(0.0)

    def fix(self, *pose, spread=0.0):
        self.localiser.hear_fix(Pose(*pose), self.now, spread)


def test_odometry_starts_from_the_known_pose():
    robot = Robot("dead_reckoning", Pose(2, 3, math.pi / 2))
    robot.drive(1.0)
    assert robot.poses[-1] == pytest.approx((2, 4, math.pi / 2))
    assert robot.uncertainties[-1] == pytest.approx(0.02)


def test_a_late_fix_is_paired_with_the_odometry_of_its_own_time():
    robot = Robot("amcl")
    robot.drive(0.2)
    assert not robot.poses
    robot.localiser.hear_fix(Pose(5, 5, math.pi / 2), robot.now - 0.5)
    robot.drive(0.0)
    assert robot.poses[-1] == pytest.approx((5, 5.1, math.pi / 2))


def test_a_fix_between_two_odometry_messages_is_paired_with_the_pose_between():
    robot = Robot("amcl")
    robot.drive(0.2)
    robot.localiser.hear_fix(Pose(5, 5), robot.now - 0.02)
    robot.drive(0.0)
    assert robot.poses[-1] == pytest.approx((5.004, 5, 0))


def test_a_fix_from_before_all_odometry_is_not_used():
    robot = Robot("amcl")
    robot.localiser.hear_fix(Pose(5, 5), -60.0)
    robot.drive(0.0)
    assert not robot.poses


@pytest.mark.parametrize(("metres", "seconds"), [(2.0, 0.0), (0.12, 0.0), (2.0, 9.0), (0.06, 9.0)])
def test_odometry_that_returns_to_zero_holds_until_it_is_confirmed(metres, seconds):
    robot = Robot("dead_reckoning", Pose(1, 1))
    robot.drive(metres)
    seen = len(robot.poses)
    robot.restart_base(seconds)
    robot.drive(0.0)
    assert "odometry has jumped" in robot.localiser.jump
    assert len(robot.poses) == seen
    robot.localiser.confirm()
    robot.drive(0.0)
    robot.drive(0.5)
    assert not robot.localiser.jump
    assert robot.poses[-1] == pytest.approx((1.5 + metres, 1, 0))


def test_a_gap_in_odometry_that_goes_on_where_it_was_is_no_jump():
    robot = Robot("dead_reckoning", Pose(0, 0))
    robot.drive(1.0)
    robot.now, robot.x = robot.now + 5.0, robot.x + 0.15
    robot.drive(0.0)
    assert robot.poses[-1].x == pytest.approx(1.15)


def test_an_amcl_that_starts_afresh_is_not_believed_until_it_agrees_with_the_operator():
    robot = Robot("amcl")
    robot.fix(1, 1, 0)
    robot.drive(0.4)
    robot.fix(1, 1, 0)
    assert "jumped by 0.40 m" in robot.localiser.jump
    assert robot.localiser.confirm() == pytest.approx((1.4, 1, 0))
    robot.fix(0.9, 1, 0)
    assert robot.localiser.jump
    robot.fix(1.42, 1, 0)
    robot.drive(0.0)
    assert robot.poses[-1] == pytest.approx((1.42, 1, 0))


def test_a_fix_expires_with_the_distance_driven():
    robot = Robot("amcl")
    robot.fix(1, 1, 0, spread=0.03)
    robot.drive(FIX_RANGE - 0.05)
    assert 0.03 < robot.uncertainties[-1] < 0.05
    robot.drive(0.1)
    assert robot.uncertainties[-1] == math.inf
    robot.fix(1.55, 1, 0, spread=0.03)
    robot.drive(0.0)
    assert robot.uncertainties[-1] == 0.03


def test_a_tracked_robot_may_be_carried_but_not_swapped():
    robot = Robot("pose")
    for step in range(20):
        robot.now += 0.1
        robot.fix(0.09 * step, 0, 0)
    assert len(robot.poses) == 20
    robot.fix(4, 4, 0)
    robot.fix(4, 4, 0)
    assert (len(robot.poses), robot.localiser.supposed) == (20, (4, 4, 0))
    assert robot.localiser.confirm() is None
    robot.fix(4, 4, 0)
    assert robot.poses[-1] == (4, 4, 0)


def test_under_tf_a_restart_of_the_base_is_noticed_however_small():
    robot = Robot("tf")
    robot.drive(0.15)
    robot.fix(1.15, 1, 0)
    robot.restart_base(0.0)
    robot.fix(1.0, 1, 0)
    assert robot.localiser.jump
    assert robot.poses == [(1.15, 1, 0)]
