"""Writing files whole or not at all, and never over an input."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TextIO

from tspf_core.errors import InputError

_inputs: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def inputs_protected() -> Iterator[None]:
    """Inside, no file that has been read can be written over: not a map's image, for one."""
    token = _inputs.set([])
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.append(path)


@contextmanager
def whole_file(path: str | Path) -> Iterator[TextIO]:
    """A UTF-8 stream whose text replaces the file when the block ends without an exception."""
    with _draft_of(Path(path)) as draft, draft.open("a", encoding="utf-8", newline="") as stream:
        yield stream


def write_whole(path: str | Path, content: str | bytes) -> None:
    with _draft_of(Path(path)) as draft, draft.open("ab") as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def check_writable(path: str | Path) -> None:
    """Fails now, and not after the long work whose result the file is to hold."""
    path = Path(path)
    if len(os.fsencode(path.name)) > 255:
        raise InputError(f"{str(path)[:40]}...: the name is too long for a file")
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder; give a file's name")
    if os.path.isfile(path) and any(
        each.exists() and path.samefile(each) for each in _inputs.get() or ()
    ):
        raise InputError(f"{path}: this file is part of the input; write to another")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write it")


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    check_writable(path)
    target = path.resolve()  # a symbolic link stays one
    draft = target.with_name(f".tspf-{os.urandom(6).hex()}.tmp")
    try:
        if (path.exists() and not path.is_file()) or str(path.parent) in ("/dev", "/dev/fd"):
            yield path  # a pipe, or wherever /dev/stdout leads, is added to and never replaced
            return
        yield draft
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()
