"""Pause, stop or resume a running fleet.

After `pause`, robots finish the few moves already released and the work in hand. After `stop`, they
stand still at once. Both last until `resume`, also across a restart of the executive.
"""

from __future__ import annotations

import argparse
import logging
from typing import TYPE_CHECKING

from tspf_cli.console import DONE
from tspf_cli.fleet_options import add_timeout, talk
from tspf_core.fleet.state import Mode
from tspf_core.fleet.stop_socket import ask_to_stop

if TYPE_CHECKING:
    from tspf_cli.fleet_client import FleetClient

_MODES = {"pause": Mode.PAUSED, "stop": Mode.STOPPED, "resume": Mode.RUNNING}
_SOCKET_SECONDS = 2.0  # then ROS is tried


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    if args.command == "stop" and args.timeout > 0:
        warning = ask_to_stop(min(args.timeout, _SOCKET_SECONDS))
        if warning is not None:
            _tell(Mode.STOPPED, warning)
            return DONE
    return talk(args, _set_mode)


def _set_mode(fleet: FleetClient, args: argparse.Namespace) -> None:
    _tell(_MODES[args.command], fleet.set_mode(_MODES[args.command]))


def _tell(mode: Mode, warning: str) -> None:
    print(f"the fleet is {mode}", flush=True)
    if warning:
        logging.getLogger("tspf").warning("%s", warning)
