"""Drives seeded random missions that mix every feature. The status is 1 if any has a fault."""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.mixed.case import Case
from benchmarks.mixed.generator import FEATURES, generate
from benchmarks.mixed.generator.map_files import maps_in
from benchmarks.mixed.known import known_cause
from benchmarks.mixed.referee.faults import Fault, Kind
from benchmarks.mixed.shrink import shrink
from benchmarks.mixed.trial import OWN_TSPF, Tspf
from benchmarks.tables import print_table

_SEEDS_SHOWN = 8


class Outcome(NamedTuple):
    seed: int
    robots: int
    tasks: int
    robot_seconds: float
    faults: dict[Fault, str]  # with the cause, if it is a known one


def parse_arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mixed", description=__doc__)
    add = parser.add_argument
    add("--missions", type=int, default=100, metavar="N", help="how many (%(default)s)")
    add("--first", type=int, default=0, metavar="SEED", help="the first one's seed (%(default)s)")
    add("--robots", type=int, default=0, metavar="N", help="in each, in place of 1 to 100")
    add("--maps", type=Path, nargs="+", default=[], metavar="FOLDER", help="with further sites")
    optional = [name for name, (share, _) in FEATURES.items() if share < 1]
    for flag, text in ("--always", "of these: %(choices)s"), ("--never", "of the same"):
        add(flag, nargs="+", default=[], choices=optional, metavar="FEATURE", help=text)
    add("--jobs", type=int, default=1, metavar="N", help="missions at a time (%(default)s)")
    add("--tspf", metavar="PROGRAM", help="another checkout's .venv/bin/tspf")
    add("--patience", type=float, default=Tspf().patience, metavar="S", help="of a small mission")
    add("--keep", type=Path, metavar="FOLDER", help="write each mission with a fault there")
    add("--shrink", type=float, default=60, metavar="S", help="for each that is kept (%(default)s)")
    options = parser.parse_args(words)
    if options.missions < 1 or options.jobs < 1 or options.robots < 0:
        parser.error("--missions, --jobs and --robots take a number above 0")
    if options.tspf and not shutil.which(options.tspf):
        parser.error(f"--tspf: {options.tspf} is no program")
    for folder in options.maps:
        if not maps_in(folder):
            parser.error(f"--maps: there is no map_server file in {folder}")
    return options


def try_seed(options: argparse.Namespace, seed: int) -> Outcome:
    program = options.tspf and [str(Path(shutil.which(options.tspf) or "").absolute())]
    tspf = Tspf(program or OWN_TSPF, options.patience)
    maps = [path for folder in options.maps for path in maps_in(folder)]
    forced = dict.fromkeys(options.always, True) | dict.fromkeys(options.never, False)
    with tempfile.TemporaryDirectory() as folder:
        case = generate(seed, Path(folder), maps, options.robots, forced)
        trial = tspf.trial(case)
        faults = {fault: known_cause(fault.kind, trial) for fault in trial.faults}
        for fault, cause in faults.items():
            known = " (known)" if cause else ""
            print(f"seed {seed}: {fault.kind}{known}: {fault.detail}", file=sys.stderr)
        if faults and options.keep:
            fault = min(faults, key=lambda fault: bool(faults[fault]))
            keep(case, fault, faults[fault], tspf, options)
    robots = len(case.mission["robots"])
    seconds = trial.evidence.result["mission_seconds"] if trial.evidence else 0.0
    return Outcome(seed, robots, len(case.mission["tasks"]), robots * seconds, faults)


def keep(case: Case, fault: Fault, cause: str, tspf: Tspf, options: argparse.Namespace) -> None:
    """Shrinks it while it has a fault of that kind, which is as new or as known as before."""
    seen = [fault]

    def fails(smaller: Case) -> bool:
        trial = tspf.trial(smaller)
        if known_cause(fault.kind, trial) != cause:
            return False
        seen.extend(same := [each for each in trial.faults if each.kind is fault.kind])
        return bool(same)

    folder = options.keep / f"{fault.kind}-{case.options['seed']}"
    kept = shrink(case, fails, options.shrink).copied_to(folder)
    lines = [f"# {fault.kind}: {fault.kind.value}", f"# {seen[-1].detail}", kept.command()]
    (folder / "command.sh").write_text("\n".join(lines) + "\n")
    print(f"kept in {folder}: {seen[-1].detail}", file=sys.stderr)


def print_outcomes(outcomes: Sequence[Outcome]) -> None:
    seeds: dict[tuple[Kind, str], list[int]] = defaultdict(list)
    for outcome in outcomes:
        for fault, cause in outcome.faults.items():
            seeds[fault.kind, cause].append(outcome.seed)
    order = sorted(seeds, key=lambda key: (key[1], list(Kind).index(key[0])))
    rows = [
        (str(k), cause, str(len(seeds[k, cause])), _listed(seeds[k, cause])) for k, cause in order
    ]
    if rows:
        print_table(["fault", "known cause", "missions", "seeds"], rows)
        print()
    sizes = [outcome.robots for outcome in outcomes]
    clean = sum(not outcome.faults for outcome in outcomes)
    new = sum("" in outcome.faults.values() for outcome in outcomes)
    print(
        f"{len(outcomes)} missions of {min(sizes)} to {max(sizes)} robots, with "
        f"{sum(outcome.tasks for outcome in outcomes)} tasks and "
        f"{sum(outcome.robot_seconds for outcome in outcomes) / 3600:.1f} robot hours: "
        f"{clean} without a fault, {len(outcomes) - clean - new} with only known ones, "
        f"{new} with new ones."
    )


def _listed(seeds: Iterable[int]) -> str:
    words = list(map(str, seeds))
    return ", ".join(words[:_SEEDS_SHOWN] + ["..."] * (len(words) > _SEEDS_SHOWN))


def main(words: Sequence[str] | None = None) -> int:
    options = parse_arguments(words)
    seeds = range(options.first, options.first + options.missions)
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = list(pool.map(partial(try_seed, options), seeds))
    print_outcomes(outcomes)
    return int(any(outcome.faults for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
