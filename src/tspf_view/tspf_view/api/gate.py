"""What every request passes first: who may ask, how often, how much, and in whose turn.

Any web page can make a browser send requests to loopback. So a request must come from no other
origin and, unless it has to carry a token, must name loopback as its host against DNS rebinding.
"""

from __future__ import annotations

import asyncio
import base64
import json
import secrets
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tspf_core.fleet.state import Mode
from tspf_view.api.token import is_loopback

MAX_BODY_BYTES = 65_536
RATE = 100  # requests a second, for each client and kind of request
BURST = 500
MAX_UNANSWERED = 1000  # requests of each kind, from all clients

_MODE_PATH = "/api/v1/fleet/mode"
_BODY_SECONDS = 10.0
_CLIENTS = 4096  # whose rates are kept
_ALWAYS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    # In another site's frame, the user could be led to click on the map.
    "Content-Security-Policy": "frame-ancestors 'none'",
}


class _Refusal(Exception):
    def __init__(self, status: HTTPStatus, message: str, **headers: str) -> None:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        self.response = JSONResponse({"message": message}, status, named)


class _Kind(Enum):
    """Each has limits and a queue of its own, so that a flood of one keeps no other out."""

    READ = auto()
    COMMAND = auto()
    RESUME = auto()  # and whatever else is sent for a mode
    PAUSE = auto()
    STOP = auto()


class _Queue:
    """It lets one request go on in each turn of the event loop, so that turns stay short."""

    def __init__(self) -> None:
        self.unanswered = 0
        self._door = asyncio.Lock()

    async def wait_for_turn(self) -> None:
        async with self._door:
            await asyncio.sleep(0)


class RateLimit:
    """A token bucket for each key."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._buckets: OrderedDict[object, tuple[float, float]] = OrderedDict()

    def allows(self, key: object) -> bool:
        now = self._clock()
        left, then = self._buckets.pop(key, (BURST, now))
        left = min(left + RATE * (now - then), BURST)
        self._buckets[key] = left - (left >= 1), now
        if len(self._buckets) > _CLIENTS:
            self._buckets.popitem(last=False)
        return left >= 1


class Gate:
    def __init__(self, app: ASGIApp, token: str, rates: RateLimit) -> None:
        self._app, self._token, self._rates = app, token.encode(), rates
        self._queues = {kind: _Queue() for kind in _Kind}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ALWAYS)
            await send(message)

        try:
            self._check_sender(scope)
            body = [await _read_body(receive)]
            queue = self._queue_for(scope, _kind_of(scope, body[0]))
        except _Refusal as refusal:
            return await refusal.response(scope, receive, send_with_headers)

        async def replay() -> Message:
            return {"type": "http.request", "body": body.pop()} if body else await receive()

        queue.unanswered += 1
        try:
            await queue.wait_for_turn()
            return await self._app(scope, replay, send_with_headers)
        finally:
            queue.unanswered -= 1

    def _queue_for(self, scope: Scope, kind: _Kind) -> _Queue:
        if kind is not _Kind.STOP:
            self._check_rate(scope, kind)
        if self._queues[kind].unanswered >= MAX_UNANSWERED:
            raise _too_many(f"{MAX_UNANSWERED} requests like this one wait for their answers")
        return self._queues[kind]

    def _check_rate(self, scope: Scope, kind: _Kind | None) -> None:
        if not self._rates.allows(((scope["client"] or ("",))[0], kind)):
            raise _too_many(f"at most {RATE} requests a second are taken")

    def _check_sender(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        is_known = not self._token or secrets.compare_digest(_offered(headers), self._token)
        is_own = self._is_own(headers.get("host", ""), headers.get("origin"))
        if not (is_known and is_own):
            self._check_rate(scope, None)
        if not is_known:
            message = "give the token, as `Authorization: Bearer TOKEN` or as a password"
            raise _Refusal(HTTPStatus.UNAUTHORIZED, message, WWW_Authenticate='Basic realm="tspf"')
        if not is_own:
            message = "requests are taken from no other site's page, and for no other host"
            raise _Refusal(HTTPStatus.FORBIDDEN, message)

    def _is_own(self, host: str, origin: str | None) -> bool:
        """On any port, which ssh may forward."""
        if origin not in (None, f"http://{host}", f"https://{host}"):
            return False
        with suppress(ValueError):
            return bool(self._token) or is_loopback(urlsplit(f"//{host}").hostname or "")
        return False


def _too_many(message: str) -> _Refusal:
    """The connection is closed, or the requests behind this one would keep the server as busy."""
    return _Refusal(HTTPStatus.TOO_MANY_REQUESTS, message, Retry_After="1", Connection="close")


def _kind_of(scope: Scope, body: bytes) -> _Kind:
    if scope["method"] == "GET":
        return _Kind.READ
    if (scope["method"], scope["path"]) != ("PUT", _MODE_PATH):
        return _Kind.COMMAND
    with suppress(ValueError, RecursionError):
        asked = json.loads(body)
        for mode, kind in ((Mode.STOPPED, _Kind.STOP), (Mode.PAUSED, _Kind.PAUSE)):
            if asked == {"mode": mode}:
                return kind
    return _Kind.RESUME


def _offered(headers: Headers) -> bytes:
    """A browser can send a token only as the password that it asks its user for."""
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(value).partition(b":")[2]
    return value.strip().encode() if scheme.lower() == "bearer" else b""


async def _read_body(receive: Receive) -> bytes:
    async def read() -> bytes:
        body, has_more = b"", True
        while has_more:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise _Refusal(HTTPStatus.BAD_REQUEST, "the body was cut off")
            body, has_more = body + message.get("body", b""), message.get("more_body", False)
            if len(body) > MAX_BODY_BYTES:
                limit = f"a body may be at most {MAX_BODY_BYTES:,} bytes long"
                raise _Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, limit, Connection="close")
        return body

    try:
        return await asyncio.wait_for(read(), _BODY_SECONDS)
    except asyncio.TimeoutError:
        late = f"a body must arrive within {_BODY_SECONDS:g} s"
        raise _Refusal(HTTPStatus.REQUEST_TIMEOUT, late, Connection="close") from None
