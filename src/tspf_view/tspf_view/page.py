"""One HTML file with its style, scripts and data inside, for reports and the live view alike."""

from __future__ import annotations

import base64
import hashlib
import json
from importlib.resources import files
from string import Template
from typing import Any

from tspf_view.history import Facts

# They are joined into one module, in this order.
_SCRIPTS = (
    "widgets.js",
    "recording.js",
    "symbols.js",
    "camera.js",
    "site.js",
    "drawing.js",
    "map.js",
    "timeline.js",
    "tasks.js",
    "live.js",
    "main.js",
)


def render_page(
    title: str, facts: Facts, *, update: dict[str, Any] | None = None, is_live: bool = False
) -> str:
    """A report holds its whole history as one `update`. A live page asks for them."""
    style = _read("page.css")
    script = "\n".join(_read(name) for name in _SCRIPTS)
    policy = [
        "default-src 'none'",
        f"style-src {_fingerprint(style)}",
        f"script-src {_fingerprint(script)}",
        "img-src data:",
        "base-uri 'none'",
    ]
    if is_live:
        policy.append("connect-src 'self'")
    data = to_json({"title": title, "facts": facts, "update": update, "isLive": is_live})
    page = Template(_read("page.html"))
    return page.substitute(policy="; ".join(policy), style=style, script=script, data=data)


def to_json(value: Any) -> str:
    """Plain ASCII without `<`, so that no name can end the element that holds it."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _read(name: str) -> str:
    return (files("tspf_view") / "web" / name).read_text(encoding="utf-8")


def _fingerprint(text: str) -> str:
    digest = hashlib.sha256(text.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"
