"""The pictures of `tspf map`: the planning grid, or the floor that robots reach, over the map."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from tspf_core.geometry import Pose
from tspf_core.geometry.frames import compose, relative_to
from tspf_core.maps.grid import Grid
from tspf_core.maps.occupancy import UNKNOWN, OccupancyMap
from tspf_core.maps.regions import label_regions
from tspf_view import colours
from tspf_view.colours import Colour
from tspf_view.scene import CLEAR, Paint, extent, floor_image, painted, to_png

_PLOT_PIXELS = (900, 2400)  # the longer side: more than the least only to keep cells visible
_MIN_WIDTH = 700
_LEFT, _TOP, _RIGHT, _BOTTOM = 64, 62, 28, 84
_TICK_PIXELS = 56
_MAX_RINGS = 30  # more would hide the map
_MAX_PANELS = 9  # more would make a picture too large to open
_REACH_DETAIL = 0.3  # metres, which are drawn as large as a cell of a grid

_FREE: Paint = (46, 160, 100, 70)
_CUT_OFF: Paint = (232, 84, 30, 190)


class Panel(NamedTuple):
    """`regions` labels the cells of `grid`: 0 for none, 1 if reached, and more if cut off."""

    caption: str
    grid: Grid
    regions: NDArray[np.int32]


def map_picture(grid: Grid, floor: OccupancyMap | None = None, *, title: str = "") -> bytes:
    """A PNG. With a `floor` its axes are the map frame's, in metres; without, they count cells."""
    regions = label_regions(grid)
    panel = Panel(_summary(grid, regions, metric=floor is not None), grid, regions)
    legend = ("free cell", None if floor is None else "floor in a blocked cell")
    return to_png(_drawn(panel, floor or grid, title or "Planning grid", legend, cell_lines=True))


def reach_picture(panels: Sequence[Panel], site: OccupancyMap | Grid, *, title: str = "") -> bytes:
    """A PNG of the floor that each robot type reaches, on a map in metres or in cells."""
    legend = ("its centre gets here", "too tight")
    parts = [_drawn(each, site, title, legend, cell_lines=False) for each in panels[:_MAX_PANELS]]
    width, height = parts[0].size
    columns = min(max(round(math.sqrt(len(parts) * height / width)), 1), len(parts))
    size = columns * width, math.ceil(len(parts) / columns) * height
    picture = Image.new("RGB", size, colours.WHITE)
    for number, part in enumerate(parts):
        picture.paste(part, (number % columns * width, number // columns * height))
    return to_png(picture)


def _drawn(
    panel: Panel,
    site: OccupancyMap | Grid,
    title: str,
    legend: tuple[str, str | None],
    *,
    cell_lines: bool,
) -> Image.Image:
    """`legend` names region 1, and the floor that is in none."""
    grid, metric = panel.grid, isinstance(site, OccupancyMap)
    if isinstance(site, Grid):
        grid = Grid(grid.free, grid.cell_size / site.cell_size)
        site = OccupancyMap.from_grid(Grid(site.free, 1.0))
    detail = grid.cell_size if cell_lines else _REACH_DETAIL if metric else 1.0
    window = _Window(site, detail, margin=detail if metric else 0)

    plot = Image.new("RGBA", window.size, colours.UNKNOWN)
    plot.alpha_composite(window.project(floor_image(site), site.origin, site.resolution))
    cells = painted(np.minimum(panel.regions, 2), [CLEAR, _FREE, _CUT_OFF])
    plot.alpha_composite(window.project(cells, grid.origin, grid.cell_size))
    plot = plot.convert("RGB")
    if cell_lines:
        _draw_cell_lines(plot, window, grid)
    _ring_small_regions(plot, window, grid, panel.regions)

    size = max(plot.width + _LEFT + _RIGHT, _MIN_WIDTH), plot.height + _TOP + _BOTTOM
    picture = Image.new("RGB", size, colours.WHITE)
    picture.paste(plot, (_LEFT, _TOP))
    pen = ImageDraw.Draw(picture, "RGBA")
    _draw_axes(pen, window, site.as_grid(), metric=metric)
    _write(pen, (_LEFT, 12), title, size=18, colour=colours.INK)
    _write(pen, (_LEFT, 37), panel.caption)
    _draw_legend(pen, picture.height - 22, *legend, with_unknown=metric)
    return picture


class _Window:
    """The part of the map frame that is shown: what is known of the floor, with y upward."""

    def __init__(self, floor: OccupancyMap, cell_size: float, margin: float) -> None:
        left, top, right, bottom = extent(floor.values != UNKNOWN, margin / floor.resolution)
        pixels = floor.as_grid()
        corners = [_corner(pixels, x, y) for x in (left, right) for y in (top, bottom)]
        xs, ys = zip(*corners, strict=True)
        self.west, self.east, self.south, self.north = min(xs), max(xs), min(ys), max(ys)
        cells = max(self.east - self.west, self.north - self.south) / cell_size
        least, most = _PLOT_PIXELS
        self.cell_pixels = min(max(least / cells, 8), most / cells, 64)
        if self.cell_pixels > 1:
            self.cell_pixels = math.floor(self.cell_pixels)  # so that all cells are equally wide
        self.scale = self.cell_pixels / cell_size
        width, height = self.to_pixels(self.east, self.south)
        self.size = max(round(width), 1), max(round(height), 1)

    def to_pixels(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.west) * self.scale, (self.north - y) * self.scale

    def project(self, image: Image.Image, origin: Pose, resolution: float) -> Image.Image:
        """An image with its lower left corner at `origin`, as it lies in the window."""
        first = relative_to(origin, Pose(self.west, self.north))
        step = 1 / (self.scale * resolution)
        cos, sin = step * math.cos(origin.yaw), step * math.sin(origin.yaw)
        across, down = first.x / resolution, image.height - first.y / resolution
        return image.convert("RGBA").transform(
            self.size, Image.Transform.AFFINE, (cos, -sin, across, sin, cos, down)
        )


def _corner(grid: Grid, column: float, row: float) -> tuple[float, float]:
    """The top left corner of a cell, in the map frame."""
    local = Pose(column * grid.cell_size, (grid.height - row) * grid.cell_size)
    return compose(grid.origin, local)[:2]


def _draw_cell_lines(plot: Image.Image, window: _Window, grid: Grid) -> None:
    if window.cell_pixels < 6:
        return
    pen = ImageDraw.Draw(plot, "RGBA")
    lines = [((column, 0), (column, grid.height)) for column in range(grid.width + 1)]
    lines += [((0, row), (grid.width, row)) for row in range(grid.height + 1)]
    for line in lines:
        ends = [window.to_pixels(*_corner(grid, *end)) for end in line]
        pen.line([(round(x), round(y)) for x, y in ends], (*colours.MUTED, 50))


def _ring_small_regions(
    plot: Image.Image, window: _Window, grid: Grid, regions: NDArray[np.int32]
) -> None:
    """A few cut-off cells are easily missed on a large map."""
    if regions.max() > 1 + _MAX_RINGS:
        return
    rows, columns = np.nonzero(regions > 1)
    labels = regions[rows, columns]
    pen = ImageDraw.Draw(plot)
    for label in np.unique(labels):
        own = labels == label
        if own.sum() * (window.scale * grid.cell_size) ** 2 < 200:
            x, y = window.to_pixels(
                *_corner(grid, columns[own].mean() + 0.5, rows[own].mean() + 0.5)
            )
            pen.ellipse((x - 13, y - 13, x + 13, y + 13), outline=_CUT_OFF[:3], width=2)


def _draw_axes(pen: ImageDraw.ImageDraw, window: _Window, grid: Grid, *, metric: bool) -> None:
    width, height = window.size
    bottom = _TOP + height
    pen.rectangle((_LEFT - 1, _TOP - 1, _LEFT + width, bottom), outline=colours.MUTED)
    least = _TICK_PIXELS / window.scale
    if metric:
        xs = [(x, x) for x in _ticks(window.west, window.east, least)]
        ys = [(y, y) for y in _ticks(window.south, window.north, least)]
    else:
        least = max(least / 2, 1)
        xs = [(column + 0.5, column) for column in _ticks(0, grid.width - 1, least)]
        ys = [(grid.height - row - 0.5, row) for row in _ticks(0, grid.height - 1, least)]
    for x, value in xs:
        left = _LEFT + round(window.to_pixels(x, 0)[0])
        pen.line((left, bottom, left, bottom + 5), colours.MUTED)
        _write(pen, (left, bottom + 8), f"{value:.10g}", anchor="ma")
    for y, value in ys:
        top = _TOP + round(window.to_pixels(0, y)[1])
        pen.line((_LEFT - 6, top, _LEFT - 1, top), colours.MUTED)
        _write(pen, (_LEFT - 9, top), f"{value:.10g}", anchor="rm")
    across, down = ("x (m)", "y (m)") if metric else ("column", "row")
    _write(pen, (_LEFT + width / 2, bottom + 26), across, anchor="ma")
    _write(pen, (_LEFT - 20, _TOP - 10), down, anchor="rs")


def _ticks(low: float, high: float, least: float) -> Iterator[float]:
    """Round numbers, at least `least` apart."""
    power = 10.0 ** math.floor(math.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    for count in range(math.ceil(low / step), math.floor(high / step) + 1):
        yield count * step


def _summary(grid: Grid, regions: NDArray[np.int32], *, metric: bool) -> str:
    size = f" of {grid.cell_size:g} m" if metric else ""
    text = f"{grid.width} x {grid.height} cells{size}, {np.count_nonzero(regions):,} free"
    cut_off = int(regions.max()) - 1
    if cut_off > 0:
        plural = "s" if cut_off > 1 else ""
        text += f", {np.count_nonzero(regions > 1):,} cut off in {cut_off:,} region{plural}"
    return text


def _draw_legend(
    pen: ImageDraw.ImageDraw, middle: int, reached: str, lost: str | None, *, with_unknown: bool
) -> None:
    entries: list[tuple[str, Paint | Colour]] = [(reached, _FREE), ("cut off", _CUT_OFF)]
    if lost:
        entries.append((lost, colours.WHITE))
    if with_unknown:
        entries.append(("unknown", colours.UNKNOWN))
    entries.append(("wall", colours.WALL))
    left = _LEFT
    for text, paint in entries:
        pen.rectangle((left, middle - 7, left + 14, middle + 7), paint, colours.FADED)
        _write(pen, (left + 21, middle), text, anchor="lm")
        left += 42 + round(_font(13).getlength(text))


def _write(
    pen: ImageDraw.ImageDraw,
    at: tuple[float, float],
    text: str,
    *,
    size: int = 13,
    colour: Colour = colours.MUTED,
    anchor: str = "la",
) -> None:
    pen.text(at, text, colour, _font(size), anchor)


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    try:
        return ImageFont.truetype("DejaVuSans.ttf", size)
    except OSError:
        return ImageFont.load_default(size)  # always there, but without accents
