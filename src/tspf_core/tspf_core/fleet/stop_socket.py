"""A way to stop the fleet from the executive's own machine, for a process that has just started.

DDS may take seconds to find a service. This socket has a name that is known beforehand. It is for
the executive's own user and for root only, so it opens no way round ROS 2's security.
"""

from __future__ import annotations

import os
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress

_STOP, _STOPPED = b"stop", b"stopped:"
_CREDENTIALS = struct.Struct("iII")  # process, user and group
_AT_ONCE = 100


class StopSocket:
    """The executive's end. It never waits. Raises OSError if the name is taken."""

    def __init__(self, domain: int) -> None:
        self._socket = _bound(_name(domain))
        self._socket.setblocking(False)

    def requests(self) -> Iterator[bytes]:
        """The address of each that has asked for a stop."""
        with suppress(BlockingIOError):
            for _ in range(_AT_ONCE):
                text, user, sender = _receive(self._socket)
                if text == _STOP and sender and user in (0, os.getuid()):
                    yield sender

    def answer(self, sender: bytes, warning: str) -> None:
        with suppress(OSError):  # it has not waited
            self._socket.sendto(_STOPPED + warning.encode(errors="replace"), sender)

    def close(self) -> None:
        self._socket.close()


def ask_to_stop(seconds: float) -> str | None:
    """The executive's warning, which is mostly empty, or None if it has not answered here."""
    # Only Linux has such sockets, and elsewhere Python lacks their constants.
    with suppress(OSError, ValueError, AttributeError), _bound("") as own:
        own.settimeout(seconds)
        own.connect(_name(int(os.environ.get("ROS_DOMAIN_ID") or 0)))
        own.send(_STOP)
        text, user, _ = _receive(own)
        if text.startswith(_STOPPED) and user in (0, os.getuid()):
            return text.removeprefix(_STOPPED).decode(errors="replace")
    return None


def _name(domain: int) -> str:
    return f"\0tspf-stop-{domain}"  # no file: it ends with its process


def _bound(name: str) -> socket.socket:
    """Linux makes up a name for an empty one."""
    end = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    try:
        end.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        end.bind(name)
    except OSError:
        end.close()
        raise
    return end


def _receive(end: socket.socket) -> tuple[bytes, int | None, bytes]:
    text, extras, _, sender = end.recvmsg(4096, socket.CMSG_SPACE(_CREDENTIALS.size))
    users = (
        _CREDENTIALS.unpack(data)[1] for _, kind, data in extras if kind == socket.SCM_CREDENTIALS
    )
    return text, next(users, None), sender
