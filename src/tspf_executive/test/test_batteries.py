"""What the executive makes of the robots' charge."""

import pytest

from fleet_rig import Rig
from tspf_core import parse_problem
from tspf_core.fleet.state import RobotState, Service
from tspf_executive.batteries import PERSON_NEEDED


def lone_robot(journal=None, **keys):
    problem = {
        "map": {"rows": ["....."]},
        "robot_types": {"b": {"battery": {"runtime": 1000, "recharge": 100}}},
        "robots": [{"name": "a", "type": "b", "start": [0, 0]}],
    }
    return Rig(parse_problem(problem | keys), journal=journal)


def run_with_charge(rig, charge, seconds):
    for _ in range(seconds):
        rig.executive.report_battery("a", charge)
        rig.run(1)


@pytest.mark.parametrize("service", [Service.OUT, Service.REMOVED])
def test_an_empty_battery_is_no_fault_in_a_robot_that_is_out_of_service(service):
    rig = lone_robot()
    run_with_charge(rig, 0.0, 2)
    assert rig.robot("a").state is RobotState.FAULT
    rig.executive.set_service("a", service)
    assert rig.robot("a").state is RobotState.OUT_OF_SERVICE


def test_a_robot_goes_on_waiting_for_a_person_after_a_restart(tmp_path):
    rig = lone_robot(tmp_path / "journal.sqlite")
    run_with_charge(rig, 0.1, 2)
    rig.submit("t", (3, 0))
    rig.restart_executive()
    run_with_charge(rig, 0.6, 10)
    assert PERSON_NEEDED in rig.robot("a").detail
    run_with_charge(rig, 1.0, 40)
    assert rig.state("t") == "done"


def test_a_robot_that_reports_no_charge_counts_as_full_once_it_is_put_back_in():
    rig = lone_robot()
    run_with_charge(rig, 0.1, 2)
    rig.submit("t", (3, 0))
    rig.run(20)
    assert PERSON_NEEDED in rig.robot("a").detail
    rig.executive.set_service("a", Service.IN)
    rig.run(20)
    assert rig.state("t") == "done"


def test_a_robot_that_falls_silent_on_a_charger_is_not_taken_to_fill_up():
    rig = lone_robot(chargers=[{"at": [0, 0], "manual": True}])
    run_with_charge(rig, 0.1, 2)
    rig.run(30)
    assert rig.robot("a").charge == 0.1
