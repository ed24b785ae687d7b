"""One robot's controller: releases and poses in, velocities and progress out."""

from __future__ import annotations

import math

from tspf_controller import centring
from tspf_controller.course import Course
from tspf_controller.estimator import PoseEstimator
from tspf_controller.leg import DriveError, Driver, Leg
from tspf_controller.mpc_driver import MpcDriver
from tspf_controller.settling import Settling
from tspf_core.driving import DriveState, Progress, Release
from tspf_core.driving.robot_model import BURGER, RobotModel
from tspf_core.geometry import Pose, Velocity

POSE_TIMEOUT = 0.5
RELEASE_TIMEOUT = 2.0

_BEYOND_ANY_MAP = 1e9
_CENTRED = 0.01  # metres off the centre along either axis, for a run to begin


class _StandStill(Exception):
    def __init__(self, state: DriveState, detail: str = "", settled: bool = False) -> None:
        self.state, self.detail, self.settled = state, detail, settled


class Controller:
    """Call `step` every `CONTROL_PERIOD`, and send `progress` back to the executive.

    Whenever it is in doubt it commands zero and says why. Times are seconds on any one clock.
    """

    def __init__(
        self,
        model: RobotModel = BURGER,
        driver: Driver | None = None,
        pose_timeout: float = POSE_TIMEOUT,
        release_timeout: float = RELEASE_TIMEOUT,
    ) -> None:
        self.progress = Progress(-1, -1, DriveState.NO_RELEASE)
        self._radius = model.radius
        self._driver = driver or MpcDriver(model)
        self._pose_timeout = pose_timeout
        self._release_timeout = release_timeout
        self._estimator = PoseEstimator(model)
        self._settling = Settling(model, self._driver, self._estimator)
        self._release: Release | None = None
        self._heard = -math.inf
        self._course: Course | None = None
        self._resumed = False  # whether the robot has been looked for on this course
        self._outside = False  # whether its last pose was past the margin
        self._hop: Leg | None = None

    def observe(self, pose: Pose, stamp: float) -> None:
        """Take a pose in the map frame, and the time at which it was measured."""
        if sum(map(abs, pose)) < _BEYOND_ANY_MAP and math.isfinite(stamp):
            self._estimator.observe(pose, stamp)

    def accept(self, release: Release, now: float) -> None:
        """Take what the executive has released. One that makes no sense counts as not heard."""
        if not _makes_sense(release):
            return
        self._release, self._heard = release, now
        course = self._course
        if course is None or course.run != release.run or not course.extend(release):
            self._course = Course(release, self._radius)
            self._resumed, self._hop = False, None
            self._settling.reset()

    def step(self, now: float) -> Velocity:
        """The command for the next period."""
        settled = False
        try:
            velocity, state, detail = self._drive(now), DriveState.DRIVING, ""
        except _StandStill as reason:
            velocity, state, detail = Velocity(), reason.state, reason.detail
            settled = reason.settled
        except DriveError as error:
            velocity, state, detail = Velocity(), DriveState.FAILED, str(error)
        if state is not DriveState.DRIVING:
            self._driver.stop()
            self._hop = None
        self._estimator.commanded(velocity, now)

        pose = self._estimator.pose if self._has_fresh_pose(now) else None
        course = self._course
        if course is None:
            self.progress = Progress(-1, -1, state, pose, detail=detail)
        else:
            self.progress = Progress(course.run, course.reached, state, pose, settled, detail)
        return velocity

    def _drive(self, now: float) -> Velocity:
        pose, course, release = self._estimator.pose, self._course, self._release
        if pose is None or not self._has_fresh_pose(now):
            raise _StandStill(DriveState.NO_POSE, self._why_no_pose(now))
        if course is None or release is None:
            raise _StandStill(DriveState.NO_RELEASE, "nothing heard from the executive yet")
        self._track(course, pose)
        if abs(now - self._heard) > self._release_timeout:
            raise _StandStill(DriveState.NO_RELEASE, "the executive has gone quiet")
        if release.hold:
            settled = course.leg is None and self._settling.is_settled(course, now)
            raise _StandStill(DriveState.WAITING, "held", settled)

        command = self._centre(course, release, pose, now) if course.reached < 0 else None
        while command is None and course.leg:
            self._settling.reset()
            command = self._follow(course.leg, now)
            if command is None and not course.arrive():
                return Velocity()  # until a pose confirms the prediction
        if command is None and (command := self._settling.step(course, now)) is None:
            raise _StandStill(DriveState.WAITING, settled=True)
        return command

    def _follow(self, leg: Leg, now: float) -> Velocity | None:
        command = self._driver.drive(leg, *self._estimator.predict(now))
        if command is not None and not self._driver.commands_base:
            self._estimator.driven_by_others(now)
        return command

    def _track(self, course: Course, pose: Pose) -> None:
        """Count the waypoints passed. That rests on measured poses alone, never on a prediction."""
        estimator = self._estimator
        if not self._resumed:
            course.resume(pose)
            self._resumed = course.on_grid or course.reached >= 0
        if course.reached < 0 and course.on_grid:
            offset = course.offset(pose)
            if not course.is_in_first_cell(pose):
                detail = f"{offset:.2f} m from the centre of its first cell, and so outside it"
                raise _StandStill(DriveState.OFF_COURSE, detail)
            if self._hop or offset > min(_CENTRED, 0.6 * course.margin):
                return
            course.reached = 0
        error = course.offset(pose) if course.reached < 0 else course.error(pose)
        was_outside, self._outside = self._outside, error > course.margin
        if not self._outside:
            course.advance(pose, estimator.measured)
        # A pose that noise may have put just outside has to be confirmed by the next.
        elif was_outside or course.reached < 0 or not estimator.may_be_noise(error - course.margin):
            room = "the cell leaves" if course.on_grid else "its margin is"
            detail = f"{error:.3f} m off course; {room} {course.margin:.3f} m"
            raise _StandStill(DriveState.OFF_COURSE, detail)

    def _centre(
        self, course: Course, release: Release, measured: Pose, now: float
    ) -> Velocity | None:
        """Creep to the middle of the first cell. None once the run can begin."""
        radius, margin, (pose, _) = self._radius, course.margin, self._estimator.predict(now)
        hop = self._hop or centring.next_hop(course.centre, pose, radius, margin, release)
        if hop and centring.is_clear(hop, pose, radius, release.neighbours):
            velocity = self._follow(hop, now)
            if velocity is not None:
                self._hop = hop
                return velocity
        if course.offset(measured) > margin / 2:
            raise _StandStill(DriveState.WAITING, "finding its way to the middle of its cell")
        self._driver.stop()
        course.reached, self._hop = 0, None
        course.advance(measured, measured)
        return None

    def _has_fresh_pose(self, now: float) -> bool:
        return abs(now - self._estimator.stamp) <= self._pose_timeout

    def _why_no_pose(self, now: float) -> str:
        if self._estimator.pose is None:
            return "no pose yet"
        if now < self._estimator.stamp:
            return "poses are stamped in the future: the clocks disagree"
        return f"the last pose is more than {self._pose_timeout:g} s old"


def _makes_sense(release: Release) -> bool:
    total = sum(map(sum, (*release.waypoints, *release.neighbours))) + release.grid_yaw
    total += release.heading or 0.0
    in_range = release.first >= 0 and 0 < release.cell_size < math.inf
    return bool(release.waypoints) and in_range and math.isfinite(total)
