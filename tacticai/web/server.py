"""Serves one table to whoever has its address, on this machine."""

import contextlib
import os
import secrets
import socketserver
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from tacticai.errors import InvalidOptionError, InvalidValueError
from tacticai.storage import parse_json
from tacticai.values import as_int, as_map
from tacticai.web.page import page
from tacticai.web.table import Table

HOST = "127.0.0.1"
MAX_BODY = 1024
MAX_CONNECTIONS = 64

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


@contextlib.contextmanager
def serving(table: Table, port: int, *, launch: bool = False) -> Iterator[str]:
    """Serve from a thread for the length of the block, which is given the secret address.

    With ``launch``, open it in the desktop's browser, if there is a desktop.
    """
    try:
        server = _Server((HOST, port), _Handler)
    except OSError as error:
        raise InvalidOptionError(f"cannot listen on port {port}: {error.strerror}") from None
    server.table, server.room = table, threading.BoundedSemaphore(MAX_CONNECTIONS)
    server.secret = secrets.token_urlsafe(16)
    address = f"http://{HOST}:{server.server_address[1]}/{server.secret}/"
    with server, contextlib.ExitStack() as stack:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        stack.callback(server.shutdown)
        if launch and _has_a_desktop():
            # Every account can read a browser's command line, so that names a private file.
            door = Path(stack.enter_context(tempfile.TemporaryDirectory()), "tacticai.html")
            door.write_text(f'<meta http-equiv="refresh" content="0; url={address}">', "utf-8")
            threading.Thread(target=webbrowser.open, args=(door.as_uri(),), daemon=True).start()
        yield address


def _has_a_desktop() -> bool:
    """Without one, a text browser would take over the terminal."""
    displays = {"DISPLAY", "WAYLAND_DISPLAY"}
    return sys.platform in ("win32", "darwin") or not displays.isdisjoint(os.environ)


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads, block_on_close = True, False
    allow_reuse_address = os.name != "nt"  # There it would let two programs share a port.
    table: Table
    secret: str
    room: threading.BoundedSemaphore

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self.room.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            with contextlib.suppress(OSError):  # A tab was closed.
                super().finish_request(request, client_address)
        finally:
            self.room.release()


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        if (path := self._admitted()) is None:
            return
        if not path:  # The page finds the rest relative to its last slash.
            self._reply(HTTPStatus.FOUND, b"", Location=f"/{self.server.secret}/")
        elif path == "/":
            self._reply(HTTPStatus.OK, page(None), "text/html")
        elif path == "/news":
            given = dict(parse_qsl(self.path.partition("?")[2]))
            texts = [given.get(name, "0") for name in ("version", "epoch", "frames", "things")]
            if all(text.isdecimal() and len(text) < 12 for text in texts):
                news = self.server.table.news(*map(int, texts))
                self._reply(HTTPStatus.OK, news.encode(), "application/json")
            else:
                self._reply(HTTPStatus.BAD_REQUEST, b"the query takes whole numbers")
        else:
            self._reply(HTTPStatus.NOT_FOUND, b"no such page")

    def do_POST(self) -> None:
        length, kind = self.headers.get("Content-Length", ""), self.headers.get_content_type()
        if not (length.isdecimal() and len(length) < 12 and int(length) <= MAX_BODY):
            self._reply(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, b"a body has up to 1,024 bytes")
            return
        body = self.rfile.read(int(length))
        if (path := self._admitted()) is None:
            return
        if kind != "application/json":  # Which no form, and no other origin, can send.
            self._reply(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, b"send application/json")
        elif path in ("/move", "/again"):
            self._act(path, body)
        else:
            self._reply(HTTPStatus.NOT_FOUND, b"no such page")

    def _act(self, path: str, body: bytes) -> None:
        table = self.server.table
        act: Callable[..., None] = table.click if path == "/move" else table.again
        fields = ["version", "action"] if path == "/move" else ["round"]
        try:
            given = as_map(parse_json(body), "the request", fields)
            act(*(as_int(given[name], name) for name in fields))
        except InvalidValueError as error:
            self._reply(HTTPStatus.BAD_REQUEST, str(error).encode())
        else:
            self._reply(HTTPStatus.OK, b"")

    def _admitted(self) -> str | None:
        """The path after the secret. A request without it, or from another site, is refused."""
        port, host = self.server.server_address[1], self.headers.get("Host")
        secret, slash, rest = self.path.partition("?")[0][1:].partition("/")
        site = self.headers.get("Sec-Fetch-Site", "none")
        if (
            secrets.compare_digest(secret.encode(), self.server.secret.encode())
            and host in (f"{HOST}:{port}", f"localhost:{port}")
            and self.headers.get("Origin", f"http://{host}") == f"http://{host}"
            and (not rest or site in ("none", "same-origin"))
        ):
            return slash + rest
        self._reply(HTTPStatus.FORBIDDEN, b"open the whole address that tacticai play printed")
        return None

    def _reply(
        self, status: HTTPStatus, body: bytes, kind: str = "text/plain", **more: str
    ) -> None:
        self.send_response(status)
        sent = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (_HEADERS | sent | more).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass
