"""Clients of the HTTP API on bare sockets, so that they can be many, slow or ill-mannered."""

from __future__ import annotations

import json
import socket
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from http.client import HTTPException, HTTPResponse
from typing import Any


def request(method: str, route: str, body: object = None, token: str = "") -> bytes:
    """A route without a slash in front is one of the API's."""
    text = b"" if body is None else body if isinstance(body, bytes) else json.dumps(body).encode()
    lines = [
        f"{method} {route if route.startswith('/') else f'/api/v1/{route}'} HTTP/1.1",
        "Host: localhost",
        "Content-Type: application/json",
        f"Content-Length: {len(text)}",
        *([f"Authorization: Bearer {token}"] if token else []),
    ]
    return "\r\n".join([*lines, "", ""]).encode() + text


def reply(connection: socket.socket) -> tuple[int, Any]:
    """The status and the JSON body. The status is 0 if no answer came."""
    response = HTTPResponse(connection)
    try:
        response.begin()
        body, is_json = response.read(), response.getheader("Content-Type") == "application/json"
        return response.status, json.loads(body) if is_json else None
    except (OSError, HTTPException):
        return 0, None
    finally:
        response.close()


class Crowd(ExitStack):
    """Connections to a server on this machine, which stay open until the crowd is closed."""

    def __init__(self, port: int) -> None:
        super().__init__()
        self._port = port

    def send(self, data: bytes) -> socket.socket:
        connection = self.enter_context(socket.create_connection(("127.0.0.1", self._port), 60))
        with suppress(ConnectionError):  # it may be refused before all is sent
            connection.sendall(data)
        return connection

    def send_each(self, requests: Iterable[bytes]) -> list[socket.socket]:
        return [self.send(data) for data in requests]

    def ask(self, data: bytes) -> tuple[int, Any]:
        with self.send(data) as connection:
            return reply(connection)
