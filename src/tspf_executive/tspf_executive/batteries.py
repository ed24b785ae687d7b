"""The robots' charge, and what the planner has told them to do about it."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from dataclasses import replace

from tspf_core.fleet.replanning import FULL, ChargeOrder
from tspf_core.fleet.state import RobotState, RobotStatus
from tspf_core.geometry import Point
from tspf_core.maps.locating import show_point
from tspf_core.planning.problem import Problem
from tspf_executive.journal import Journal, JournalError

PERSON_NEEDED = "a person must charge or change its battery"

_ON_CHARGER = 0.03  # metres from the last waypoint that a robot has reached
_FRESH = 5.0  # seconds for which a report counts; after that the charge is reckoned
_SAVE_EVERY = 30.0  # seconds


class Batteries:
    """A robot that reports no charge is taken to keep to the figures of its type."""

    def __init__(self, problem: Problem, journal: Journal) -> None:
        self._chargers, self._journal = problem.chargers, journal
        self._places = [problem.place_of_charger(each).point for each in problem.chargers]
        self._kinds = {r.name: kind for r in problem.robots if (kind := problem.type_of(r).battery)}
        known = journal.value("charges", {})
        self.charges: dict[str, float] = {
            robot.name: known.get(robot.name, robot.charge)
            for robot in problem.robots
            if robot.name in self._kinds
        }
        self.orders = self._usable(
            {name: ChargeOrder(*each) for name, each in journal.value("charging", {}).items()}
        )
        self._heard = dict.fromkeys(self._kinds, -math.inf)
        self._says_charging: dict[str, bool | None] = {}
        self._on_charger: set[str] = set()
        self._clock = self._saved = 0.0

    @property
    def empty(self) -> list[str]:
        """The robots that can no longer drive."""
        return list(filter(self._is_empty, self.charges))

    def report(self, robot: str, charge: float, is_charging: bool | None) -> None:
        if robot in self._kinds and 0 <= charge <= 1:
            self.charges[robot], self._says_charging[robot] = charge, is_charging
            self._heard[robot] = self._clock

    def note_return(self, robot: str) -> None:
        """If it cannot say that a person has charged it, putting it back in service does."""
        if (order := self.orders.get(robot)) and order.charger is None and not self._reports(robot):
            self.charges[robot] = 1.0

    def follow(self, clock: float, seconds: float, position_of: Callable[[str], Point]) -> None:
        self._clock, self._on_charger = clock, set()
        for name, battery in self._kinds.items():
            position = position_of(name)
            if is_on := any(math.dist(position, place) <= _ON_CHARGER for place in self._places):
                self._on_charger.add(name)
            # One that has fallen silent on a charger may have been switched off.
            if not self._reports(name) and not (is_on and name in self._says_charging):
                self.charges[name] = battery.after(self.charges[name], seconds, is_on)
        if self._kinds and clock >= self._saved + _SAVE_EVERY:
            self._saved = clock
            self._save("charges", self.charges)

    def give_orders(self, orders: Mapping[str, ChargeOrder], planned: Container[str]) -> None:
        """Of an answer for the `planned` robots. They outlast a restart."""
        # One whose battery is being changed is off, and must not work before it reports a full one.
        waiting = {
            name: order._replace(charger=None)
            for name, order in self.orders.items()
            if name not in planned and order.charge_to >= FULL
        }
        before, self.orders = self.orders, self._usable({**waiting, **orders})
        if self.orders != before:
            self._save("charging", self.orders)

    def explain(self, status: RobotStatus) -> RobotStatus:
        if status.name not in self._kinds:
            return status
        status = replace(status, charge=self.charges[status.name])
        if status.state is RobotState.OUT_OF_SERVICE:
            return status
        order = self.orders.get(status.name)
        if self._is_empty(status.name) and status.name not in self._on_charger:
            return replace(status, state=RobotState.FAULT, detail="its battery is empty")
        is_parked = status.state in (RobotState.IDLE, RobotState.WAITING) and not status.planned
        if order is None or status.detail:
            return status
        if is_parked and (order.charger is None or status.name in self._on_charger):
            return replace(status, state=RobotState.CHARGING, detail=self._at_rest(status, order))
        if status.state is RobotState.DRIVING and not status.tasks and order.charger is not None:
            return replace(
                status, detail=f"the charger at {show_point(self._places[order.charger])}"
            )
        return status

    def _at_rest(self, status: RobotStatus, order: ChargeOrder) -> str:
        is_charging = self._says_charging.get(status.name) if self._reports(status.name) else None
        if order.charger is None or self._chargers[order.charger].manual:
            task = "it is plugged in" if is_charging else PERSON_NEEDED
            return f"{task}; it works again when that is full"
        if is_charging is False and self.charges[status.name] < order.charge_to:
            return "it is on its charger, but reports that it is not charging"
        return f"until {order.charge_to:.0%}" if order.charge_to else ""

    def _is_empty(self, name: str) -> bool:
        """Only a robot's own word stops it, never the reckoning."""
        return not self.charges[name] and self._reports(name)

    def _reports(self, name: str) -> bool:
        return self._clock - self._heard[name] <= _FRESH

    def _usable(self, orders: Mapping[str, ChargeOrder]) -> Mapping[str, ChargeOrder]:
        """The mission may have changed since the journal was written."""
        known = (None, *range(len(self._chargers)))
        return {n: o for n, o in orders.items() if n in self._kinds and o.charger in known}

    def _save(self, key: str, value: object) -> None:
        with suppress(JournalError):  # the robots' own reports soon make up for it
            self._journal.save_values({key: value}, sync=False)
