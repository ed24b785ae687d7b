"""A battery's state, to and from sensor_msgs/BatteryState."""

from __future__ import annotations

import math

from sensor_msgs.msg import BatteryState

from tspf_core.driving.battery import BatteryReading, firmware_percentage
from tspf_core.ros.standard import header

_TURTLEBOT_CAPACITY = 1.8  # Ah
_TELLING = 5.0  # per cent, which no share comes near
_ROUNDING = 2.0  # per cent; the voltage comes in hundredths


def battery_to_msg(charge: float, is_charging: bool, now: float) -> BatteryState:
    status = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
    if is_charging:
        status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
    unmeasured = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")
    return BatteryState(
        header=header(now, ""),
        percentage=float(charge),
        power_supply_status=status,
        present=True,
        **dict.fromkeys(unmeasured, math.nan),
    )


def turtlebot_battery_to_msg(volts: float, percentage: float, now: float) -> BatteryState:
    """As ROBOTIS's node fills it in."""
    return BatteryState(
        header=header(now, ""),
        voltage=float(volts),
        percentage=float(percentage),
        design_capacity=_TURTLEBOT_CAPACITY,
        present=volts > 7.0,
    )


def battery_from_msg(message: BatteryState) -> BatteryReading:
    status = message.power_supply_status
    if status == BatteryState.POWER_SUPPLY_STATUS_UNKNOWN and _is_of_turtlebot(message):
        return BatteryReading(turtlebot_volts=message.voltage)
    if status == BatteryState.POWER_SUPPLY_STATUS_FULL:
        return BatteryReading(is_charging=True, share=1.0)
    is_known = status != BatteryState.POWER_SUPPLY_STATUS_UNKNOWN
    is_charging = status == BatteryState.POWER_SUPPLY_STATUS_CHARGING if is_known else None
    share = message.charge / message.capacity if message.capacity > 0 else math.nan
    return BatteryReading(message.percentage, is_charging, share)


def _is_of_turtlebot(message: BatteryState) -> bool:
    """By the firmware's arithmetic, and by the fields that ROBOTIS's node leaves out.

    Where the figure is too low to tell by, or frozen, its capacity has to be a TurtleBot3's too.
    """
    if any(abs(each) > 0 for each in (message.current, message.charge, message.capacity)):
        return False
    expected = firmware_percentage(message.voltage)
    if expected > _TELLING:
        return bool(abs(message.percentage - expected) < _ROUNDING)
    has_capacity = math.isclose(message.design_capacity, _TURTLEBOT_CAPACITY, rel_tol=1e-6)
    return has_capacity and bool(expected < 0 or abs(message.percentage - expected) < _ROUNDING)
