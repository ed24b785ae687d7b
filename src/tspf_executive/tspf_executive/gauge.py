"""One robot's charge, from reports that are noisy and do not name their unit."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from tspf_core.driving.battery import BatteryReading, TurtleBotBattery

_WINDOW = 5  # reports
_OVERFULL = 1.1  # a share may be a little above 1
_SAME = 0.05  # of a battery
_NEARLY_EMPTY = 10.0  # per cent


class Gauge:
    """The message asks for a share, but many robots send per cent.

    One that has, a whole window through, still does when it is down to 1%. So `is_per_cent` has to
    outlast a restart.
    """

    def __init__(self, is_per_cent: bool = False) -> None:
        self.is_per_cent = is_per_cent
        self._turtlebot = TurtleBotBattery()
        self._figures: deque[float] = deque(maxlen=_WINDOW)
        self._shares: deque[float] = deque(maxlen=_WINDOW)
        self._last_share = math.nan

    @property
    def is_spent(self) -> bool:
        return self._turtlebot.is_spent

    def read(self, reading: BatteryReading, clock: float) -> float | None:
        """The share that is left. None until that is known, and for a report that is no use."""
        if math.isfinite(reading.turtlebot_volts):
            self._turtlebot.hear(reading.turtlebot_volts, clock)
            return self._turtlebot.charge
        if not math.isfinite(share := self._share_of(reading)):
            return None
        self._shares.append(min(max(share, 0.0), 1.0))
        return median(self._shares) if len(self._shares) > _WINDOW // 2 else None

    def _share_of(self, reading: BatteryReading) -> float:
        figure = reading.percentage
        if not math.isfinite(figure):
            return reading.share
        self._figures.append(figure)
        if len(self._figures) == _WINDOW:
            self._settle_unit()
        if figure <= _OVERFULL and not self.is_per_cent:
            self._last_share = figure
            return figure
        return figure / 100 if self.is_per_cent else math.nan

    def _settle_unit(self) -> None:
        figures, was_per_cent = self._figures, self.is_per_cent
        if min(figures) > _OVERFULL:
            self.is_per_cent = True
            if max(figures) < _NEARLY_EMPTY:
                self._last_share = math.nan  # or its last per cent could pass for that share
        elif all(abs(figure - self._last_share) < _SAME for figure in figures):
            self.is_per_cent = False  # shares go on where they left off, after a passing fault
        if self.is_per_cent != was_per_cent:
            self._shares.clear()
