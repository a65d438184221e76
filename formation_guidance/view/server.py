"""Serves the page on loopback, to whoever holds its address and to no other page."""

import json
import os
import secrets
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from socketserver import ThreadingTCPServer
from time import monotonic
from typing import Any

from formation_guidance.core.errors import InputError
from formation_guidance.core.units import to_si
from formation_guidance.report.page import plotly_script
from formation_guidance.view.controls import Controls

_HOST = "127.0.0.1"
_MOST_CONNECTIONS = 32
_LONGEST_PRESS = 200  # bytes
_POLL_PERIOD = 0.1  # wall seconds
_HEADERS = {
    # plotly.js compiles its shaders with eval, and styles its elements in place.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
        "connect-src 'self'; img-src data: blob:; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _asset(package: str, name: str) -> Callable[[], str]:
    return lambda: (files(f"formation_guidance.{package}") / name).read_text(encoding="utf-8")


_FILES = {
    "": ("text/html", _asset("view", "page.html")),
    "view.js": ("text/javascript", _asset("view", "page.js")),
    "view.css": ("text/css", _asset("view", "page.css")),
    "report.css": ("text/css", _asset("report", "page.css")),
    "plotly.js": ("text/javascript", plotly_script),
}


@contextmanager
def _bindable(port: int) -> Iterator[None]:
    if not 0 <= port < 2**16:
        raise InputError("the port must be from 1 to 65535, or 0 for any that is free")
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(
            f"the live view cannot use port {port}: {reason}; choose another"
        ) from None


def check_port(port: int) -> None:
    """Raise InputError unless a server could have it."""
    with _bindable(port):
        socket.create_server((_HOST, port)).close()


class PageServer(ThreadingTCPServer):
    """Each request has a thread of its own, so a page that reads slowly holds up only that.

    `picture` takes the mark of the picture that a page has, and gives a newer one, or None.
    """

    daemon_threads = allow_reuse_address = True

    def __init__(
        self, port: int, picture: Callable[[str], bytes | None], controls: Controls
    ) -> None:
        with _bindable(port):
            super().__init__((_HOST, port), _Handler)
        self.picture, self.controls, self.token = picture, controls, secrets.token_urlsafe(16)
        port = self.server_address[1]
        self.hosts = f"{_HOST}:{port}", f"localhost:{port}"
        self.address = f"http://{self.hosts[0]}/{self.token}/"
        self._places = threading.BoundedSemaphore(_MOST_CONNECTIONS)
        threading.Thread(target=self.serve_forever, args=(_POLL_PERIOD,), daemon=True).start()

    def service_actions(self) -> None:
        self.controls.watch()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._places.release()


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 20  # seconds, after which a page that neither sends nor reads is dropped

    def handle(self) -> None:
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            super().handle()
        except OSError:
            return  # the page has gone

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is the run's, and a path holds the token."""

    def do_GET(self) -> None:
        if (asked := self._admitted()) is None:
            return
        name, _, mark = asked.partition("?")
        if name == "picture":
            self.server.controls.heard_at = monotonic()
            picture = self.server.picture(mark)
            status = HTTPStatus.OK if picture else HTTPStatus.NO_CONTENT
            self._answer(status, picture or b"", "application/json")
        elif name in _FILES:
            kind, read = _FILES[name]
            self._answer(HTTPStatus.OK, read().encode(), kind)
        else:
            self._answer(HTTPStatus.NOT_FOUND, b"there is no such page")

    def do_POST(self) -> None:
        if (button := self._admitted()) is None:
            return
        if self.headers["Origin"] != f"http://{self.headers['Host']}":
            self._answer(HTTPStatus.FORBIDDEN, b"only the live view's own page may press")
            return
        try:
            self._press(button)
        except (ValueError, InputError) as error:
            self._answer(HTTPStatus.BAD_REQUEST, str(error).encode(errors="replace"))
        else:
            self._answer(HTTPStatus.NO_CONTENT, b"")

    def _press(self, button: str) -> None:
        controls, length = self.server.controls, int(self.headers["Content-Length"] or 0)
        if not 0 <= length <= _LONGEST_PRESS:
            raise InputError(f"a press is at most {_LONGEST_PRESS} bytes")
        value = json.loads(self.rfile.read(length) or "null")
        controls.heard_at = monotonic()
        if controls.clock.state() is None:
            raise InputError("this run keeps its own time")
        if button in ("pause", "resume"):
            controls.pause(button == "pause")
        elif button == "step":
            controls.clock.step()
        elif button == "rate" and (rate := to_si(value, "number")) >= 0:
            controls.set_rate(rate)
        else:
            raise InputError("press pause, resume, step, or rate with a number that is 0 or more")

    def _admitted(self) -> str | None:
        """What follows the token. The host's name is checked against DNS rebinding."""
        token, slash, rest = self.path.removeprefix("/").partition("/")
        knows_token = secrets.compare_digest(token.encode(), self.server.token.encode())
        if knows_token and slash and self.headers["Host"] in self.server.hosts:
            return rest
        self._answer(HTTPStatus.FORBIDDEN, b"use the whole address that was printed")
        return None

    def _answer(self, status: HTTPStatus, body: bytes, kind: str = "text/plain") -> None:
        self.send_response(status)
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (_HEADERS | own).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
