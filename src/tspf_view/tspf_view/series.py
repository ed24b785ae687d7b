"""Values that change with time, kept only where they change."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from operator import itemgetter
from typing import Any

from tspf_core.geometry import Pose, wrap_angle

Sample = tuple[Any, ...]
"""(time, *values)"""

_TOLERANCES = (0.008, 0.008, 0.06)  # of x and y in metres, and of yaw in radians


class Series:
    """Entries in order of time. Each holds until the next."""

    def __init__(self) -> None:
        self.entries: list[Sample] = []

    @property
    def latest(self) -> Sample:
        """The values that hold now."""
        return self.entries[-1][1:] if self.entries else ()

    def note(self, time: float, *values: Any) -> None:
        if values != self.latest:
            self.entries.append((round(time, 3), *values))

    def since(self, time: float) -> list[Sample]:
        return self.entries[bisect_left(self.entries, time, key=itemgetter(0)) :]

    def forget_before(self, time: float) -> None:
        """Keeps the entry that holds at `time`."""
        holding = bisect_right(self.entries, time, key=itemgetter(0)) - 1
        del self.entries[: max(holding, 0)]


class Trail(Series):
    """Poses, between which a robot moves evenly. Yaw is not wrapped, so that it can be blended.

    The last entry moves along with the robot for as long as a straight line from the one before
    passes near every pose in between (swinging-door compression).
    """

    def __init__(self) -> None:
        super().__init__()
        self._slopes: list[tuple[float, float]] = []  # the range that such a line may have

    def follow(self, time: float, pose: Pose) -> None:
        time, yaw = round(time, 3), pose.yaw
        if self.entries:
            last_time, _, _, last_yaw = self.entries[-1]
            if time <= last_time:
                return
            yaw = last_yaw + wrap_angle(yaw - last_yaw)
        entry = (time, round(pose.x, 3), round(pose.y, 3), round(yaw, 2))
        if self._slopes and self._is_in_line(entry):
            self.entries[-1] = entry
        else:
            self.entries.append(entry)
            self._slopes = [(-math.inf, math.inf)] * 3 if len(self.entries) > 1 else []
        if self._slopes:
            self._narrow_slopes(entry)

    def _slopes_to(self, entry: Sample) -> list[float]:
        anchor = self.entries[-2]
        return [(entry[axis] - anchor[axis]) / (entry[0] - anchor[0]) for axis in (1, 2, 3)]

    def _is_in_line(self, entry: Sample) -> bool:
        pairs = zip(self._slopes_to(entry), self._slopes, strict=True)
        return all(low <= slope <= high for slope, (low, high) in pairs)

    def _narrow_slopes(self, entry: Sample) -> None:
        seconds = entry[0] - self.entries[-2][0]
        for axis, slope in enumerate(self._slopes_to(entry)):
            low, high = self._slopes[axis]
            play = _TOLERANCES[axis] / seconds
            self._slopes[axis] = max(low, slope - play), min(high, slope + play)

    def forget_before(self, time: float) -> None:
        if len(self.entries) > 2:
            super().forget_before(min(time, self.entries[-2][0]))
