"""Task lists in CSV, as spreadsheets write them."""

from __future__ import annotations

import csv
import io
import logging
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path
from typing import Any

from tspf_core import limits
from tspf_core.errors import InputError, about, brief, closest
from tspf_core.formats.entries import number
from tspf_core.formats.text import keyword, read_text

log = logging.getLogger("tspf")

_MOST_TITLE_ROWS = 100
_POSITION = ("x", "y", "heading")
_NUMBERS = (*_POSITION, "duration", "release", "deadline", "priority")
_COLUMNS = ("name", "place", *_NUMBERS, "type", "robots", "needs", "confirm")
_HEADINGS = ("heading", "yaw", "theta", "angle", "orientation")
_SYNONYMS = {"task": "name", "id": "name", "column": "x", "row": "y", "robot": "robots"}
_SYNONYMS |= dict.fromkeys(_HEADINGS, "heading")
_NEAR_GOOD_WORDS = ("heading", "place", "deadline")  # such as reading, plate and headline
_RADIANS = {"rad", "radian", "radians"}
_DEGREES = {"deg", "degree", "degrees", "°"}
_UNITS = {"m", "metres", "meters", "s", "sec", "seconds", "steps", "cells"}
_TITLE = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?", re.DOTALL)
_ANGLE_TITLE = re.compile(r"([a-z]+?)(?:[ _/-]*|\s+in\s+)(°|deg(?:rees?)?|rad(?:ians?)?)", re.I)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or a fraction

_Row = tuple[int, dict[str, str]]
"""A line's number, and its cells that are not empty, by their column."""


@dataclass(frozen=True)
class TaskTable:
    path: Path
    tasks: list[dict[str, Any]]  # as in a problem file
    lines: list[int]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Points an InputError about one of the tasks at its line."""
        try:
            yield
        except InputError as error:
            if error.place[:1] != ("tasks",) or len(error.place) < 2:
                raise
            cause = re.sub(r"^tasks\[\d+\][.:] ?", "", str(error))
            line = self.lines[int(error.place[1])]
            raise InputError(f"{self.path}:{line}: {cause}", ("tasks",)) from None


def read_task_table(path: Path) -> TaskTable:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: this is a workbook; save the sheet as CSV")
    text = read_text(path)
    rows_with_numbers = re.finditer(r"\d.*", text)
    if next(islice(rows_with_numbers, limits.MAX_TASKS + _MOST_TITLE_ROWS, None), None):
        raise InputError(f"{path}: the file is past the limit of {limits.MAX_TASKS:,} tasks")
    rows = _read_rows(text, path)
    names_places = any("place" in cells for _, cells in rows)
    decimal_mark = _decimal_mark(rows)
    tasks = []
    for count, (line, cells) in enumerate(rows, 1):
        with about(f"{path}:{line}"):
            tasks.append(_task(cells, f"t{count}", decimal_mark, names_places))
    return TaskTable(path, tasks, [line for line, _ in rows])


def _records(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            yield line, [cell.strip() for cell in record]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: not valid CSV ({error}); check the quotes") from None


def _parts(title: str) -> tuple[str, str]:
    """`Duration (s)` is the column `duration` in the unit `s`, and `yaw_deg` a heading in `deg`."""
    title = unicodedata.normalize("NFKC", title[:100].replace("º", "°"))  # typed for degrees
    parts = _ANGLE_TITLE.fullmatch(title)
    if not parts or keyword(parts[1]) not in _HEADINGS:
        parts = _TITLE.fullmatch(title)
    word, unit = (parts[1], parts[2] or "") if parts else (title, "")
    return _SYNONYMS.get(keyword(word), keyword(word)), keyword(unit)


def _column(title: str) -> str:
    return _parts(title)[0]


def _is_header(record: list[str]) -> bool:
    columns = set(map(_column, record))
    return {"x", "y"} <= columns or ("place" in columns and len(columns & set(_COLUMNS)) > 1)


def _names_place(record: list[str]) -> bool:
    """A title may do so too, so this makes a header only where no row is a better one."""
    return "place" in map(_column, record)


def _find_header(text: str, path: Path) -> tuple[str, int]:
    """The delimiter that makes a header of a line, and that line.

    A title or Excel's `sep=;` may stand above it.
    """
    for is_header, delimiter in product((_is_header, _names_place), ",;\t|"):
        for line, record in islice(_records(text[:50_000], delimiter, path), _MOST_TITLE_ROWS):
            if is_header(record):
                return delimiter, line
    raise InputError(
        f"{path}: no row names the columns x and y, or place; add one, such as name,x,y,duration"
    )


def _read_rows(text: str, path: Path) -> list[_Row]:
    delimiter, line = _find_header(text, path)
    records = _records(text, delimiter, path)
    header = next(record for at, record in records if at == line)
    with about(f"{path}:{line}"):
        columns = _read_header(header, path)
    in_degrees = any(name == "heading" and unit in _DEGREES for name, unit in map(_parts, header))
    rows: list[_Row] = []
    for line, record in records:
        if not any(record) or record == header:
            continue
        if any(record[len(columns) :]) or any(map(_is_unnamed, columns[1:], record[1:])):
            raise InputError(
                f"{path}:{line}: this row has more cells than the header has names; "
                f"put cells that hold {delimiter!r} in quotes"
            )
        cells = {key: cell for key, cell in zip(columns, record, strict=False) if cell}
        if in_degrees and "heading" in cells:
            cells["heading"] = cells["heading"].removesuffix("°") + "°"
        if cells := {key: cell for key, cell in cells.items() if key in _COLUMNS}:
            rows.append((line, cells))
    if _drop_column(rows, "deadline", unless=_is_number):
        log.warning("%s: the column deadline holds no seconds or steps, and is not used", path)
    if _drop_column(rows, "heading", unless=re.compile(r"\d").search):
        title = brief(header[columns.index("heading")])
        log.warning("%s: the column %s holds no angles, and is not used", path, title)
    return [(line, cells) for line, cells in rows if cells]


def _drop_column(rows: list[_Row], column: str, unless: Callable[[str], object]) -> bool:
    """One of the user's own may have a name of ours, as a deadline with dates does."""
    filled = [cells for _, cells in rows if column in cells]
    if any(unless(cells[column]) for cells in filled):
        return False
    for cells in filled:
        del cells[column]
    return bool(filled)


def _is_number(text: str) -> bool:
    """Whichever the decimal mark is. 1.200.000 is one, but 31.12.2025 is not."""
    try:
        number(_plain_number(re.sub(r"[.,](?=\d{3}(?!\d))", "", text), ".", is_position=False))
    except InputError:
        return False
    return True


def _is_unnamed(column: str, cell: str) -> bool:
    return bool(cell) and not column


def _read_header(header: list[str], path: Path) -> list[str]:
    """A column of the user's own is passed over, unless it looks like a slip of the pen."""
    columns = list(map(_column, header))
    for title, (column, unit) in zip(header, map(_parts, header), strict=True):
        if column in _COLUMNS:
            if columns.count(column) > 1:
                raise InputError(f"two columns give {column}; keep one")
            if column == "heading":
                if unit and unit not in _RADIANS | _DEGREES:
                    raise InputError(f"{brief(title)}: give radians or degrees")
            elif column in _NUMBERS and unit and unit not in _UNITS:
                raise InputError(f"{brief(title)}: give metres and seconds, or cells and steps")
        elif match := closest(column, _COLUMNS, 0.75):
            slip = f"unknown column {brief(title)}; did you mean {match!r}?"
            if match not in _NEAR_GOOD_WORDS:
                raise InputError(slip)
            log.warning("%s: %s It is not used", path, slip)
        elif column:
            log.warning("%s: the column %s is not used", path, brief(title))
    return columns


def _decimal_mark(rows: list[_Row]) -> str | None:
    """The mark that the file's numbers show to be the decimal one. No floor is 1,000 m wide."""
    marks = {
        mark
        for _, cells in rows
        for key in _NUMBERS
        for mark in re.findall("[.,]", cells.get(key, ""))[-1:]
        if key in _POSITION or not _EITHER_WAY.fullmatch(cells[key])
    }
    return marks.pop() if len(marks) == 1 else None


def _task(
    cells: dict[str, str], default_name: str, decimal_mark: str | None, names_places: bool
) -> dict[str, Any]:
    task: dict[str, Any] = {"name": default_name, **cells}
    if keyword(task["name"]) in ("total", "sum"):
        raise InputError("this looks like a row of sums; remove it, or rename the task")
    for key in (key for key in _NUMBERS if key in cells):
        with about(key):
            text = cells[key].removesuffix("°").strip() if key == "heading" else cells[key]
            task[key] = number(_plain_number(text, decimal_mark, key in _POSITION))
    place = task.pop("place", None)  # beside x and y it is only a remark
    if place and not cells.keys() & {"x", "y"}:
        if "heading" in cells:
            raise InputError("a named place has its own heading; leave this one empty")
        task["at"] = place
    elif missing := [key for key in ("x", "y") if key not in cells]:
        lacks = "place" if names_places and len(missing) == 2 else missing[0]
        raise InputError(f"this row has no {lacks}; fill it in or remove the row")
    else:
        task["at"] = [task.pop("x"), task.pop("y")]
    if "heading" in cells:
        heading = task.pop("heading")
        task["at"].append(math.radians(heading) if cells["heading"].endswith("°") else heading)
    if "robots" in cells:
        task["robots"] = [name for name in re.split(r"[,;|\n]", cells["robots"]) if name.strip()]
    return task


def _plain_number(text: str, decimal_mark: str | None, is_position: bool) -> str:
    """The number with a decimal point and no grouping."""
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", text)
    if _EITHER_WAY.fullmatch(text) and not is_position:
        if decimal_mark is None:
            whole, fraction = re.split("[.,]", text)
            raise InputError(
                f"{text} may be a fraction or thousands; write {whole}{fraction} or {text}0"
            )
        if decimal_mark not in text:
            return re.sub("[.,]", "", text)
    if grouped := re.fullmatch(r"([+-]?\d{1,3}([.,])\d{3}(?:\2\d{3})*)(?!\2)[.,](\d+)", text):
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[3]}"
    return text.replace(",", ".") if text.count(",") == 1 else text
