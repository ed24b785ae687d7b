"""Pause, stop or resume a running fleet.

After `pause`, robots finish the few moves already released and the work in hand. After `stop`, they
stand still at once. Both last until `resume`, also across a restart of the executive.
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from tspf_cli.fleet_options import add_timeout, talk
from tspf_core.fleet.state import Mode

if TYPE_CHECKING:
    from tspf_cli.fleet_client import FleetClient

_MODES = {"pause": Mode.PAUSED, "stop": Mode.STOPPED, "resume": Mode.RUNNING}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    return talk(args, _set_mode)


def _set_mode(fleet: FleetClient, args: argparse.Namespace) -> None:
    fleet.set_mode(_MODES[args.command])
    print(f"the fleet is {_MODES[args.command]}")
