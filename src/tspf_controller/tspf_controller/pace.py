"""The speed that a robot keeps to, given the lag that it measures and the lidar that it has."""

from __future__ import annotations

import math

from tspf_controller.estimator import PoseEstimator
from tspf_controller.scan_feed import ScanFeed
from tspf_core.driving import CONTROL_PERIOD, Slowdown, safe_speed
from tspf_core.driving.robot_model import RobotModel

_MEMORY = 0.95  # the share of the poses' mean age that is kept from one period to the next
_DOUBT = 0.06  # seconds by which the lag may be measured too long
# A limit holds until the right one is outside these shares of it, so that plans stay good.
_LOWER, _HIGHER = 0.97, 1.15


class Pace:
    """Its type's speed already allows for what the mission says. This is for what it does not."""

    def __init__(self, model: RobotModel, poses: PoseEstimator, feed: ScanFeed) -> None:
        self.slowdown: Slowdown | None = None
        self._model, self._poses, self._feed = model, poses, feed
        self._pose_age = 0.0

    def limit(self, margin: float, now: float) -> float:
        """In m/s. Call it once in each period of driving."""
        model, feed = self._model, self._feed
        self._pose_age += (1 - _MEMORY) * (now - self._poses.stamp - self._pose_age)
        delay = self._poses.delay - _DOUBT
        lag = max(self._pose_age + delay, 0.0)
        speed = safe_speed.steering_speed(margin, lag)
        cause = f"its margin allows no more with a lag of {lag + _DOUBT:.2f} s"
        for_now = math.inf
        if feed.is_in_use:
            sight, sweep = feed.sight, feed.period
            seeing = safe_speed.seeing_speed(model, sight, sweep, max(feed.age + delay, 0.0))
            if seeing < speed:
                speed, cause = seeing, f"its lidar is sure of only {sight:.2f} m ahead of it"
            if (overdue := now - feed.stamp - sweep - feed.age) > CONTROL_PERIOD:
                for_now = safe_speed.seeing_speed(model, sight, sweep, feed.age + delay + overdue)
        self._settle_on(max(speed, model.command_step), cause)
        return min(for_now, self.slowdown.speed if self.slowdown else math.inf)

    def _settle_on(self, speed: float, cause: str) -> None:
        cruise = self._model.cruise_speed
        held = self.slowdown.speed if self.slowdown else cruise
        if not _LOWER * held <= speed <= _HIGHER * held:
            self.slowdown = Slowdown(speed, cause) if speed < cruise else None
