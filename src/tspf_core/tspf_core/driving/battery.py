"""What a robot says of its battery, and what that means if it is a TurtleBot3."""

from __future__ import annotations

import math
from collections import deque
from statistics import median
from typing import NamedTuple

CUT_OFF_VOLTS = 11.0
"""Below this, a TurtleBot3's firmware takes the power from its motors."""

MOTORS_CUT = f"its battery has run down to {CUT_OFF_VOLTS:g} V, at which its motors are cut"

# In volts.
_FIRMWARE_RANGE = (10.5, 12.3)  # 0 and 100 per cent
_SAG = 0.1  # that driving is allowed to take off, so empty is this far above the cut-off
_NOISE = 0.02  # that is left in a mean of a second, so the firmware's may be lower than ours
_REBOUND = 0.15  # by which a battery may recover once the motors are off
_FRESH = 11.5  # more than any battery recovers to after a cut
_STEP = 0.3  # more than any load explains: another battery, or the 12 V supply

# In seconds.
_QUICK, _SLOW = 1.0, 20.0  # time constants; the firmware too goes by the mean of a second
_FOLLOWING = 4.0  # for which the slow mean keeps to the quick one after a step
_PATIENCE = 3.0  # the firmware has five or more, and its motors must have started up again


class BatteryReading(NamedTuple):
    """One report, as it came. What it does not say is NaN or None."""

    percentage: float = math.nan  # a share or per cent: robots differ
    is_charging: bool | None = None
    share: float = math.nan  # from figures whose unit is not in doubt
    turtlebot_volts: float = math.nan


def firmware_percentage(volts: float) -> float:
    """It passes 100, and is not updated while it would be negative."""
    empty, full = _FIRMWARE_RANGE
    return 100 * (volts - empty) / (full - empty)


class TurtleBotBattery:
    """Goes by the voltage, which is noisy and sags under load."""

    def __init__(self) -> None:
        self.is_spent = False  # its motors are cut or about to be, until it has a fresh battery
        self._latest: deque[float] = deque(maxlen=5)
        self._quick = self._slow = math.nan
        self._heard = self._stepped = self._agreed = -math.inf

    @property
    def charge(self) -> float | None:
        """The share of what it can drive on: 0 where its motors may be cut. None at first."""
        if math.isnan(self._slow):
            return None
        empty = CUT_OFF_VOLTS + _SAG
        share = (self._slow - empty) / (_FIRMWARE_RANGE[1] - empty)
        return 0.0 if self.is_spent else min(max(share, 0.0), 1.0)

    def hear(self, volts: float, now: float) -> None:
        self._latest.append(volts)
        if len(self._latest) < (self._latest.maxlen or 0):
            return
        volts, seconds, self._heard = median(self._latest), abs(now - self._heard), now
        if math.isnan(self._slow):
            self._quick, self._slow, self._agreed = volts, volts, now
            self.is_spent = volts < CUT_OFF_VOLTS + _REBOUND  # the cut may have come before
        self._quick += (volts - self._quick) * -math.expm1(-seconds / _QUICK)
        self._slow += (volts - self._slow) * -math.expm1(-seconds / _SLOW)
        if abs(self._quick - self._slow) > _STEP:
            self._stepped = now
        if abs(now - self._stepped) < _FOLLOWING:
            self._slow = self._quick

        is_spent = self._quick < (_FRESH if self.is_spent else CUT_OFF_VOLTS + _NOISE)
        if is_spent == self.is_spent:
            self._agreed = now
        elif abs(now - self._agreed) >= _PATIENCE:
            self.is_spent, self._agreed = is_spent, now
