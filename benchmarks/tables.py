"""Tables in Markdown, printed a row at a time, and the targets below them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Target(NamedTuple):
    name: str
    measured: str
    wanted: str = ""
    met: bool = True


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_header(names: Sequence[str]) -> None:
    print_row(names)
    print_row("---" for _ in names)


def print_table(names: Sequence[str], rows: Iterable[Iterable[str]]) -> None:
    print_header(names)
    for row in rows:
        print_row(row)


def print_targets(targets: Iterable[Target]) -> None:
    print()
    print_header(["figure", "measured", "target", ""])
    for name, measured, wanted, met in targets:
        print_row([name, measured, wanted, wanted and ("met" if met else "MISSED")])


def shown(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def at_most(name: str, value: float | None, limit: float, unit: str = "") -> Target:
    """A figure that could not be measured has missed its target."""
    measured = "none" if value is None else f"{value:.3f} {unit}".strip()
    return Target(name, measured, f"{limit:g} {unit}".strip(), value is not None and value <= limit)
