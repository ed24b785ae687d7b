"""Robot names as ROS needs them."""

from __future__ import annotations

import re
import unicodedata
import zlib
from collections.abc import Iterable

from tspf_core.errors import InputError


def ros_name(name: str) -> str:
    """A token that can be a namespace, a frame's prefix or a model's name. A valid one is kept."""
    letters = "".join(
        mark for mark in unicodedata.normalize("NFKD", name) if not unicodedata.combining(mark)
    )
    words = re.findall("[A-Za-z0-9]+", letters)
    if any(mark.isalnum() and not mark.isascii() for mark in letters) or not words:
        words.append(f"{zlib.crc32(name.encode()):08x}")  # keeps names in other scripts apart
    if not letters[:1].isascii() or words[0][0].isdigit():
        words.insert(0, "robot")
    return "_".join(words)


def check_ros_names(names: Iterable[str]) -> None:
    """No two robots may end up in one namespace, nor one in the fleet's own."""
    owners = {"tspf": "the fleet itself"}
    for number, name in enumerate(names):
        namespace = ros_name(name)
        if namespace in owners:
            raise InputError(
                f"robot {name} would share the ROS namespace /{namespace} with "
                f"{owners[namespace]}; rename it",
                ("robots", number, "name"),
            )
        owners[namespace] = f"robot {name}"
