"""What the schemas of all file formats share: lenient scalars, and errors worded for people."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cache
from numbers import Real
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from tspf_core.errors import InputError, KeyPath, brief, likely_meant
from tspf_core.formats.text import keyword

_YAML_SPECIALS = {".nan": "nan", ".inf": "inf", "+.inf": "inf", "-.inf": "-inf"}
_EXPECTED = {
    "list_type": "a list, such as [a, b]",
    "dict_type": "keys with values",
    "model_type": "keys with values",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text",
}


def number(value: object) -> float:
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        try:
            return float(_YAML_SPECIALS.get(text.lower(), text))
        except ValueError:
            fix = "; write it with a decimal point" if re.fullmatch(r"-?\d+,\d+", text) else ""
            raise InputError(f"expected a number, but found {brief(value)}{fix}") from None
    if isinstance(value, bool) or not isinstance(value, int | float | Real):
        raise InputError(f"expected a number, but found {brief(value)}")
    try:
        return float(value)
    except OverflowError:
        raise InputError("the number is too large") from None


def whole_number(value: object) -> int:
    amount = number(value)
    if not amount.is_integer():
        raise InputError(f"expected a whole number, but found {amount:g}")
    return int(amount)


def name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"expected a name, but found {brief(value)}; put it in quotes")
    # An accent can be stored in two ways that look the same.
    return unicodedata.normalize("NFC", str(value).strip())


def numbers(form: str, *counts: int) -> Callable[[object], tuple[float, ...]]:
    """A reader of a short list of numbers, such as a position."""

    def read(value: object) -> tuple[float, ...]:
        if not isinstance(value, list | tuple) or len(value) not in counts:
            raise InputError(f"expected {form}, but found {brief(value)}")
        return tuple(map(number, value))

    return read


def numbers_schema(*counts: int) -> dict[str, Any]:
    least, most = min(counts), max(counts)
    return {"type": "array", "items": {"type": "number"}, "minItems": least, "maxItems": most}


def one_of(words: type[Enum]) -> BeforeValidator:
    """Takes a word of an enumeration in any letter case."""
    known = [word.value for word in words]

    def read(value: object) -> str:
        if keyword(value) not in known:
            raise InputError(f"{brief(value)} is unknown; {likely_meant(keyword(value), known)}")
        return keyword(value)

    return BeforeValidator(read)


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


_Item = TypeVar("_Item")
ListOf = Annotated[list[_Item], Field(fail_fast=True)]
Number = Annotated[float, BeforeValidator(number)]
WholeNumber = Annotated[int, BeforeValidator(whole_number)]
Name = Annotated[str, PlainValidator(name), WithJsonSchema({"type": ["string", "number"]})]
Names = Annotated[ListOf[Name], BeforeValidator(_listed)]
_NAMED = {"type": "string", "description": "A key of places."}


def named_position(value: object, info: ValidationInfo) -> object:
    """A name stands for its place. The file's `places` are the context of the validation."""
    if not isinstance(value, str):
        return value
    places: Mapping[str, tuple[float, ...]] = info.context or {}
    if name(value) in places:
        return places[name(value)]
    if not places or re.search(r"\d\s*[, ]\s*[-\d]", value):
        return value  # it may be a position without its brackets
    raise InputError(f"there is no place {brief(value)}; {likely_meant(name(value), places)}")


def position(value: object, info: ValidationInfo | None = None) -> tuple[float, ...]:
    """Without the heading that a named place may have."""
    if info and isinstance(value, str) and isinstance(place := named_position(value, info), tuple):
        return place[:2]
    return numbers("a position, such as [2, 1]", 2)(value)


def _or_named(form: str) -> PlainValidator:
    read = numbers(form, 2, 3)
    return PlainValidator(lambda value, info: read(named_position(value, info)))


def position_schema(*counts: int) -> dict[str, Any]:
    return {"anyOf": [numbers_schema(*counts), _NAMED]}


_WITH_HEADING = "a position, such as [2, 1], or [x, y, heading]"
Position = Annotated[
    tuple[float, ...],
    PlainValidator(lambda value, info: position(value, info)),
    WithJsonSchema(position_schema(2)),
]
PositionAndYaw = Annotated[
    tuple[float, ...], _or_named("[x, y] or [x, y, yaw]"), WithJsonSchema(position_schema(2, 3))
]
PositionAndHeading = Annotated[
    tuple[float, ...], _or_named(_WITH_HEADING), WithJsonSchema(position_schema(2, 3))
]
Coordinates = Annotated[
    tuple[float, ...],
    PlainValidator(numbers(_WITH_HEADING, 2, 3)),
    WithJsonSchema(numbers_schema(2, 3)),
]


class Entry(BaseModel):
    """A mapping in a file. Keys may be in any letter case, and one without a value is left out."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        known, matched = _keys_of(cls), {}
        for written, value in data.items():
            key = known.get(written) or known.get(keyword(written))
            if key is None and cls.model_config["extra"] == "forbid":
                raise InputError(_unknown_key(str(written), cls), (written,))
            if key in matched:
                raise InputError(f"the key {brief(written)} is repeated; keep one", (written,))
            if key is not None:
                matched[key] = value
        return {key: value for key, value in matched.items() if value is not None}


_Entry = TypeVar("_Entry", bound=Entry)


def read_entry(kind: type[_Entry], data: object, context: object = None) -> _Entry:
    """Checks data against a schema. The first mistake becomes an InputError with its place."""
    try:
        return kind.model_validate(data, context=context)
    except ValidationError as failure:
        error = failure.errors()[0]
    where: KeyPath = error["loc"]
    place = where
    if isinstance(cause := error.get("ctx", {}).get("error"), InputError):
        message, place = str(cause), (*where, *cause.place)
    elif error["type"] == "missing":
        message, where = f"the key {where[-1]!r} is missing", where[:-1]
    elif error["type"] in _EXPECTED:
        message = f"expected {_EXPECTED[error['type']]}, but found {brief(error['input'])}"
    else:
        message = error["msg"].replace("Input should", "it must")
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in where)
    raise InputError(f"{path[1:]}: {message}" if path else message, place)


@cache
def _keys_of(kind: type[Entry]) -> dict[str, str]:
    """The keys as the schema spells them, by their keyword."""
    keys = [field.alias or key for key, field in kind.model_fields.items()]
    return {keyword(key): key for key in keys}


def _unknown_key(written: str, kind: type[Entry]) -> str:
    if ":" in written:
        return f"unknown key {brief(written)}; put a space after the colon"
    if re.fullmatch(r"[-+]?[\d.]+\)?", written):
        fix = "write numbers with a decimal point, and positions in square brackets"
        return f"unknown key {brief(written)}; {fix}"
    return f"unknown key {brief(written)}; {likely_meant(written, _keys_of(kind).values())}"
