"""The one page, with its style and scripts inside it."""

import base64
import hashlib
from importlib import resources
from typing import Any

from tacticai.web.frames import as_json

_SCRIPTS = ("dom.js", "board.js", "changes.js", "panels.js", "orders.js", "app.js")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def policy() -> str:
    """The page's Content-Security-Policy, which a page that embeds it must have too."""
    digest = base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()
    return f"{_POLICY}; script-src 'sha256-{digest}'"


def page(data: dict[str, Any] | None) -> bytes:
    """With a replay's data, or with None to follow the server that it came from."""
    parts = {
        "policy": policy() + "; connect-src 'self'" * (data is None),
        "style": _asset("style.css"),
        "data": as_json(data),
        "script": _script(),
    }
    return _asset("page.html").format_map(parts).encode()


def _script() -> str:
    return "\n".join(map(_asset, _SCRIPTS))


def _asset(name: str) -> str:
    return (resources.files("tacticai.web") / "assets" / name).read_text("utf-8")
