"""Take a robot of a running fleet out of service, or bring it back.

out     it finishes a task that it has begun, then stands where it is
remove  it has been taken off the floor, so others may drive where it stood
in      it works again, from wherever it now stands
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from tspf_cli.fleet_options import add_timeout, talk
from tspf_core.fleet.state import Service

if TYPE_CHECKING:
    from tspf_cli.fleet_client import FleetClient

_SERVICES = {
    "out": (Service.OUT, "is out of service, once it has finished what it has begun"),
    "remove": (Service.REMOVED, "counts as off the floor, and its place as free"),
    "in": (Service.IN, "is in service"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("service", choices=_SERVICES)
    parser.add_argument("name", help="the robot's name")
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    return talk(args, _set_service)


def _set_service(fleet: FleetClient, args: argparse.Namespace) -> None:
    service, outcome = _SERVICES[args.service]
    fleet.set_service(args.name, service)
    print(f"{args.name} {outcome}")
