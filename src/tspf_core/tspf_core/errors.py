"""The one exception that stands for a user's mistake, and help in wording it."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

KeyPath = tuple[str | int, ...]
"""The keys that lead to a value of a problem, such as ("robots", 2, "start")."""


class InputError(ValueError):
    """Bad input. The message is one line: the place, the cause and, where known, the fix.

    `place` lets the reader of a file add the line.
    """

    def __init__(self, message: str, place: KeyPath = ()) -> None:
        super().__init__(message)
        self.place = place


@contextmanager
def about(subject: object, *place: str | int) -> Iterator[None]:
    """Puts a subject, such as a file or a robot, in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}", (*place, *error.place)) from None


def closest(word: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    """The known word that `word` is probably a misspelling of."""
    import difflib

    by_spelling = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:100], by_spelling, 1, likeness)
    return by_spelling[matches[0]] if matches else None


def likely_meant(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the closest known one, or the first few."""
    names = list(known)
    if match := closest(word, names):
        return f"did you mean {match!r}?"
    if not names:
        return "there are none"
    return f"choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"


def brief(value: object) -> str:
    """A value for a message: on one line, and short however large it is."""
    return reprlib.repr(value)
