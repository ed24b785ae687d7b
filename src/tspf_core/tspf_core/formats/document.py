"""A YAML or JSON file as plain data, which can tell the line that an error is on."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from tspf_core import limits
from tspf_core.errors import InputError
from tspf_core.formats.text import keyword

_COUNTED_KEYS = (("start", "robots", limits.MAX_ROBOTS), ("at", "tasks", limits.MAX_TASKS))


@dataclass(frozen=True)
class Document:
    path: Path
    text: str
    data: Any

    def has(self, key: str) -> bool:
        """Whether a key is at the top level, in any letter case."""
        return isinstance(self.data, dict) and any(keyword(each) == key for each in self.data)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Puts the file, and the line of its place, in front of any InputError raised inside."""
        try:
            yield
        except InputError as error:
            from tspf_core.formats.yaml_reader import line_of

            line = line_of(self.text, error.place) if error.place else None
            raise InputError(f"{self.path}{f':{line}' if line else ''}: {error}") from None


def read_document(text: str, path: Path) -> Document:
    """A problem or a map, within the limits for those."""
    _check_size(text, path)
    return parse_document(text, path)


def parse_document(text: str, path: Path) -> Document:
    """In YAML, every scalar stays text: only the schema knows whether `010` is a name or ten."""
    is_json = path.suffix.lower() in (".json", ".geojson")
    if is_json or text.lstrip().startswith("{"):
        try:
            return Document(path, text, json.loads(text, object_pairs_hook=_without_repeats))
        except json.JSONDecodeError as error:
            place = f"{path}:{error.lineno}"
            if error.msg == "Extra data" and text[error.pos] == "{":
                raise InputError(f"{place}: a second document begins here; keep one") from None
            if is_json:
                cause = f"{error.msg.lower()} at column {error.colno}"
                fix = "check commas and brackets, and remove comments"
                raise InputError(f"{place}: not valid JSON: {cause}; {fix}") from None
        except (ValueError, RecursionError):
            pass  # a repeated key, deep nesting or an endless number; the YAML reader says where

    from tspf_core.formats.yaml_reader import parse_yaml

    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    return Document(path, text, parse_yaml(text, path))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("repeated key")
    return mapping


def _check_size(text: str, path: Path) -> None:
    """Counts punctuation and keys, so that an oversized file is refused without being parsed."""
    if sum(map(text.count, (",", "[", "{", "- "))) > limits.MAX_VALUES:
        raise InputError(f"{path}: the file is past the limit of {limits.MAX_VALUES:,} values")
    lower_case = text.lower()
    for key, things, limit in _COUNTED_KEYS:
        uses = re.finditer(rf"""{key}(?<!\w{key})["']? *: *[\[\n]""", lower_case)
        if next(islice(uses, limit, None), None):
            raise InputError(f"{path}: the file is past the limit of {limit:,} {things}")
