"""What users stored and wrote with each release. The files under released/ are never edited."""

import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import tspf
from benchmarks.online.gliding_fleet import GlidingFleet
from tspf_cli.main import main
from tspf_core import load_mission
from tspf_core.fleet.state import Mode
from tspf_executive import Executive, Journal


@pytest.fixture
def release(tmp_path):
    """A copy, since opening a journal writes to it."""
    return shutil.copytree(Path(__file__).with_name("released") / "9c00a27", tmp_path / "copy")


def output_of(program):
    done = subprocess.run([sys.executable, program], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_mission_has_the_same_optimum(release):
    result = tspf.plan(tspf.load_problem(release / "mission.yaml"))
    assert (result.status, result.cost) == ("optimal", 14)


def test_the_plan_is_still_valid(release, capsys):
    assert main(["validate", str(release / "mission.yaml"), str(release / "plan.json")]) == 0
    assert capsys.readouterr().out == "valid: makespan 14\n"


def test_the_program_prints_the_same(release):
    assert output_of(release / "program.py") == (release / "program.txt").read_text()


def test_the_manuals_examples_run_to_their_end(release):
    assert output_of(release / "examples.py") == ""


def test_the_journal_opens_whole_and_its_tasks_get_done(release):
    mission = load_mission(release / "mission.yaml")
    fleet = GlidingFleet(mission.problem)
    with closing(Journal(release / "journal.sqlite")) as journal:
        executive = fleet.executive = Executive(mission, journal=journal)
        state = executive.snapshot()
        assert (state.mode, [area.name for area in state.closed_areas]) == ("paused", ["spill"])
        assert {task.id for task in state.tasks if task.state.is_open} == {"later", "parcel"}

        executive.set_mode(Mode.RUNNING)
        while not executive.finished:
            assert fleet.now < 300
            fleet.tick()
        done = dict.fromkeys(["gauge", "crate", "both", "later", "parcel"], "done")
        assert {task.id: task.state for task in executive.tasks()} == done | {
            "dropped": "cancelled"
        }
