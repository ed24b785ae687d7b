"""How far a position is from the walls of a map: its blocked cells, and its edge."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tspf_core.geometry import Point, Pose
from tspf_core.geometry.frames import relative_to
from tspf_core.geometry.patches import count_off, point_to_segment
from tspf_core.maps.grid import Grid

_FINE_CELL = 0.05  # metres
_MOST_FINE_CELLS = 16_000_000
_BATCH = 1_000_000  # cells that are looked at together, which bounds the memory
_FEW_CELLS = 16  # for which a loop is quicker than NumPy

_Points = NDArray[np.complex128]


def clearance(walls: Grid, point: Point, limit: float = math.inf) -> float:
    """The exact distance, or `limit` if that is less."""
    size, height, width = walls.cell_size, walls.height, walls.width
    right, up, _ = relative_to(walls.origin, Pose(*point))
    column, row = right / size, height - up / size
    reach = min(limit / size, column, row, width - column, height - row)
    if reach <= 0:
        return 0.0
    left, top = int(column - reach), int(row - reach)
    window = walls.free[top : math.ceil(row + reach), left : math.ceil(column + reach)]
    column, row = column - left - 0.5, row - top - 0.5  # from the middle of its first cell
    if window.size <= _FEW_CELLS:
        for down, line in enumerate(window.tolist()):
            for across, is_free in enumerate(line):
                if not is_free:
                    gaps = max(abs(across - column) - 0.5, 0.0), max(abs(down - row) - 0.5, 0.0)
                    reach = min(reach, math.hypot(*gaps))
    elif not window.all():
        rows, columns = np.nonzero(~window)
        wide, high = (
            np.maximum(np.abs(each) - 0.5, 0.0) for each in (columns - column, rows - row)
        )
        reach = min(reach, float(np.hypot(wide, high).min()))
    return reach * size


def stretch_clearances(
    walls: Grid, starts: ArrayLike, ends: ArrayLike, limit: ArrayLike, *, edge: bool = True
) -> NDArray[np.float64]:
    """The same for whole stretches, whose ends are x + iy. Each may have a `limit` of its own.

    Without `edge`, only blocked cells count.
    """
    starts, ends = _in_cells(walls, starts), _in_cells(walls, ends)
    width, height = walls.width, walls.height
    reach = np.minimum(np.asarray(limit) / walls.cell_size, np.full(starts.shape, width + height))
    if edge:
        for at in (starts, ends):
            inside = np.min([at.real, at.imag, width - at.real, height - at.imag], axis=0)
            reach = np.clip(inside, 0.0, reach)
    # Cut into pieces, so that a long slanted stretch does not look at all of its bounding box.
    lengths = np.abs(ends - starts)
    longest = 2 * max(reach.max(initial=0.0), 1.0)
    counts = np.ceil(np.clip(lengths / longest, 1, width + height)).astype(np.intp) * (reach > 0)
    stretches, numbers = count_off(counts)
    steps = (ends - starts)[stretches] / counts[stretches]
    firsts = starts[stretches] + numbers * steps
    side = math.ceil((np.abs(steps) + 2 * reach[stretches]).max(initial=0.0)) + 1
    batch = max(_BATCH // side**2, 1)
    for begin in range(0, len(stretches), batch):
        own, part = stretches[begin : begin + batch], slice(begin, begin + batch)
        pieces, cells = _blocked_near(walls, firsts[part] + steps[part] / 2, side)
        start, step = firsts[part][pieces] - cells, steps[part][pieces]
        near = point_to_segment(0j, start, start + step) < reach[own[pieces]] + math.sqrt(0.5)
        np.minimum.at(reach, own[pieces[near]], _from_unit_square(start[near], step[near]))
    return np.asarray(reach * walls.cell_size)


def are_near_walls(walls: Grid, points: _Points, reach: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether each point is within its `reach` of a wall. It is quick if most lie on one."""
    cells = _in_cells(walls, points)
    near = np.zeros(len(points), bool)
    for aside in (0, 1, -1, 1j, -1j):
        probes = cells + aside * np.minimum(reach / walls.cell_size / 2, 1.0)
        rows = probes.imag.clip(0, walls.height - 1).astype(np.intp)
        near |= ~walls.free[rows, probes.real.clip(0, walls.width - 1).astype(np.intp)]
    if not near.all():
        rest, limit = points[~near], reach[~near]
        near[~near] = stretch_clearances(walls, rest, rest, limit) < limit - 1e-9
    return near


def _in_cells(grid: Grid, points: ArrayLike) -> _Points:
    """As column + i row, from the top left corner."""
    local = (np.atleast_1d(points) - complex(*grid.origin[:2])) * np.exp(-1j * grid.origin.yaw)
    return np.asarray(local.conj() / grid.cell_size + 1j * grid.height)


def _blocked_near(walls: Grid, middles: _Points, side: int) -> tuple[NDArray[np.intp], _Points]:
    """For each blocked cell in a square round each point: whose square, and its middle."""
    shape = min(side, walls.height), min(side, walls.width)
    squares = np.lib.stride_tricks.sliding_window_view(walls.free, shape)
    tops = np.clip(middles.imag - (side - 1) / 2, 0, walls.height - shape[0]).astype(np.intp)
    lefts = np.clip(middles.real - (side - 1) / 2, 0, walls.width - shape[1]).astype(np.intp)
    owners, rows, columns = np.nonzero(~squares[tops, lefts])
    return owners, lefts[owners] + columns + 0.5 + 1j * (tops[owners] + rows + 0.5)


def _from_unit_square(start: _Points, step: _Points) -> NDArray[np.float64]:
    """The distances of segments from the square of side 1 round the origin."""
    end, middle = start + step, start + step / 2
    corners = np.array([[0.5 + 0.5j], [0.5 - 0.5j], [-0.5 + 0.5j], [-0.5 - 0.5j]])
    nearest = point_to_segment(corners, start, end).min(axis=0)
    for at in (start, end):
        beyond = np.maximum(np.abs([at.real, at.imag]) - 0.5, 0.0)
        nearest = np.minimum(nearest, np.hypot(*beyond))
    across, down = np.abs(step.real), np.abs(step.imag)
    meets = (2 * np.abs(middle.real) <= 1 + across) & (2 * np.abs(middle.imag) <= 1 + down)
    meets &= 2 * np.abs((start * step.conj()).imag) <= across + down
    return np.where(meets, 0.0, nearest)


def fine_split(walls: Grid) -> int:
    """Into how many parts to cut a cell's side for a fine grid, as far as memory allows."""
    wanted = math.ceil(walls.cell_size / _FINE_CELL - 0.1)
    return max(min(wanted, math.isqrt(_MOST_FINE_CELLS // walls.free.size)), 1)


def possible_centres(walls: Grid, radius: float) -> Grid:
    """A fine grid in which only cells are blocked that the centre of such a disc is never in.

    So what is cut off in it is proved to be cut off, and no way in it is too long.
    """
    split = fine_split(walls)
    size = walls.cell_size / split
    # A blocked cell at (across, down) is at most hypot(across, down) cells from every point here.
    reach = max(radius - 1e-6, 0.0) / size
    border = min(int(reach), split * max(walls.free.shape))
    narrowed = np.pad(walls.free.repeat(split, 0).repeat(split, 1), border)
    height, width = walls.height * split, walls.width * split
    free, across = np.ones((height, width), bool), 0
    for down in range(border, -1, -1):
        while across < border and math.hypot(across + 1, down) <= reach:
            narrowed[:, 1:-1] &= narrowed[:, :-2] & narrowed[:, 2:]
            across += 1
        for top in {border - down, border + down}:
            free &= narrowed[top : top + height, border : border + width]
    return Grid(free, size, walls.origin)
