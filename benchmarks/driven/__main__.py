"""Benchmarks driving in metres and seconds.

The status is 1 if a task is not done, robots collide or a bound is wrong. A missed target is none
of these.
"""

from __future__ import annotations

import argparse
import multiprocessing
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import TypeVar

from benchmarks.driven import cases, maps, missions, obstacles, reach
from benchmarks.driven.reference import MOST_TASKS
from benchmarks.online.__main__ import positive
from benchmarks.tables import print_header, print_row, print_targets
from tspf_core import InputError
from tspf_core.driving import Motion

_FOLDER = Path("build/driven")
_CASES = "missions.jsonl"

_Outcome = TypeVar("_Outcome")


def parse_arguments(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.driven", description=__doc__)
    commands = parser.add_subparsers(required=True)
    any_maps = f"map_server files; without any, it draws {', '.join(maps.STYLES)}"

    command = commands.add_parser("make", help=cases.__doc__)
    command.set_defaults(run=run_make)
    add = command.add_argument
    add("maps", type=Path, nargs="*", metavar="MAP", help=any_maps)
    add("--out", type=Path, default=_FOLDER, metavar="DIR", help=f"for {_CASES} (%(default)s)")
    add("--missions", type=positive, default=4, metavar="N", help="for each map (%(default)s)")
    add("--robots", type=positive, default=cases.ROBOTS, metavar="N", help="(%(default)s)")
    add("--tasks", type=positive, default=cases.TASKS, metavar="N", help="(%(default)s)")
    add("--headings", action="store_true", help="give each task a heading")
    add("--seed", type=int, default=0, metavar="N", help="of the maps and the first mission")

    for name, module, run in (
        ("missions", missions, run_missions),
        ("obstacles", obstacles, run_obstacles),
    ):
        command = commands.add_parser(name, help=module.__doc__)
        command.set_defaults(run=run)
        add = command.add_argument
        add("--cases", type=Path, default=_FOLDER / _CASES, metavar="FILE", help="(%(default)s)")
        add("--maps", type=Path, metavar="DIR", help="where its maps are, if not beside it")
        add("--only", default="*", metavar="PATTERN", help="of the names, such as 'rooms/*'")
        add("--motion", choices=list(map(str, Motion)), default="free", help="(%(default)s)")
        add("--jobs", type=positive, default=1, metavar="N", help="missions at once (%(default)s)")
        if module is missions:
            add("--physics", action="store_true", help="again in MuJoCo, with latency and noise")

    command = commands.add_parser("reach", help=reach.__doc__)
    command.set_defaults(run=run_reach)
    command.add_argument("maps", type=Path, nargs="*", metavar="MAP", help=any_maps)
    return parser.parse_args(arguments)


def run_make(options: argparse.Namespace) -> int:
    if options.tasks > MOST_TASKS:
        raise InputError(f"the least time is exact, which allows {MOST_TASKS} tasks at most")
    folder, made = options.out, []
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    seeds = range(options.seed, options.seed + options.missions)
    print_header(["mission", "robots", "tasks", "least (s)"])
    for path in options.maps or _drawn_maps(options.seed, folder):
        sizes = options.robots, options.tasks
        for case in cases.make_cases(path, folder, seeds, *sizes, options.headings):
            counts = (str(len(case.problem[key])) for key in ("robots", "tasks"))
            print_row([case.name, *counts, str(case.least_seconds)])
            made.append(case)
    cases.write_cases(folder / _CASES, made)
    print(f"wrote {folder / _CASES}", file=sys.stderr)
    return 0


def run_missions(options: argparse.Namespace) -> int:
    runs = []
    drive = partial(missions.run, physics=options.physics)
    for outcomes in _each_case(options, drive, missions.COLUMNS):
        runs.append(outcomes)
        for outcome in outcomes:
            print_row(outcome.cells())
    print_targets(missions.targets(runs))
    return _status([fault for run in runs for outcome in run for fault in outcome.faults])


def run_obstacles(options: argparse.Namespace) -> int:
    outcomes = []
    for outcome in _each_case(options, obstacles.run, obstacles.COLUMNS):
        outcomes.append(outcome)
        print_row(outcome.cells())
    print_targets(obstacles.targets(outcomes))
    return _status([fault for outcome in outcomes for fault in outcome.faults])


def _each_case(
    options: argparse.Namespace, drive: Callable[..., _Outcome], columns: Sequence[str]
) -> Iterator[_Outcome]:
    if options.cases == _FOLDER / _CASES and not options.cases.exists():
        raise InputError("give --cases, or first run `python -m benchmarks.driven make`")
    chosen = [c for c in cases.read_cases(options.cases) if fnmatchcase(c.name, options.only)]
    if not chosen:
        raise InputError(f"{options.cases} has no mission named like {options.only}")
    drive = partial(drive, maps=options.maps or options.cases.parent, motion=options.motion)
    print_header(columns)
    if options.jobs == 1:
        yield from map(drive, chosen)
    else:
        with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
            yield from pool.imap(drive, chosen)


def run_reach(options: argparse.Namespace) -> int:
    outcomes = []
    print_header(reach.COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        for path in options.maps or _drawn_maps(0, Path(folder)):
            outcomes.append(reach.run(path))
            print_row(outcomes[-1].cells())
    print_targets(reach.targets(outcomes))
    return _status([fault for outcome in outcomes for fault in outcome.faults])


def _drawn_maps(seed: int, folder: Path) -> list[Path]:
    return [maps.draw_map(style, seed, folder) for style in maps.STYLES]


def _status(faults: list[str]) -> int:
    for fault in faults:
        print(f"fault: {fault}", file=sys.stderr)
    return int(bool(faults))


def main(arguments: list[str] | None = None) -> int:
    options = parse_arguments(arguments)
    try:
        return int(options.run(options))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
