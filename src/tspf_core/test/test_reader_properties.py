"""Whatever a reader is given, it returns a sound result or raises InputError."""

import contextlib
import json
import string

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from sample_files import PROBLEM, save, save_room, seeded
from test_field_formats import AGENTS, SCENARIO
from test_free_missions import MISSION as FREE_MISSION
from test_map_files import MOVINGAI
from test_problem_files import IN_METRES
from tspf_core import (
    InputError,
    Problem,
    Robot,
    RobotType,
    Stop,
    Task,
    load_map,
    load_mission,
    load_problem,
    parse_problem,
    problem_to_json,
    result_from_json,
    validate,
)
from tspf_core.testing import draw

CELLS = [(column, row) for column in range(4) for row in range(3)]
cells = st.sampled_from(CELLS)
names = st.text(string.printable[:94] + "éЖ中🤖", min_size=1, max_size=6) | st.sampled_from(
    ["no", "~", "null", "010", "<<", "1e3", ".nan"]
)
times = st.integers(0, 50) | st.floats(0, 1e6)


@st.composite
def problems(pick):
    kind = st.builds(
        RobotType,
        st.none() | st.lists(names, max_size=2),
        st.floats(0.01, 2),
        st.floats(0.01, 0.15),
    )
    types = pick(
        st.dictionaries(names, kind | st.builds(RobotType, forbidden=st.frozensets(cells)))
    )
    fleet = pick(st.lists(names, min_size=1, max_size=3, unique=True))
    robots = [
        Robot(name, start, pick(st.lists(cells)), pick(st.sampled_from([None, *types])))
        for name, start in zip(fleet, pick(st.permutations(CELLS)), strict=False)
    ]
    durations = times | st.dictionaries(st.sampled_from(fleet), times, min_size=1)
    task = st.builds(
        Task,
        names,
        cells,
        durations,
        type=st.none() | names,
        robots=st.none() | st.lists(st.sampled_from(fleet), max_size=2),
        needs=st.sampled_from(["any", "all"]),
        release=times,
        then=st.lists(st.builds(Stop, cells, durations, st.booleans()), max_size=2),
        priority=st.integers(-9, 9),
        confirm=st.booleans(),
    )
    tasks = pick(st.lists(task, max_size=3, unique_by=lambda each: each.name))
    return Problem(["...."] * 3, robots, tasks, types)


@settings(seeded, max_examples=60)
@given(
    problems(), st.sampled_from([json.dumps, yaml.safe_dump]), st.sampled_from(["utf-8", "utf-16"])
)
def test_a_saved_problem_reads_back_the_same(tmp_path, problem, dump, encoding):
    copy = load_problem(save(tmp_path / "p", dump(problem_to_json(problem)).encode(encoding)))
    assert vars(copy) | {"grid": None} == vars(problem) | {"grid": None}


SCRAPS = [
    *b"\0 \xff \xef\xbb\xbf [ ] { } : , ; \" ' # &a *a <<: ? | !!x - -1 0 .nan 1e999 null".split(),
    *(b"\n", b"\t", b" ", b"", b"9" * 30, b"9" * 5000, b"[]", b"{}"),
]


@pytest.fixture
def samples(tmp_path):
    save_room(tmp_path)
    for name, text in {
        "cells.yaml": PROBLEM,
        "cells.json": json.dumps(yaml.safe_load(PROBLEM)),
        "metres.yaml": IN_METRES,
        "free.yaml": FREE_MISSION,
        "agents.yaml": AGENTS,
        "table.yaml": IN_METRES.split("tasks:")[0] + "tasks: tasks.csv",
        "tasks.csv": 'name;x;y;duration;robots;priority\nt;1,5;2;3;"a";1\nu;1;1;;;\n',
        "a.scen": SCENARIO.replace("\t3\t1", "\t4\t2").replace("2\t0\t2.0", "1\t0\t1"),
        "my room.map": MOVINGAI,
    }.items():
        save(tmp_path / name, text)
    return {path.name: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("damaged", "loaded"),
    [
        *((name, name) for name in ("cells.yaml", "cells.json", "metres.yaml", "agents.yaml")),
        *((name, "metres.yaml") for name in ("map.yaml", "map.png")),
        ("free.yaml", "free.yaml"),
        ("tasks.csv", "table.yaml"),
        ("a.scen", "a.scen"),
        ("my room.map", "my room.map"),
    ],
)
@settings(seeded, max_examples=80)
@given(
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 4), st.sampled_from(SCRAPS)), max_size=3)
)
def test_a_damaged_file_is_read_or_refused(tmp_path, samples, damaged, loaded, edits):
    content = samples[damaged]
    for place, length, scrap in edits:
        place %= len(content)
        content = content[:place] + scrap + content[place + length :]
    save(tmp_path / damaged, content)
    try:
        if loaded.endswith(".map"):
            assert load_map(tmp_path / loaded).free.size
        else:
            mission = load_mission(tmp_path / loaded, robots=2 if ".scen" in loaded else None)
            assert parse_problem(problem_to_json(mission.problem)).tasks == mission.problem.tasks
    except InputError as error:
        assert edits
        assert str(error).startswith(str(tmp_path / loaded))


anything = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=3)
    | st.just(10**400),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


def with_one_value_replaced(data, source):
    """Each value of the data is about as likely to be hit, however deep it lies."""
    data, slots = json.loads(json.dumps(data)), []
    parents = [data]
    for parent in parents:
        for key in parent if isinstance(parent, dict) else range(len(parent)):
            slots.append((parent, key))
            if isinstance(parent[key], dict | list):
                parents.append(parent[key])
    parent, key = source.draw(st.sampled_from(slots))
    parent[key] = source.draw(anything)
    return data


@settings(seeded, max_examples=200)
@given(st.sampled_from([yaml.safe_load(PROBLEM), yaml.safe_load(IN_METRES)]), st.data())
def test_any_value_in_a_problem_is_read_or_refused(tmp_path, samples, data, source):
    with contextlib.suppress(InputError):
        problem = parse_problem(with_one_value_replaced(data, source), tmp_path)
        assert all(problem.grid.is_free(task.at) for task in problem.tasks)


@settings(seeded, max_examples=200)
@given(st.data())
def test_any_value_in_a_result_is_judged_or_refused(source):
    route = {"path": [[0, 0], [1, 0]], "tasks": [{"name": "1", "start": 1, "end": 1, "stop": 0}]}
    data = {"version": 1, "status": "optimal", "cost": 1, "robots": {"a": route}}
    with contextlib.suppress(InputError):
        plan = result_from_json(with_one_value_replaced(data, source)).plan or {}
        assert validate(draw("a1"), plan) or plan["a"].path == [(0, 0), (1, 0)]
