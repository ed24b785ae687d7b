"""Show the floor that robots reach on a map, freely and on a grid, and what is cut off."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tspf_cli.console import DONE, counted
from tspf_cli.reach import Reach, describe_reach, reach_to_json, reaches
from tspf_core import Grid, InputError, Motion, limits
from tspf_core.formats.loading import load_site
from tspf_core.formats.map_files import LoadedMap, MapOptions
from tspf_core.formats.output import write_whole
from tspf_core.maps.grid_advice import Advice, advise
from tspf_core.maps.regions import label_regions

_MOST_REGIONS = 5
_WIDEST_TEXT = 200  # cells


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="a map_server YAML, an OctoMap .bt, a MovingAI .map or a problem",
    )
    add_grid_options(parser)
    add("--radius", type=float, metavar="M", help="of another robot than a Burger or the file's")
    add("--json", action="store_true", help="print the grid as one line of JSON")
    add("--picture", type=Path, metavar="PNG", help="draw it over the map, with coordinates")


def add_grid_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--cell-size", type=float, metavar="M", help="the side of a cell in metres (0.3)")
    add(
        "--offset", type=float, nargs=2, metavar=("X", "Y"), help="a cell's corner, in metres (0 0)"
    )
    add(
        "--motion",
        type=str.lower,
        choices=list(map(str, Motion)),
        help="free on a map_server map, unless a cell size or an offset is given",
    )


def map_options(args: argparse.Namespace, radius: float | None = None) -> MapOptions:
    if radius is not None and not 0 < radius <= limits.MAX_RADIUS:
        most = f"{limits.MAX_RADIUS:g} m"
        raise InputError(f"--radius must be above 0 and at most {most}, but is {radius:g}")
    offset, motion = args.offset and tuple(args.offset), args.motion and Motion(args.motion)
    return MapOptions(args.cell_size, offset, motion, radius)


def run(args: argparse.Namespace) -> int:
    if args.picture and args.picture.suffix.lower() not in (".png", ""):
        raise InputError(f"{args.picture}: the picture is a PNG; end its name in .png")
    site = load_site(args.file, map_options(args, args.radius))
    regions, found = label_regions(site.grid), reaches(site)
    advice = advise(site.floor, site.grid, site.radius) if site.floor else None
    if args.picture:
        write_whole(args.picture, _picture(site, found, args.file.name))
    if args.json:
        data = _to_json(site.grid, regions, advice)
        print(json.dumps({**data, "reach": list(map(reach_to_json, found))}))
    else:
        lines = [*_drawing(site, regions), *_findings(site, regions, advice)]
        lines += [line for each in found for line in describe_reach(each, site)]
        print("\n".join(lines))
    return DONE


def _picture(site: LoadedMap, found: list[Reach], title: str) -> bytes:
    from tspf_view.picture import Panel, map_picture, reach_picture

    if not found:
        return map_picture(site.grid, site.floor, title=title)
    panels = [Panel(each.summary, each.grid, each.regions) for each in found]
    return reach_picture(panels, site.floor or site.grid, title=title)


def _to_json(grid: Grid, regions: NDArray[np.int32], advice: Advice | None) -> dict[str, object]:
    return {
        "version": 1,
        "cell_size": grid.cell_size,
        "origin": list(grid.origin),
        "rows": grid.rows(),
        "regions": np.bincount(regions.ravel())[1:].tolist(),
        "suggestion": advice and {"cell_size": advice.cell_size, "offset": advice.offset},
    }


def _drawing(site: LoadedMap, regions: NDArray[np.int32]) -> list[str]:
    """The free part of the grid, between rulers: in metres if the grid runs along the axes."""
    grid = site.grid
    if not grid.free.any():
        return []
    rows, columns = _free_rows(grid.free), _free_rows(grid.free.T)
    if len(columns) > _WIDEST_TEXT:
        return ["The grid is too wide for text; --picture FILE.png draws it.", ""]
    in_metres = site.floor is not None and grid.origin.yaw == 0
    top_ruler, lines = "", []
    for column in columns[::10]:
        label = f"{grid.centre((column, 0))[0]:.2f}" if in_metres else str(column)
        top_ruler += f"|{label:<9}"
    for row in rows:
        label = f"{grid.centre((0, row))[1]:.2f}" if in_metres else str(row)
        marks = "".join("@.x"[min(region, 2)] for region in regions[row, columns])
        lines.append(f"{label:>7} {marks}")
    corner = "y \\ x" if in_metres else "row\\col"
    return [f"{corner:>7} {top_ruler.rstrip()}", *lines, ""]


def _free_rows(free: NDArray[np.bool_]) -> range:
    """From the first row with a free cell to the last, and the wall on either side."""
    rows = np.flatnonzero(free.any(axis=1))
    return range(max(rows[0] - 1, 0), min(rows[-1] + 2, len(free)))


def _findings(site: LoadedMap, regions: NDArray[np.int32], advice: Advice | None) -> list[str]:
    grid, sizes = site.grid, np.bincount(regions.ravel())[1:]
    margin = grid.cell_size / 2 - site.radius
    fit = f"may stray {margin * 100:.1f} cm" if margin > -1e-9 else "does not fit one"
    lines = [
        f"{grid.width} x {grid.height} cells of {grid.cell_size:g} m, {sizes.sum()} free (.); "
        f"a robot of radius {site.radius:g} m {fit}."
    ]
    if len(sizes) > 1:
        cut_off = f"{counted(sizes[1:].sum(), 'cell')} in {counted(len(sizes) - 1, 'region')}"
        lines.append(f"Cut off from the largest region (x): {cut_off}.")
    for label, size in enumerate(sizes[1 : _MOST_REGIONS + 1], 2):
        cells = np.argwhere(regions == label)
        row, column = cells[len(cells) // 2].tolist()
        place = grid.centre((column, row)) if site.floor else (column, row)
        lines.append(f"  {counted(size, 'cell')} at {[round(part, 2) for part in place]}")
    if len(sizes) == 1:
        lines.append("All free cells are connected.")
    if not len(sizes):
        lines.append("No cell is free: check the map's resolution, negate and free_thresh.")
    if advice:
        x, y = advice.offset
        lines.append(
            f"Suggested: --cell-size {advice.cell_size:g} --offset {x:.10g} {y:.10g} reaches "
            f"{advice.reach:.0%} of the floor, where this grid reaches {advice.reach_now:.0%}."
        )
    return lines
