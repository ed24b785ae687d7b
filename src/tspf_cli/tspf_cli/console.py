"""Exit statuses, and the one form that a mistake is reported in."""

import sys

DONE, NOT_DONE, BAD_INPUT = 0, 1, 2
INTERRUPTED, OUTPUT_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE


class FleetError(Exception):
    """The fleet cannot be reached."""


def print_error(error: object) -> None:
    """On one line, whatever the names in it hold."""
    text = "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in str(error))
    print(f"tspf: error: {text}", file=sys.stderr)


def counted(count: float, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
