import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.mixed.__main__ import main
from benchmarks.mixed.case import MISSION
from benchmarks.mixed.generator import generate
from benchmarks.mixed.known import known_cause
from benchmarks.mixed.shrink import shrink
from benchmarks.mixed.trial import Tspf
from tspf_core import load_mission

SCHEMA = json.loads((Path(__file__).parents[2] / "docs/problem.schema.json").read_text())
NOT_DRIVEN = {("Mission", "$schema"), ("TaskEntry", "final")}
QUICK_SEEDS = [33, 42, 45, 100, 102]  # small, and with most features between them


def keys_in(part, schema, name="Mission"):
    """Each with the name of the entry that it belongs to."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        schema = SCHEMA["$defs"][name]
    for option in schema.get("anyOf", ()):
        yield from keys_in(part, option)
    if isinstance(part, list):
        for item in part:
            yield from keys_in(item, schema.get("items", {}))
    elif isinstance(part, dict):
        for key, inner in part.items():
            if key in schema.get("properties", ()):
                yield name, key
                yield from keys_in(inner, schema["properties"][key])
            elif isinstance(values := schema.get("additionalProperties"), dict):
                yield from keys_in(inner, values)


def test_every_key_of_the_mission_file_is_mixed_in_and_no_mission_is_refused(tmp_path):
    entries = SCHEMA["$defs"] | {"Mission": SCHEMA}
    unused = {(name, key) for name in entries for key in entries[name].get("properties", ())}
    unused -= NOT_DRIVEN
    for seed in range(150):
        case = generate(seed, tmp_path, robots=2)
        assert not load_mission(tmp_path / MISSION).rejected, seed
        unused -= set(keys_in(case.mission, SCHEMA))
        if not unused:
            break
    assert not unused, "add these to FEATURES in benchmarks/mixed/generator/__init__.py"


def test_a_seed_gives_the_same_mission_in_any_process(tmp_path):
    program = (
        "from pathlib import Path; from benchmarks.mixed.generator import generate\n"
        "for seed in range(3): print(generate(seed, Path(), robots=3))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", program],
            cwd=tmp_path,
            env=os.environ | {"PYTHONHASHSEED": salt, "PYTHONPATH": str(Path(__file__).parents[2])},
        )
        for salt in "12"
    }
    assert len(outputs) == 1


def test_a_feature_can_be_left_out_and_the_rest_stays(tmp_path):
    whole, less = (generate(7, tmp_path, forced={"priorities": on}).mission for on in (True, False))
    assert whole != less
    for task in whole["tasks"]:
        task.pop("priority", None)
    assert whole == less


def test_a_hundred_robots_find_room(tmp_path):
    assert len(generate(1, tmp_path, robots=100).mission["robots"]) == 100


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_a_mixed_mission_has_no_new_fault(tmp_path, seed):
    case = generate(seed, tmp_path)
    # No search is cut short, so a busy machine drives the very same mission.
    case.options["time-limit"] = 200
    trial = Tspf().trial(case)
    assert [fault for fault in trial.faults if not known_cause(fault.kind, trial)] == []


@pytest.mark.parametrize("seed", range(6))
def test_shrinking_keeps_the_mission_valid_and_leaves_only_what_the_fault_needs(tmp_path, seed):
    case = generate(seed, tmp_path, robots=4)
    task = case.mission["tasks"][-1]["name"]

    def fails(smaller):
        assert not load_mission(smaller.folder / MISSION).rejected
        return any(each["name"] == task for each in smaller.mission.get("tasks", ()))

    small = shrink(case, fails, seconds=1e6)
    assert small.options == {"seed": seed}
    assert len(small.mission["robots"]) == len(small.mission["robot_types"]) == 1
    assert [each.keys() - {"place"} for each in small.mission["tasks"]] == [{"name", "at"}]
    assert not small.mission.keys() & {"chargers", "simulation", "objective", "park"}
    assert not small.mission["map"].keys() & {"keepout", "speed", "speed_zones", "lanes"}


def test_shrinking_ends_when_its_time_is_up(tmp_path):
    case = generate(0, tmp_path, robots=4)
    assert len(shrink(case, lambda _: True, seconds=0).mission["robots"]) == 4


def test_a_fault_is_counted_and_kept_with_the_command_that_shows_it(tmp_path, capsys):
    program = tmp_path / "bin" / "tspf"
    program.parent.mkdir()
    program.write_text("#!/bin/sh\ngrep -q 'name: r2' \"$2\" && exit 2 || exit 3\n")
    program.chmod(0o755)
    options = ["--robots", "3", "--tspf", str(program), "--keep", str(tmp_path), "--shrink", "1e6"]
    assert main(["--missions", "2", "--jobs", "2", *options]) == 1
    assert "| refused |  | 2 | 0, 1 |" in capsys.readouterr().out

    folder = tmp_path / "refused-1"
    assert [robot.name for robot in load_mission(folder / MISSION).problem.robots] == ["r2"]
    path = {"PATH": f"{program.parent}:{os.environ['PATH']}"}
    assert subprocess.run(["sh", "command.sh"], cwd=folder, env=path, check=False).returncode == 2
