"""Serves the live page on loopback, and takes commands from that page alone.

Any web page can make a browser send requests to loopback. So a request must name loopback as its
host (against DNS rebinding), come from no other origin, and carry the token that only our own
page holds. web/live.js is the other end.
"""

from __future__ import annotations

import errno
import json
import math
import re
import secrets
import sys
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Protocol
from urllib.parse import parse_qsl

from tspf_core.errors import InputError
from tspf_core.fleet.state import StopRequest, TaskRequest
from tspf_view.live import LiveView
from tspf_view.page import render_page, to_json

_LOOPBACK = "127.0.0.1"
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")  # on any port, which ssh may forward
_PORTS_TRIED = 20
_MAX_COMMAND_BYTES = 4096


class Commands(Protocol):
    """Each returns a line for the user. It raises InputError if the fleet refuses, and
    TimeoutError if the fleet does not answer."""

    def add_task(self, order: TaskRequest) -> str: ...

    def cancel_task(self, name: str) -> str: ...

    def set_paused(self, paused: bool) -> str: ...


class PageServer(ThreadingHTTPServer):
    """Serves from a thread of its own, on `port` or the next free one, until `close`."""

    def __init__(self, live: LiveView, commands: Commands, port: int) -> None:
        self.live = live
        self.commands = commands
        self.token = secrets.token_urlsafe(24)
        self.page = render_page("Live fleet", [], token=self.token)
        super().__init__((_LOOPBACK, port), _Handler)
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    @property
    def url(self) -> str:
        return f"http://{_LOOPBACK}:{self.server_address[1]}/"

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def server_bind(self) -> None:
        first = self.server_address[1]
        for port in range(first, min(first + _PORTS_TRIED, 65536)):
            try:
                self.server_address = (_LOOPBACK, port)
                return super().server_bind()
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    raise InputError(f"cannot serve on port {port}: {error.strerror}") from error
        raise InputError(f"port {first} and those after it are taken; choose another")

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError):  # a page was closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 10

    def do_GET(self) -> None:
        route, _, query = self.path.partition("?")
        if not self._is_allowed(needs_token=route == "/updates"):
            self._reply(HTTPStatus.FORBIDDEN, f"open {self.server.url} to see the fleet")
        elif route == "/":
            self._send(HTTPStatus.OK, "text/html", self.server.page)
        elif route == "/updates":
            self._send_update(dict(parse_qsl(query)))
        else:
            self._reply(HTTPStatus.NOT_FOUND, "no such page")

    def do_POST(self) -> None:
        if not self._is_allowed(needs_token=True):
            self._reply(HTTPStatus.FORBIDDEN, "commands are taken only from the view's own page")
            return
        try:
            self._reply(HTTPStatus.OK, self._carry_out(self._read_command()))
        except InputError as error:
            self._reply(HTTPStatus.BAD_REQUEST, str(error))
        except TimeoutError as error:
            self._reply(HTTPStatus.GATEWAY_TIMEOUT, str(error))

    def _is_allowed(self, *, needs_token: bool) -> bool:
        host = self.headers.get("Host", "")
        if not _OWN_HOST.fullmatch(host):
            return False
        if self.headers.get("Origin") not in (None, f"http://{host}"):
            return False
        token = self.headers.get("X-Tspf-Token", "")
        return not needs_token or secrets.compare_digest(token.encode(), self.server.token.encode())

    def _send_update(self, query: dict[str, str]) -> None:
        try:
            since = float(query.get("since", "0"))
        except ValueError:
            since = math.nan
        if not math.isfinite(since):
            self._reply(HTTPStatus.BAD_REQUEST, "since must be a number")
            return
        epoch, scene = query.get("epoch", ""), query.get("scene", "")
        update = self.server.live.update(epoch, since, scene, time.monotonic())
        self._send(HTTPStatus.OK, "application/json", update)

    def _read_command(self) -> dict[str, Any]:
        length = self.headers.get("Content-Length", "")
        if not re.fullmatch(r"[0-9]{1,9}", length) or int(length) > _MAX_COMMAND_BYTES:
            raise InputError(f"a command may be at most {_MAX_COMMAND_BYTES} bytes long")
        try:
            command = json.loads(self.rfile.read(int(length)), parse_int=float)
        except (ValueError, RecursionError):
            command = None
        if not isinstance(command, dict):
            raise InputError("a command must be a JSON object")
        return command

    def _carry_out(self, command: dict[str, Any]) -> str:
        commands = self.server.commands
        if self.path == "/tasks":
            x, y, duration = (_field(command, key, float) for key in ("x", "y", "duration"))
            heading = _field(command, "heading", float) if "heading" in command else None
            stop = StopRequest((x, y), duration, heading=heading)
            return commands.add_task(TaskRequest("", (stop,), _field(command, "type", str) or None))
        if self.path == "/cancel":
            return commands.cancel_task(_field(command, "name", str))
        if self.path == "/pause":
            return commands.set_paused(_field(command, "paused", bool))
        raise InputError("no such command")

    def _reply(self, status: HTTPStatus, message: str) -> None:
        self._send(status, "application/json", to_json({"message": message}))

    def _send(self, status: HTTPStatus, content_type: str, text: str) -> None:
        body = text.encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{content_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        # In another site's frame, the user could be led to click on the map.
        self.send_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Ten requests a second would bury the node's own log."""


def _field(command: dict[str, Any], key: str, kind: type) -> Any:
    value = command.get(key)
    if not isinstance(value, kind) or (isinstance(value, str) and not value.isprintable()):
        wanted = {float: "a number", str: "printable text", bool: "true or false"}[kind]
        raise InputError(f"{key} must be {wanted}")
    return value
