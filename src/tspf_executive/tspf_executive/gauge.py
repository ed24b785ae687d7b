"""One robot's charge, from reports that are noisy and do not name their unit."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from tspf_core.driving.battery import BatteryReading, TurtleBotBattery
from tspf_core.words import Word

_WINDOW = 5  # reports
_OVERFULL = 1.1  # a share may be a little above 1
_SAME = 0.05  # of a battery
_NEARLY_EMPTY = 10.0  # per cent


class Unit(Word):
    SHARE = "share"  # as the message asks
    PER_CENT = "per cent"
    LAST_PER_CENT = "last per cent"  # it has been seen to run down, so figures below 1 are due


class Gauge:
    """A robot that has sent per cent, a whole window through, still does when it is down to 1%.

    So `unit` has to outlast a restart.
    """

    def __init__(self, unit: Unit = Unit.SHARE) -> None:
        self.unit = unit
        self._turtlebot = TurtleBotBattery()
        self._figures: deque[float] = deque(maxlen=_WINDOW)
        self._shares: deque[float] = deque(maxlen=_WINDOW)
        self._last_share = math.nan

    @property
    def is_spent(self) -> bool:
        return self._turtlebot.is_spent

    @property
    def has_plunged(self) -> bool:
        """To figures that could be shares, without having run down."""
        return self.unit is Unit.PER_CENT and max(self._figures, default=math.inf) <= _OVERFULL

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
        if self.unit is not Unit.SHARE:
            return figure / 100
        if figure > _OVERFULL:
            return math.nan
        self._last_share = figure
        return figure

    def _settle_unit(self) -> None:
        figures, was_share = self._figures, self.unit is Unit.SHARE
        if min(figures) > _OVERFULL:
            self.unit = Unit.LAST_PER_CENT if max(figures) < _NEARLY_EMPTY else Unit.PER_CENT
        elif self.has_plunged and all(abs(each - self._last_share) < _SAME for each in figures):
            self.unit = Unit.SHARE  # they go on where they left off, after a passing fault
        if was_share != (self.unit is Unit.SHARE):
            self._shares.clear()
