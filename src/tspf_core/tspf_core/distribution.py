"""Which distributions of ROS 2 tspf runs on."""

import os
import sys

# They lack rclpy.event_handler, and their launch cannot limit how often a node is started again.
_TOO_OLD = ("dashing", "eloquent", "foxy", "galactic", "humble", "iron")


def exit_if_too_old() -> None:
    if (name := os.environ.get("ROS_DISTRO", "")) in _TOO_OLD:
        print(f"error: tspf needs ROS 2 Jazzy or later, but {name} is sourced", file=sys.stderr)
        raise SystemExit(2)
