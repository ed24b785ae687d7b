"""Where a robot is in its run of waypoints. Progress goes by index, never by nearest point."""

from __future__ import annotations

import math

from tspf_controller.leg import Leg
from tspf_core.driving import Release, cell_margin
from tspf_core.geometry import Pose
from tspf_core.geometry.frames import relative_to


class Course:
    """One run, cut into straight legs. The robot comes to rest at the end of each."""

    def __init__(self, release: Release, radius: float) -> None:
        self.run = release.run
        self.margin = cell_margin(release.cell_size, radius)
        self.reached = release.first if release.first > 0 else -1
        self._cell_size = release.cell_size
        self._grid_yaw = release.grid_yaw
        self._points = dict(enumerate(release.waypoints, release.first))
        self._last = release.first + len(release.waypoints) - 1
        self._leg_start = self._leg_end = release.first
        self._lay_leg()

    @property
    def finished(self) -> bool:
        """Whether the robot rests on the last waypoint."""
        return self.reached >= 0 and self._leg_start == self._last

    @property
    def centre(self) -> Pose:
        """The middle of the cell where the leg starts, turned as the grid is."""
        return Pose(*self._points[self._leg_start], self._grid_yaw)

    def extend(self, release: Release) -> bool:
        """Take the new waypoints. False if the release tells of progress unknown here."""
        if release.first > max(self.reached, 0):
            return False
        for point in release.waypoints[self._last + 1 - release.first :]:
            self._last += 1
            self._points[self._last] = point
        if self._leg_end < self._last:
            self._lay_leg()
        return True

    def resume(self, pose: Pose) -> None:
        """Find a robot that is already under way, on the earliest leg that fits its pose.

        The earliest is safe even where the route passes a place twice: every cell from there on
        is still reserved.
        """
        earliest = self._leg_start
        # In its first cell it may stand on a later leg by chance, and must not skip to there.
        may_skip = earliest > 0 or self.offset(pose) > self._cell_size / 2 + self.margin
        while may_skip and self._leg_end < self._last:
            if self.leg.distance_outside(pose) <= self.margin:
                break
            self._begin_leg(self._leg_end)
        if self.leg.distance_outside(pose) > self.margin:
            self._begin_leg(earliest)
        elif self._leg_start > 0 or self.leg.locate(pose).x > self.margin:
            self.reached = self._leg_start

    def offset(self, pose: Pose) -> float:
        """The distance from `centre`, along whichever of the grid's axes it is greater."""
        x, y, _ = relative_to(self.centre, pose)
        return max(abs(x), abs(y))

    def error(self, pose: Pose) -> float:
        """How far the robot is from the line through the cells that it still holds."""
        return self.leg.distance_outside(pose, behind=self._along(self.reached))

    def advance(self, pose: Pose) -> None:
        # Half the margin is kept back, so that noise cannot put the robot behind its last cell.
        passed = self.leg.locate(pose).x + self.margin / 2
        while self.reached < self._leg_end and self._along(self.reached + 1) <= passed:
            self.reached += 1

    def arrive(self) -> bool:
        """Go on to the next leg, if the robot has been seen in the last cell of this one."""
        if self.reached < self._leg_end:
            return False
        for index in range(self._leg_start, self._leg_end):
            del self._points[index]
        self._begin_leg(self._leg_end)
        return True

    def _begin_leg(self, index: int) -> None:
        self._leg_start = self._leg_end = index
        self._lay_leg()

    def _lay_leg(self) -> None:
        start = self._points[self._leg_start]
        while self._leg_end < self._last and self._goes_straight_on():
            self._leg_end += 1
        end = self._points[self._leg_end]
        if end == start:
            self.leg = Leg(self.centre, 0.0, self.margin)
        else:
            self.leg = Leg.between(start, end, self.margin)

    def _goes_straight_on(self) -> bool:
        end, following = self._points[self._leg_end], self._points[self._leg_end + 1]
        by_way_of_end = self._along(self._leg_end) + math.dist(end, following)
        return by_way_of_end - self._along(self._leg_end + 1) < 1e-6

    def _along(self, index: int) -> float:
        return math.dist(self._points[self._leg_start], self._points[index])
