"""A Burger's battery, its 12 V supply, and what the firmware makes of them."""

from __future__ import annotations

import math
import random

import numpy as np

from tspf_core.driving.battery import CUT_OFF_VOLTS, firmware_percentage

RUNTIME = 9000.0
"""Seconds of driving from a full battery until the motors are cut, by ROBOTIS's manual."""

SUPPLY_VOLTS = 12.0

# A lithium polymer cell at rest, from empty to full in equal steps. Typical, not measured.
_CELL_VOLTS = (3.27, 3.69, 3.73, 3.77, 3.80, 3.84, 3.87, 3.95, 4.02, 4.11, 4.20)
_CELLS = 3
_LEVELS = np.linspace(0.0, 1.0, len(_CELL_VOLTS))
_IDLE_SAG, _DRIVING_SAG = 0.1, 0.2  # volts
_NOISE = 0.03  # volts, the standard deviation
_IDLE_DRAIN = 0.7  # of that while driving
_CUT_LEVEL = float(np.interp((CUT_OFF_VOLTS + _DRIVING_SAG) / _CELLS, _CELL_VOLTS, _LEVELS))
_FIRMWARE_PATIENCE = 6.0  # seconds below the cut-off


class BurgerPower:
    """A `charge` is the share that is left of the `runtime`."""

    def __init__(self, charge: float, runtime: float, chance: random.Random) -> None:
        self.is_on = self.has_torque = True
        self.is_plugged_in = False  # the supply runs the robot, and charges nothing
        self.cuts = 0
        self.volts = self.percentage = 0.0  # as reported
        self._runtime, self._chance = runtime, chance
        self._low_for = 0.0
        self.insert(charge)

    @property
    def can_drive(self) -> bool:
        return self.is_on and self.has_torque

    def insert(self, charge: float) -> None:
        self._level = _CUT_LEVEL + charge * (1 - _CUT_LEVEL)

    def switch(self, is_on: bool) -> None:
        self.is_on = self.has_torque = is_on
        self.percentage = self._low_for = 0.0

    def set_torque(self, is_wanted: bool) -> None:
        self.has_torque = is_wanted and self._low_for < _FIRMWARE_PATIENCE

    def run(self, seconds: float, is_driving: bool) -> None:
        if not self.is_on:
            return
        volts = SUPPLY_VOLTS
        if not self.is_plugged_in:
            drain = (1.0 if is_driving else _IDLE_DRAIN) * (1 - _CUT_LEVEL) / self._runtime
            self._level -= drain * seconds
            volts = _CELLS * float(np.interp(self._level, _LEVELS, _CELL_VOLTS))
            volts -= _DRIVING_SAG if is_driving else _IDLE_SAG
        self._low_for = self._low_for + seconds if volts < CUT_OFF_VOLTS else 0.0
        if self._low_for >= _FIRMWARE_PATIENCE and self.has_torque:
            self.has_torque, self.cuts = False, self.cuts + 1  # and off they stay
        measured = self._chance.gauss(volts, _NOISE)
        self.volts = math.floor(100 * measured) / 100
        if (percentage := firmware_percentage(measured)) >= 0:
            self.percentage = percentage
