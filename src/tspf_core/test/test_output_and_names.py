import os
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sample_files import save, seeded
from tspf_core import InputError
from tspf_core.fleet.names import ros_name
from tspf_core.formats.output import whole_file, write_whole


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    path = save(tmp_path / "out.csv", "old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as stream:
        stream.write("new")
        stream.flush()
        assert path.read_text() == "old"
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_link_and_the_permissions_are_kept(tmp_path):
    target, link = save(tmp_path / "target", "old"), tmp_path / "link"
    target.chmod(0o600)
    link.symlink_to(target)
    write_whole(link, "né")
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == ("né".encode(), 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_whole(tmp_path / "pipe", b"hello")
    assert os.read(reader, 9) == b"hello"
    os.close(reader)


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InputError, match="nowhere does not exist"):
        write_whole(tmp_path / "nowhere" / "out", "")
    with pytest.raises(InputError, match="this is a folder"):
        write_whole(tmp_path, "")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("tb3_0", "tb3_0"), ("Robot 1", "Robot_1"), ("7", "robot_7"), ("Émile-2", "Emile_2")],
)
def test_ros_names_stay_readable(name, expected):
    assert ros_name(name) == expected


def test_names_in_other_scripts_stay_apart():
    assert len({ros_name(name) for name in ("Жук", "Кот", "一号", "二号", "🤖", "🚗")}) == 6


@seeded
@given(st.text(min_size=1, max_size=200))
def test_every_name_gives_a_valid_namespace(name):
    assert re.fullmatch("[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", ros_name(name))
