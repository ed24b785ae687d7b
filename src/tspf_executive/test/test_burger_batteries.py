"""The executive over batteries that report, and cut the motors, as a Burger's firmware does."""

import random
from collections import Counter

import pytest

from fleet_rig import Rig
from tspf_core import parse_problem
from tspf_core.driving.battery import MOTORS_CUT, BatteryReading, TurtleBotBattery
from tspf_core.fleet.state import RobotState, Service
from tspf_executive.batteries import PERSON_NEEDED
from tspf_sim.power import RUNTIME, BurgerPower

CORNERS = [[0, 0], [9, 0], [0, 5], [9, 5]]


class Shift(Rig):
    """With the battery that the manual has always given a Burger."""

    def __init__(self, *charges, chargers=CORNERS):
        names = [f"r{number + 1}" for number in range(len(charges))]
        problem = {
            "map": {"rows": ["." * 10] * 6},
            "robot_types": {"burger": {"battery": {"runtime": 9000, "recharge": 9000}}},
            "robots": [
                {"name": name, "type": "burger", "start": start}
                for name, start in zip(names, CORNERS, strict=False)
            ],
            "chargers": [{"at": at, "manual": True} for at in chargers],
        }
        super().__init__(parse_problem(problem), tick=0.5)
        self.powers = {
            name: BurgerPower(charge, RUNTIME, random.Random(name))
            for name, charge in zip(names, charges, strict=True)
        }

    def tick(self):
        before = dict(self.robots.poses)
        super().tick()
        for name, power in self.powers.items():
            power.run(self.seconds, self.robots.poses[name] != before[name])
            self.executive.read_battery(name, BatteryReading(turtlebot_volts=power.volts))
        self.stalled = {name for name, power in self.powers.items() if not power.can_drive}


def test_four_burgers_work_through_a_whole_battery_and_a_swap_that_is_ten_minutes_late():
    rig, chance = Shift(1.0, 1.0, 1.0, 1.0), random.Random(0)
    called, swapped, number = {}, set(), 0
    while len(swapped) < 4:
        assert rig.now < 1.4 * RUNTIME
        fleet = rig.executive.snapshot()
        for _ in range(4 - sum(task.state.is_open for task in fleet.tasks)):
            cell = chance.randrange(1, 9), chance.randrange(6)
            rig.submit(f"t{(number := number + 1)}", cell, duration=120)
        for robot in fleet.robots:
            name, power = robot.name, rig.powers[robot.name]
            assert robot.state is not RobotState.FAULT, robot.detail
            if PERSON_NEEDED not in robot.detail:
                continue
            assert list(rig.cell(name)) in CORNERS
            if rig.now >= called.setdefault(name, rig.now) + 600:
                power.is_plugged_in = True
                rig.run(60)
                assert PERSON_NEEDED in rig.robot(name).detail  # it does not leave on its cable
                power.insert(0.88)
                power.is_plugged_in = False
                rig.executive.set_service(name, Service.IN)
                swapped.add(name)
        rig.run(20)
    assert min(called.values()) > 0.7 * RUNTIME
    assert [power.cuts for power in rig.powers.values()] == [0] * 4
    for name in rig.powers:
        rig.submit(f"last of {name}", (4, 3), robots=[name])
    rig.finish(600)
    assert Counter(rig.states().values()).keys() == {"done"}


def test_a_burger_whose_motors_are_cut_is_named_and_gets_no_task_until_it_is_sent_back():
    rig = Shift(0.5, chargers=[])
    rig.submit("first", (9, 5))
    rig.run(3)
    power = rig.powers["r1"]
    power.insert(-0.03)  # a cell gives way; at rest the voltage is back above the cut-off
    power.run(7.0, is_driving=True)
    for _ in range(100):
        rig.executive.read_battery("r1", BatteryReading(turtlebot_volts=power.volts))
        Rig.tick(rig)
    rig.submit("second", (5, 0))
    rig.run(30)
    robot = rig.robot("r1")
    assert (robot.state, robot.detail, robot.tasks) == (RobotState.FAULT, MOTORS_CUT, ())
    assert (power.cuts, power.volts > 11.0) == (1, True)

    power.is_plugged_in = True
    rig.run(10)
    power.set_torque(True)
    rig.submit("third", (5, 1))
    rig.run(20)
    assert PERSON_NEEDED in rig.robot("r1").detail
    assert "working" not in rig.history("third")
    power.insert(0.9)
    power.is_plugged_in = False
    rig.executive.set_service("r1", Service.IN)
    rig.run_until(lambda: rig.state("third") == "done")


def test_the_charge_is_steady_though_the_firmwares_figure_is_not():
    power, battery = BurgerPower(0.5, RUNTIME, random.Random(0)), TurtleBotBattery()
    figures, charges = [], []
    for tick in range(4000):
        power.run(0.05, is_driving=tick // 60 % 2 == 0)
        battery.hear(0.0 if tick % 500 == 499 else power.volts, 0.05 * tick)
        figures.append(power.percentage)
        charges.append(battery.charge)
    assert max(figures[2000:]) - min(figures[2000:]) > 12
    assert max(charges[2000:]) - min(charges[2000:]) < 0.02


def test_the_firmware_cuts_at_28_per_cent_freezes_its_figure_and_reads_83_on_the_supply():
    power, seconds = BurgerPower(1.0, RUNTIME, random.Random(0)), 0
    while power.can_drive:
        power.run(1.0, is_driving=True)
        seconds += 1
    assert (seconds, power.percentage) == (pytest.approx(9000, abs=10), pytest.approx(27.8, abs=5))
    power.run(2500.0, is_driving=False)
    frozen = power.percentage
    power.run(100.0, is_driving=False)
    assert (power.volts < 10.5, power.percentage) == (True, frozen)
    power.is_plugged_in = True
    power.run(9000.0, is_driving=False)
    assert (power.percentage, power.can_drive) == (pytest.approx(83.3, abs=5), False)
    power.is_plugged_in = False
    power.run(1.0, is_driving=False)
    assert power.volts < 10.5


@pytest.mark.ros
def test_only_a_turtlebots_message_is_read_by_its_voltage():
    from sensor_msgs.msg import BatteryState

    from tspf_core.ros.batteries import battery_from_msg, battery_to_msg, turtlebot_battery_to_msg

    for volts, percentage in ((12.5, 111.1), (10.52, 1.2), (9.9, 0.4)):
        reading = battery_from_msg(turtlebot_battery_to_msg(volts, percentage, 0.0))
        assert reading.turtlebot_volts == pytest.approx(volts)
    assert battery_from_msg(BatteryState(voltage=11.25, percentage=41.7)).turtlebot_volts == 11.25
    assert battery_from_msg(BatteryState(voltage=10.5, percentage=0.5))[:2] == (0.5, None)
    lookalike = BatteryState(voltage=11.5, percentage=0.5, design_capacity=1.8)
    assert battery_from_msg(lookalike)[:2] == (0.5, None)
    assert battery_from_msg(battery_to_msg(0.25, True, 0.0))[:2] == (0.25, True)
    assert battery_from_msg(BatteryState(charge=1.0, capacity=4.0)).share == 0.25
