"""Measures a fleet on a site. The status is 1 if a robot runs empty, collides or breaks a rule."""

from __future__ import annotations

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks.sites import deadlines, rules, shift
from benchmarks.tables import print_table


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sites", description=__doc__)
    commands = parser.add_subparsers(required=True)

    add = (command := commands.add_parser("shift", help=shift.__doc__)).add_argument
    command.set_defaults(run=run_shift)
    for name, default in vars(shift.Shift()).items():
        add(f"--{name}", type=type(default), default=default)
    add("--threshold", type=float, nargs="*", default=[0.6], help="of the plain rule")

    add = (command := commands.add_parser("deadlines", help="deadlines that are met")).add_argument
    command.set_defaults(run=run_deadlines)
    add("--seeds", type=int, default=5)

    add = (command := commands.add_parser("rules", help=rules.__doc__)).add_argument
    command.set_defaults(run=run_rules)
    add("file", type=Path, help="a map_server file")
    for key in ("keepout", "speed", "lanes"):
        add(f"--{key}", type=Path, metavar="FILE")
    add("--robots", type=int, default=10)
    add("--tasks", type=int, default=100)
    add("--seed", type=int, default=0)
    return parser.parse_args()


def run_shift(options: argparse.Namespace) -> bool:
    settings = shift.Shift(**{name: getattr(options, name) for name in vars(shift.Shift())})
    with ProcessPoolExecutor() as pool:
        ours, *others = pool.map(partial(shift.run, settings), [None, *options.threshold])
    print_table(shift.COLUMNS, [each.cells() for each in (ours, *others)])
    for other in others:
        print(f"{ours.done / other.done - 1:+.1%} tasks over charging {other.rule}")
    return not (ours.empty or ours.failed or ours.collisions)


def run_deadlines(options: argparse.Namespace) -> bool:
    sizes = product([(4, 24), (10, 60)], (False, True), (0.0, 0.1))
    missions = [deadlines.Mission(*size, spare, staggered) for size, staggered, spare in sizes]
    with ProcessPoolExecutor() as pool:
        outcomes = pool.map(partial(deadlines.run, seeds=options.seeds), missions)
        print_table(deadlines.COLUMNS, [outcome.cells() for outcome in outcomes])
    return True


def run_rules(options: argparse.Namespace) -> bool:
    files = {key: path for key, path in vars(options).items() if isinstance(path, Path)}
    outcome = rules.run(options.file.stem, files, options.robots, options.tasks, options.seed)
    print_table(rules.COLUMNS, [outcome.cells()])
    if outcome.result.reason:
        print(outcome.result.reason)
    return outcome.is_clean


if __name__ == "__main__":
    arguments = parse_arguments()
    sys.exit(not arguments.run(arguments))
