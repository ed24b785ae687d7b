import pytest

from sample_files import mistake_in, save, save_room
from tspf_core import Task, load_mission, load_problem

MISSION = """\
map: {file: map.yaml, cell_size: 0.4}
robots: [{name: a, start: [0.2, 0.2]}, {name: b, start: [1, 1]}]
tasks: my tasks.csv
"""
TASKS = (
    Task("café", (3, 6), 1.25, "fetch", release=600),
    Task("7", (5, 2), 0, None, ["a", "b"], "all"),
)


def mission_with(folder, table):
    save_room(folder)
    save(folder / "my tasks.csv", table)
    return save(folder / "p.yaml", MISSION)


@pytest.mark.parametrize(
    "table",
    [
        'name,x,y,type,duration,release,robots,needs\ncafé,1.3,0.5,fetch,2.5,1200\n7,2.1,2.1,,,,"a,b",all',
        (
            "sep=;\r\nTasks, week 3;;;\r\n;;;\r\n"
            "Name;X (m);Y (m);Type;Duration [s];Release;Robots;Needs;\r\n"
            "café;1,3;0,5;fetch;2,5;1.200;;;\r\n;;;;;;;;\r\n\r\n7;2,1;2,1;;;;a, b;ALL;\r\n"
        ).encode("cp1252"),
        (
            "Needs\tRobot\tID\tx\ty\tNotes\tduration\trelease\ttype\n"
            '\t\t café \t1.3\t.5\t"two\nlines"\t2.50\t1,200.0\tfetch\nall\ta|b\t7\t2.1\t2.1\n'
        ).encode("utf-16"),
        "\ufeffname, x, y, type, duration, release, robots, needs\n"
        'café, "1,3", "0,5", fetch, "2,5", 1 200\n7, "2,1", "2,1", , , , a;b, all\n',
    ],
    ids=["clean", "German Excel", "Unicode text", "quoted commas"],
)
def test_tables_as_spreadsheets_write_them(tmp_path, table):
    assert load_problem(mission_with(tmp_path, table)).tasks == TASKS


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("heading", "-1.571"),
        ("Yaw (rad)", "-1,571"),
        ("Heading [deg]", "-90"),
        ("theta (°)", "-90,0"),
        ("Heading \uff08deg\uff09", "-90"),
        ("yaw_deg", "-90"),
        ("Angle in degrees", "-90°"),
        ("orientation", "-90 °"),
    ],
)
def test_a_heading_is_in_radians_unless_it_says_degrees(tmp_path, title, cell):
    turned, plain = load_problem(mission_with(tmp_path, f"x;y;{title}\n1;1;{cell}\n2;2;")).tasks
    assert (turned.place.heading, plain.place) == (pytest.approx(-1.571, abs=1e-3), None)


@pytest.mark.parametrize(
    ("column", "warning"),
    [
        ("yaw\n1,1,90", "task t1: a heading is in radians; is 90 in degrees?"),
        ("Heading\n1,1,Morning round", "the column 'Heading' holds no angles"),
        ("reading\n1,1,5", "unknown column 'reading'; did you mean 'heading'?"),
    ],
)
def test_a_doubtful_heading_is_warned_of(tmp_path, caplog, column, warning):
    assert len(load_problem(mission_with(tmp_path, f"x,y,{column}")).tasks) == 1
    assert warning in caplog.text


def test_rows_without_a_name_are_numbered(tmp_path):
    tasks = load_problem(mission_with(tmp_path, "x,y\n1,1\n\n2,2")).tasks
    assert [task.name for task in tasks] == ["t1", "t2"]


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [("1\u2019200", 1200), ("1,20E+03", 1200), (".5", 0.5), ("31.12.2025", None), ("9:30", None)],
)
def test_a_deadline_is_used_if_it_is_a_number(tmp_path, cell, seconds):
    [task] = load_problem(mission_with(tmp_path, f"x;y;deadline\n1;1;{cell}")).tasks
    assert task.deadline == (seconds and seconds / 2)


@pytest.mark.parametrize(
    "table", ["place\ndock", "Notes;Place\nsoon;dock", "Place,Hall 3\nname,place\nt1,dock"]
)
def test_a_column_of_places_is_enough(tmp_path, table):
    mission = mission_with(tmp_path, table)
    save(mission, MISSION + "places: {dock: [1.3, 0.5]}")
    assert load_problem(mission).tasks == (Task("t1", (3, 6)),)


def test_a_mission_rejects_a_misplaced_row_by_itself(tmp_path):
    mission = load_mission(mission_with(tmp_path, "name,x,y\ngood,1,1\nfar,9,1"))
    assert (len(mission.problem.tasks), list(mission.rejected)) == (1, ["far"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("t1,1,1", ": no row names the columns x and y"),
        ("x,y,duraton\n1,1,1", ":1: unknown column 'duraton'; did you mean 'duration'?"),
        ("x,y,X\n1,1,1", ":1: two columns give x; keep one"),
        ("x,y,duration (min)\n1,1,1", ":1: 'duration (min)': give metres and seconds"),
        ("x,y,yaw (gon)\n1,1,1", ":1: 'yaw (gon)': give radians or degrees"),
        ("x,y\n1,5,2,5", ":2: this row has more cells than the header has names"),
        ("title\n\nx,y\n1,1\n1,", ":5: this row has no y"),
        ("name,place\na,dock\nb,", ":3: this row has no place"),
        ("x,y\n#REF!,1", ":2: x: expected a number, but found '#REF!'"),
        ("x;y;release\n1;1;1,200", ":2: release: 1,200 may be a fraction or thousands"),
        ("name,x,y\na,1,1\nTotal,1,1", ":3: this looks like a row of sums"),
        ("x,y,robots\n1,1,a\n1,1,c", ":3: task t2: robots: there is no robot 'c'"),
        ("x,y,needs\n1,1,each", ":2: needs: 'each' is unknown; choose from any, all"),
        ("name,x,y\nfar,9,1", ":2: task far: [9, 1] is off the map; the nearest free position"),
        pytest.param("x,y\n" + "1,1\n" * 200_000, ": the file is past the limit", id="too long"),
    ],
)
def test_mistakes_name_the_row(tmp_path, table, message):
    assert f"my tasks.csv{message}" in mistake_in(mission_with(tmp_path, table))
