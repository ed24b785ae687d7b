"""Serves the API from a thread of its own."""

from __future__ import annotations

import errno
import socket
import threading

import uvicorn

from tspf_core.errors import InputError
from tspf_view.api.gate import Gate, RateLimit
from tspf_view.api.routes import Fleet, make_app

MAX_CONNECTIONS = 256

_PORTS_TRIED = 20


class Server:
    """It listens on `port` or the next free one, until `close`."""

    def __init__(
        self, fleet: Fleet, host: str, port: int, token: str, rates: RateLimit | None = None
    ) -> None:
        self.fleet = fleet
        listener = _listen(host, port)
        self.address: tuple[str, int] = listener.getsockname()[:2]
        settings = uvicorn.Config(
            Gate(make_app(fleet), token, rates or RateLimit()),
            lifespan="off",
            ws="none",
            log_level="error",
            proxy_headers=False,
            server_header=False,
            limit_concurrency=MAX_CONNECTIONS,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(settings)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    @property
    def url(self) -> str:
        host, port = self.address
        host = socket.gethostname() if host in ("0.0.0.0", "::") else host
        return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"

    def close(self) -> None:
        self.fleet.news.is_open, self._server.should_exit = False, True
        self._thread.join()


def _listen(host: str, first: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in range(first, min(first + _PORTS_TRIED, 65536)):
        try:
            return socket.create_server((host, port), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(f"cannot serve on {host}:{port}: {error.strerror}") from error
    raise InputError(f"port {first} and those after it are taken; choose another")
