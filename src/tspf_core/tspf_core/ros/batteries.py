"""A battery's state, to and from sensor_msgs/BatteryState."""

from __future__ import annotations

import math

from sensor_msgs.msg import BatteryState

from tspf_core.ros.standard import header

_OVERFULL = 1.5  # a share may be a little above 1; a larger figure is in per cent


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


class BatteryReader:
    """For one robot. The message asks for a share, but a TurtleBot3 sends per cent."""

    def __init__(self) -> None:
        self._full = 1.0

    def read(self, message: BatteryState) -> tuple[float, bool | None] | None:
        """The share that is left, and whether it is charging if it says. None if it is no use."""
        status = message.power_supply_status
        if status == BatteryState.POWER_SUPPLY_STATUS_FULL:
            return 1.0, True
        if _OVERFULL < message.percentage < math.inf:
            self._full = 100.0
        charge = message.percentage / self._full
        if math.isnan(charge) and message.capacity > 0:
            charge = message.charge / message.capacity
        if not math.isfinite(charge):
            return None
        is_known = status != BatteryState.POWER_SUPPLY_STATUS_UNKNOWN
        is_charging = status == BatteryState.POWER_SUPPLY_STATUS_CHARGING if is_known else None
        return min(max(charge, 0.0), 1.0), is_charging
