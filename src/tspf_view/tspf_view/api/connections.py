"""The server's connections. Those that keep it waiting make way for new ones."""

from __future__ import annotations

import asyncio
import fcntl
import json
import resource
import termios
import time
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

MAX_CONNECTIONS = 1024
MAX_UNREAD = 64  # connections whose answers pile up in the server's memory
PATIENCE = 30.0  # seconds for a client to send a request, or to read on

_GRACE = 0.5  # seconds in which a connection need not make way, since it may be about to send
_FILES = 16 * MAX_CONNECTIONS  # a burst is accepted before any of it can make way


class Connections:
    """All methods are for the server's thread."""

    def __init__(self) -> None:
        self._files = _allow_open_files(_FILES)
        self.open: set[Connection] = set()
        # Since when each has kept the server waiting, the longest first:
        self.silent: dict[Connection, float] = {}
        self.unread: dict[Connection, float] = {}
        self._review: asyncio.TimerHandle | None = None

    def make_way(self) -> None:
        now = time.monotonic()
        for waiting, counted, limit in (
            (self.unread, self.unread, MAX_UNREAD),
            (self.silent, self.open, min(MAX_CONNECTIONS, self._files // 2)),
        ):
            while waiting:
                connection, since = next(iter(waiting.items()))
                if now - since < (_GRACE if len(counted) > limit else PATIENCE):
                    break
                if waiting is self.silent and connection.has_spoken():
                    del waiting[connection]
                else:
                    connection.dismiss()
        if self._review is None and self.open:
            self._review = asyncio.get_running_loop().call_later(_GRACE, self._review_again)

    def forget(self, connection: Connection) -> None:
        self.open.discard(connection)
        self.silent.pop(connection, None)
        self.unread.pop(connection, None)

    def _review_again(self) -> None:
        self._review = None
        self.make_way()


class Connection(H11Protocol):
    """It gives each request `state["began"]`, the time at which its first bytes came."""

    def __init__(self, connections: Connections, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._all = connections
        self._is_between_requests = True

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._all.open.add(self)
        self._note_whose_turn()
        self._all.make_way()

    def connection_lost(self, exc: Exception | None) -> None:
        self._all.forget(self)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self._is_between_requests:
            self._is_between_requests, self.app_state = False, {"began": time.monotonic()}
        super().data_received(data)
        self._note_whose_turn()

    def on_response_complete(self) -> None:
        self._all.silent.pop(self, None)
        self._is_between_requests = not self.conn.trailing_data[0]
        super().on_response_complete()
        self._note_whose_turn()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._all.unread[self] = time.monotonic()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._all.unread.pop(self, None)

    def send_400_response(self, msg: str) -> None:
        self._say(HTTPStatus.BAD_REQUEST, "this is not an HTTP request, or its head is too long")
        self.transport.close()

    def has_spoken(self) -> bool:
        """Whether a request has begun to come that the server has had no time to read."""
        if not (self._is_between_requests and self.transport.is_reading()):
            return False
        count = fcntl.ioctl(self.transport.get_extra_info("socket"), termios.FIONREAD, bytes(4))
        return any(count)

    def dismiss(self) -> None:
        self._say(HTTPStatus.REQUEST_TIMEOUT, "no whole request came in time; connect again")
        self._all.forget(self)
        self.transport.abort()

    def _note_whose_turn(self) -> None:
        if self.cycle and not (self.cycle.more_body or self.cycle.response_complete):
            self._all.silent.pop(self, None)
        elif self in self._all.open:
            self._all.silent.setdefault(self, time.monotonic())

    def _say(self, status: HTTPStatus, message: str) -> None:
        """A last word, unless it would fall in the middle of another."""
        is_answering = (
            self.cycle and self.cycle.response_started and not self.cycle.response_complete
        )
        if not (is_answering or self.transport.is_closing()):
            body = json.dumps({"message": message})
            self.transport.write(
                f"HTTP/1.1 {status.value} {status.phrase}\r\nContent-Type: application/json\r\n"
                f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n{body}".encode()
            )


def _allow_open_files(wanted: int) -> int:
    """How many the process may have. The usual 1024 is only a default, which it can raise."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard), hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]
