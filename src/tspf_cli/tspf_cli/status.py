"""Show what the robots of a running fleet are doing, and its open tasks."""

from __future__ import annotations

import argparse
import sys
import time
from typing import TYPE_CHECKING

from tspf_cli.fleet_options import add_timeout, as_json, talk
from tspf_core.fleet.text import describe

if TYPE_CHECKING:
    from tspf_cli.fleet_client import FleetClient

_CLEAR_SCREEN = "\x1b[H\x1b[J"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the whole state as JSON")
    parser.add_argument("--watch", action="store_true", help="go on, once a second, until Ctrl-C")
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    return talk(args, _show)


def _show(fleet: FleetClient, args: argparse.Namespace) -> None:
    for state in fleet.states():
        if args.watch and not args.json:
            print(_CLEAR_SCREEN if sys.stdout.isatty() else "\n", end="")
        print(as_json(state) if args.json else describe(state), flush=True)
        if not args.watch:
            return
        time.sleep(1.0)
