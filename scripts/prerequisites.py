"""What the machine must have before the set-up starts, and where ROS 2 will come from."""

from __future__ import annotations

import importlib.util
import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path

OLDEST_PYTHON = (3, 10)
NEWEST_PYTHON_WITH_WHEELS = (3, 13)


def sourced_ros() -> str | None:
    """The name of the ROS 2 distribution that the calling shell has sourced."""
    if os.environ.get("AMENT_PREFIX_PATH"):
        return os.environ.get("ROS_DISTRO") or None
    return None


def why_no_wheels() -> str | None:
    """The reason that the ROS 2 wheels cannot serve this machine, if there is one."""
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return "the ROS 2 wheels are for x86_64 Linux only: install ROS 2 Jazzy and source it"
    if sys.version_info[:2] > NEWEST_PYTHON_WITH_WHEELS:
        return "the ROS 2 wheels are for Python 3.10 to 3.13: try make PYTHON=python3.13"
    return None


def missing() -> list[str]:
    """Each prerequisite that is not met, with the way to meet it."""
    found = []
    if sys.version_info[:2] < OLDEST_PYTHON:
        version = platform.python_version()
        found.append(f"Python 3.10 or later; this is {version} (try make PYTHON=python3.12)")
    if importlib.util.find_spec("ensurepip") is None:
        found.append("Python's venv module (apt install python3-venv)")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        found.append("Python's C headers (apt install python3-dev)")
    for language, variable, usual in (("C", "CC", "cc"), ("C++", "CXX", "c++")):
        compiler = (os.environ.get(variable) or usual).split()[0]
        if shutil.which(compiler) is None:
            found.append(f"a {language} compiler, {compiler} (apt install build-essential)")
    distribution = sourced_ros()
    if distribution and "dashing" <= distribution < "jazzy":
        found.append(
            f"ROS 2 Jazzy or later; {distribution} is sourced "
            "(in a shell that has sourced none, Jazzy is fetched)"
        )
    elif distribution and importlib.util.find_spec("rclpy") is None:
        found.append(
            f"rclpy: ROS 2 {distribution} is sourced, but {sys.executable} cannot import it "
            "(try make PYTHON=/usr/bin/python3)"
        )
    return found
