"""Tables as the flat lists of the Plan* messages, which rclpy converts far faster."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from tspf_core.maps.grid import Cell
from tspf_core.ros.standard import nan_for_none


def flat_cells(cells: Iterable[Cell]) -> list[int]:
    return [int(coordinate) for cell in cells for coordinate in cell]


def cells_from(flat: Sequence[int]) -> tuple[Cell, ...]:
    return tuple((int(column), int(row)) for column, row in rows_of(flat, 2))


def flat_numbers(rows: Iterable[Iterable[float | None]]) -> list[float]:
    return [nan_for_none(number) for row in rows for number in row]


def rows_of(flat: Sequence[Any], width: int) -> list[Any]:
    """Tuples of `width` numbers. A last one that is not whole is left out."""
    return list(zip(*[iter(flat)] * width, strict=False))
