"""Plan and simulate a bundled mission: four Burgers and twelve tasks in a workshop."""

from __future__ import annotations

import argparse
import shlex
import sys

from tspf_bringup.files import DEFAULT_MISSION
from tspf_bringup.missions import AUTO, load_for
from tspf_cli import simulate
from tspf_cli.console import NOT_DONE
from tspf_cli.plan_text import ProgressLine, describe
from tspf_core import Motion
from tspf_planner import plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    simulate.add_options(parser)
    parser.set_defaults(file=DEFAULT_MISSION)


def run(args: argparse.Namespace) -> int:
    stream = sys.stderr if args.json else sys.stdout  # with --json, only the simulation's result
    mission = load_for(args.file, args.motion, args.algorithm)
    words = [str(args.file)]
    if mission.problem.motion is Motion.GRID:
        words += "--motion", "grid"
    if args.algorithm != AUTO:
        words += "--algorithm", args.algorithm
    print(f"$ tspf plan {shlex.join(words)}", file=stream, flush=True)
    with ProgressLine(args.file.name, mission.problem.motion) as progress:
        result = plan(mission.problem, algorithm=args.algorithm, progress=progress.update)
    print(describe(result, mission.problem), file=stream)
    if result.plan is None and result.schedule is None:
        return NOT_DONE
    print(f"\n$ tspf simulate {shlex.join(words)}", file=stream, flush=True)
    return simulate.drive(mission, args)
