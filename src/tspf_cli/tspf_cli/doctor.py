"""Check a running system, and say what to fix. It only listens, and changes nothing.

Exit status: 0 if all is well, 1 if something needs fixing.
"""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING

from tspf_bringup.doctor.checks import checks_for, is_healthy
from tspf_bringup.doctor.observation import is_ours
from tspf_cli.console import DONE, NOT_DONE, counted
from tspf_cli.fleet_options import add_timeout, talk

if TYPE_CHECKING:
    from tspf_cli.fleet_client import FleetClient


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    return talk(args, _examine)


def _examine(fleet: FleetClient, args: argparse.Namespace) -> int:
    from tspf_bringup.doctor.survey import Survey

    seen = Survey(fleet.node).take(args.timeout, enough=is_healthy)
    ours = sum(map(is_ours, seen.parameters))
    domain = os.environ.get("ROS_DOMAIN_ID") or 0
    print(f"ROS domain {domain}: {counted(ours, 'node')} of tspf answered")
    status = DONE
    for subject, check in checks_for(seen.motion).items():
        findings = list(check(seen))
        for finding in findings:
            print(f"FIX  {subject}: {finding}")
            status = NOT_DONE
        if not findings:
            # Without the fleet's state there are no robots to check.
            print(f"ok   {subject}" if seen.fleet else f"?    {subject}: too little is running")
    return status
