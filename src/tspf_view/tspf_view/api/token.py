"""Where the API may listen, and with which token."""

from __future__ import annotations

import ipaddress
import os
import re
from pathlib import Path

from tspf_core.errors import InputError
from tspf_core.formats.text import read_text

VARIABLE = "TSPF_API_TOKEN"

_TOKEN = re.compile(r"[!-~]{16,512}")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def token_for(host: str, file: str) -> str:
    """Empty if there is none, which only loopback allows. Anyone on ROS can read a parameter."""
    token = (read_text(Path(file).expanduser()) if file else os.environ.get(VARIABLE, "")).strip()
    if (file or token) and not _TOKEN.fullmatch(token):
        raise InputError(
            f"{file or VARIABLE}: a token is 16 to 512 ASCII characters without spaces; "
            "`openssl rand -hex 24` makes one"
        )
    if not token and not is_loopback(host):
        raise InputError(
            f"the API does not listen on {host or 'every address'} without a token; "
            f"put one in {VARIABLE}, or in a file that the parameter token_file names"
        )
    return token
