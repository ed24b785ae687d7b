"""Write a starter mission for a map: a few robots and tasks on free, connected cells."""

from __future__ import annotations

import argparse
import json
import os
import shlex
import sys
from pathlib import Path

import numpy as np

from tspf_cli.console import DONE, counted
from tspf_cli.map import add_grid_options
from tspf_core import Cell, Grid, InputError
from tspf_core.errors import about
from tspf_core.formats.map_files import LoadedMap, read_map
from tspf_core.formats.output import write_whole
from tspf_core.maps.grid import DEFAULT_CELL_SIZE
from tspf_core.maps.grid_advice import advise
from tspf_core.maps.regions import grown, label_regions

_NEIGHBOURHOOD = 300  # cells at least; more of a large map would make the first run long
_MOST_PLACES = 2000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("map", type=Path, metavar="MAP", help="a map_server YAML or a MovingAI .map")
    add("-o", "--output", type=Path, default="mission.yaml", metavar="FILE", help="(mission.yaml)")
    add("--force", action="store_true", help="replace the file if it exists")
    add("--robots", type=int, metavar="N", help="(4, or fewer on a small map)")
    add("--tasks", type=int, metavar="N", help="(two for each robot)")
    add_grid_options(parser)


def run(args: argparse.Namespace) -> int:
    if os.path.isfile(args.output) and not args.force:
        raise InputError(f"{args.output}: it exists; give another with --output, or use --force")
    site, offset = _read_site(args)
    region = label_regions(site.grid) == 1
    cells = int(region.sum())
    if not cells:
        raise InputError(f"{args.map}: no cell is free; look at it with `tspf map`")
    robots = min(max(cells // 12, 1), 4) if args.robots is None else args.robots
    tasks = min(2 * robots, cells - robots) if args.tasks is None else args.tasks
    most = min(cells, _MOST_PLACES)
    if robots < 1 or tasks < 0 or robots + tasks > most:
        raise InputError(f"{args.map}: give 1 robot or more, and up to {most} robots and tasks")

    places = _spread(Grid(region), robots + tasks)
    map_file = os.path.relpath(args.map.resolve(), args.output.resolve().parent)
    if map_file.startswith("../../"):  # too far apart to be moved together
        map_file = str(args.map.resolve())
    write_whole(args.output, _mission(site, map_file, offset, places[:robots], places[robots:]))
    print(
        f"Wrote {args.output}, with {counted(robots, 'robot')} and {counted(tasks, 'task')}. Try:\n"
        f"  tspf simulate {shlex.quote(str(args.output))} --report mission.html",
        file=sys.stderr,
    )
    return DONE


def _read_site(args: argparse.Namespace) -> tuple[LoadedMap, tuple[float, float] | None]:
    """On the grid that keeps the doors open, unless the user chose one."""
    source = read_map(args.map)
    offset = args.offset and tuple(args.offset)
    with about(args.map):
        size = DEFAULT_CELL_SIZE if args.cell_size is None else args.cell_size
        site = LoadedMap.of(source, size, offset)
    is_chosen = args.cell_size is not None or offset
    if site.floor and not is_chosen and (advice := advise(site.floor, site.grid, site.radius)):
        return LoadedMap.of(source, advice.cell_size, advice.offset), advice.offset
    return site, offset


def _spread(region: Grid, count: int) -> list[Cell]:
    """Cells of one neighbourhood that lie far apart, and clear of the walls where there is room."""
    roomy = ~grown(~region.free)
    points = np.argwhere(roomy if roomy.any() else region.free)
    row, column = points[np.abs(points - points.mean(axis=0)).sum(axis=1).argmin()].tolist()
    nearby, seen = [(column, row)], {(column, row)}
    for column, row in nearby:  # grows as it is walked
        if len(nearby) >= max(_NEIGHBOURHOOD, 10 * count):
            break
        for cell in ((column + 1, row), (column - 1, row), (column, row + 1), (column, row - 1)):
            if cell not in seen and region.is_free(cell):
                seen.add(cell)
                nearby.append(cell)
    clear = [(column, row) for column, row in nearby if roomy[row, column]]
    candidates = clear if len(clear) >= 3 * count else nearby

    points = np.array(candidates)
    distances, chosen = np.full(len(points), np.inf), []
    for _ in range(count):
        farthest = int(distances.argmax())
        chosen.append(candidates[farthest])
        distances = np.minimum(distances, np.hypot(*(points - points[farthest]).T))
    return chosen


def _mission(
    site: LoadedMap,
    map_file: str,
    offset: tuple[float, float] | None,
    starts: list[Cell],
    places: list[Cell],
) -> str:
    def position(cell: Cell) -> list[float]:
        return [round(part, 3) for part in (site.grid.centre(cell) if site.floor else cell)]

    if site.floor:
        units = "Positions are [x, y] in metres in the map frame, and times are in seconds."
    else:
        units = "Positions are [column, row] from the top left, and times are in steps."
    lines = [
        f"# {units}",
        "version: 1",
        "map:",
        f"  file: {json.dumps(map_file, ensure_ascii=False)}",
        f"  cell_size: {site.grid.cell_size:g}",
        *([f"  offset: {list(offset)}"] if offset else []),
        "robots:",
    ]
    for number, cell in enumerate(starts, 1):
        lines.append(f"  - {{name: r{number}, start: {position(cell)}}}")
    lines.append("tasks:")
    for number, cell in enumerate(places, 1):
        lines.append(f"  - {{name: t{number}, at: {position(cell)}, duration: 2}}")
    lines.append("objective: makespan  # finish soonest; flowtime spends the least robot time")
    return "\n".join(lines) + "\n"
