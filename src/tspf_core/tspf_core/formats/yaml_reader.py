"""Builds plain data from PyYAML's events.

PyYAML's own loaders guess types (`no` is False, `010` is 8, `1e-1` is text), let a repeated key
win silently, and have no limits.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from tspf_core import limits
from tspf_core.errors import InputError, KeyPath, brief
from tspf_core.formats.text import keyword

_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_MERGE = "<<\0"  # stands for a plain `<<`; in quotes, that is a key like any other
_TOO_DEEP = f"the nesting is past the limit of {limits.MAX_NESTING} levels"


@dataclass(slots=True)
class _Open:
    """A list or a mapping that is still being read."""

    items: list[Any] | dict[str, Any]
    anchor: str | None = None
    values_before: int = 0
    key: str | None = None  # read, and waiting for its value


def parse_yaml(text: str, path: Path) -> Any:
    """Lists, dicts, text and None."""
    builder = _Builder()
    try:
        for event in _events(text):
            builder.take(event)
    except InputError as error:
        raise InputError(f"{path}:{_line(event)}: {error}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}:{_syntax_error(error, text)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        raise InputError(f"{path}:{line}: remove the control character here") from None
    return builder.result()


def line_of(text: str, place: KeyPath) -> int | None:
    """The line of the value at `place`, or of as much of the way there as exists."""
    events, line = _events(text), None
    try:
        next(events), next(events)  # the stream and the document begin
        node = next(events)
        for step in place:
            for key, key_line, child in _children(node, events):
                if keyword(key) == keyword(step):
                    line, node = key_line, child
                    break
            else:
                break
    except (yaml.YAMLError, StopIteration):
        pass  # not all JSON is YAML
    return line


class _Builder:
    def __init__(self) -> None:
        self._documents: list[Any] = []
        self._open = [_Open(self._documents)]
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def result(self) -> Any:
        return self._documents[0] if self._documents else None

    def take(self, event: Any) -> None:
        kind = type(event)
        if kind is yaml.ScalarEvent:
            self._take_scalar(event)
        elif kind is yaml.SequenceStartEvent or kind is yaml.MappingStartEvent:
            if len(self._open) > limits.MAX_NESTING:
                raise InputError(_TOO_DEEP)
            self._check_one_document()
            items: Any = [] if kind is yaml.SequenceStartEvent else {}
            self._open.append(_Open(items, event.anchor, self._values))
        elif kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
            done = self._open.pop()
            value = _merged(done.items)
            if done.anchor:
                self._anchors[done.anchor] = value, self._values - done.values_before + 1
            self._add(value, 1)
        elif kind is yaml.AliasEvent:
            if event.anchor not in self._anchors:
                raise InputError(f"*{event.anchor} refers to no finished &{event.anchor} above it")
            self._add(*self._anchors[event.anchor])

    def _take_scalar(self, event: Any) -> None:
        parent = self._open[-1]
        is_key = parent.key is None and isinstance(parent.items, dict)
        value = event.value
        if not event.style:
            if is_key and value == "<<":
                value = _MERGE
            elif not is_key and value in _NULLS:
                value = None
        size = 1 + len(event.value) // 32  # or aliases could repeat a long text without end
        if event.anchor:
            self._anchors[event.anchor] = value, size
        if value is not None:
            self._check_one_document()
        self._add(value, size)

    def _check_one_document(self) -> None:
        if self._documents and len(self._open) == 1:
            raise InputError("a second document begins here; remove the `---` above")

    def _add(self, value: Any, size: int) -> None:
        self._values += size
        if self._values > limits.MAX_VALUES:
            limit = f"the limit of {limits.MAX_VALUES:,} values"
            raise InputError(f"with its aliases written out, the file is past {limit}")
        parent = self._open[-1]
        if isinstance(parent.items, list):
            parent.items.append(value)
        elif parent.key is not None:
            parent.items[parent.key] = value
            parent.key = None
        elif not isinstance(value, str):
            raise InputError(f"a key must be a word, not {brief(value)}")
        elif value in parent.items:
            raise InputError(f"the key {brief(value)} is repeated; keep one")
        else:
            parent.key = value


def _merged(items: list[Any] | dict[str, Any]) -> Any:
    if isinstance(items, dict) and _MERGE in items:
        sources = items.pop(_MERGE)
        for source in sources if isinstance(sources, list) else [sources]:
            if not isinstance(source, dict):
                raise InputError("<< takes a mapping, such as *defaults")
            for key, value in source.items():
                items.setdefault(key, value)
    return items


def _events(text: str) -> Iterator[Any]:
    return iter(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _children(node: Any, events: Iterator[Any]) -> Iterator[tuple[object, int, Any]]:
    """Each child's key or index, its line and its first event. A child not taken is skipped."""
    if not isinstance(node, yaml.CollectionStartEvent):
        return
    for index, first in enumerate(events):
        if isinstance(first, yaml.CollectionEndEvent):
            return
        is_key = isinstance(node, yaml.MappingStartEvent)
        child = next(events) if is_key else first
        yield getattr(first, "value", "") if is_key else index, _line(first), child
        depth = int(isinstance(child, yaml.CollectionStartEvent))
        while depth:
            event = next(events)
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> str:
    mark, opened = error.problem_mark, error.context_mark
    number = mark.line if mark else 0
    line = "".join(text.split("\n", number + 1)[number : number + 1])
    if "nesting" in (error.problem or ""):  # libyaml looks ahead, and may reach its own limit first
        return f"{number + 1}: {_TOO_DEEP}"
    if "\t" in line[: len(line) - len(line.lstrip())]:
        fix = "indent with spaces, not tabs"
    elif mark and line[mark.column : mark.column + 1] == "@":
        fix = "put text that begins with @ in quotes"
    elif "escape" in (error.problem or "") or "hexdecimal" in (error.problem or ""):
        fix = "write a path with / or in single quotes"
    elif opened and ("flow" in (error.context or "") or "quoted" in (error.context or "")):
        fix = f"check the commas, and that what opens on line {opened.line + 1} is closed"
    else:
        fix = "check the indentation, and put text that holds `: ` in quotes"
    return f"{number + 1}: not valid YAML: {error.problem}; {fix}"
