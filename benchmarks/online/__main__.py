"""Benchmarks a running fleet. The status is 1 if a mission or the soak fails."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from benchmarks.online import soak, throughput, tight_spots, tsotan, warehouse
from tspf_core import InputError, Objective
from tspf_core.driving import Motion
from tspf_planner.online import OnlineSettings


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be 1 or more, not {text}")
    return int(text)


def parse_arguments(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.online", description=__doc__)
    commands = parser.add_subparsers(dest="benchmark", required=True)

    add = commands.add_parser("tsotan", help=tsotan.__doc__).add_argument
    add("--seeds", type=positive, default=10, help="for each map and count of tasks (10)")
    add("--objective", type=Objective, choices=list(Objective), default=Objective.MAKESPAN)
    add("--gamma", type=float, default=OnlineSettings().gamma)

    add = commands.add_parser("warehouse", help=warehouse.__doc__).add_argument
    add("--robots", type=positive, default=50)
    add("--minutes", type=positive, default=30, help="simulated (30)")
    add("--seed", type=int, default=0)

    add = commands.add_parser("throughput", help=throughput.__doc__).add_argument
    add("--robots", type=positive, nargs="+", default=[10, 25, 50, *range(100, 700, 100)])
    add("--side", type=positive, default=32, help="of the map, in cells (32)")
    add("--minutes", type=positive, default=4, help="simulated, for each fleet (4)")
    add("--seed", type=int, default=0)
    add("--motion", type=Motion, choices=list(Motion), default=Motion.GRID)
    add("--plot", type=Path, metavar="FILE")

    add = commands.add_parser("tight-spots", help=tight_spots.__doc__).add_argument
    add("--missions", type=positive, default=2000)
    add("--seed", type=int, default=0, help="of the first mission")

    add = commands.add_parser("soak", help=soak.__doc__).add_argument
    add("--robots", type=positive, default=20)
    add("--tasks", type=positive, default=5000)
    add("--motion", type=Motion, choices=list(Motion), default=Motion.GRID)
    add("--seed", type=int, default=0)
    return parser.parse_args(arguments)


def run(options: argparse.Namespace) -> int:
    if options.benchmark == "tsotan":
        outcomes = list(tsotan.run(options.seeds, options.objective, options.gamma))
        print(tsotan.table(outcomes))
        return int(any(outcome.cost is None for outcome in outcomes))
    if options.benchmark == "warehouse":
        print(warehouse.run(options.robots, options.minutes, options.seed))
        return 0
    if options.benchmark == "throughput":
        print(throughput.HEADER)
        samples = []
        for robots in options.robots:
            given = options.side, options.minutes, options.seed, options.motion
            samples.append(throughput.run(robots, *given))
            print(throughput.row(samples[-1]), flush=True)
        if options.plot:
            throughput.plot(samples, options.plot)
        return int(any(each.failed or each.collisions for each in samples))
    if options.benchmark == "tight-spots":
        driven = tight_spots.run(options.missions, options.seed)
        print(tight_spots.table(driven))
        return int(any(each.fault for each in driven))
    result = soak.run(options.robots, options.tasks, options.seed, options.motion)
    print(result)
    return int(bool(result.faults))


def main(arguments: list[str] | None = None) -> int:
    try:
        return run(parse_arguments(arguments))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
