"""Enumerations that files and messages spell out."""

from enum import Enum
from typing import NoReturn

from tspf_core.errors import InputError


class Word(str, Enum):
    """An enumeration that prints and compares as the word used in files."""

    def __str__(self) -> str:
        return str(self.value)

    @classmethod
    def _missing_(cls, value: object) -> NoReturn:
        raise InputError(f"{value!r} is not one of: {', '.join(cls)}")
