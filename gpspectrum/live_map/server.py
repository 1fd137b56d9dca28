"""A read-only web server on loopback, for one page and its data."""

import json
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qsl

from gpspectrum.live_map.scene import Scene

_HOST = "127.0.0.1"
_MOST_CLIENTS = 32
_FILES = {
    "/": ("index.html", "text/html"),
    "/map.css": ("map.css", "text/css"),
    "/map.js": ("map.js", "text/javascript"),
    "/drawing.js": ("drawing.js", "text/javascript"),
    "/view.js": ("view.js", "text/javascript"),
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; img-src data:"
)


class MapServer(socketserver.ThreadingTCPServer):
    """Not an ``HTTPServer``, which looks up its own name and can wait long with no network."""

    daemon_threads = True
    request_queue_size = _MOST_CLIENTS
    allow_reuse_address = sys.platform != "win32"  # there, it would share a port that is in use

    def __init__(self, scene: Scene, port: int) -> None:
        super().__init__((_HOST, port), _Handler)
        self.scene = scene
        self.address = f"http://{_HOST}:{self.server_address[1]}/"
        self._places = threading.BoundedSemaphore(_MOST_CLIENTS)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        except OSError:
            pass  # the client has gone
        finally:
            self._places.release()


class _Handler(BaseHTTPRequestHandler):
    server: MapServer
    timeout = 10

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not self._is_for_us():
            self.send_error(HTTPStatus.FORBIDDEN, f"Open {self.server.address}")
        elif path in _FILES:
            name, kind = _FILES[path]
            self._send((files("gpspectrum.live_map") / "static" / name).read_bytes(), kind)
        elif path == "/setting":
            self._send_json(self.server.scene.setting())
        elif path == "/news":
            self._send_news(dict(parse_qsl(query)))
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def end_headers(self) -> None:
        base_map = self.server.scene.order.base_map
        policy = f"{_POLICY} {base_map.origin}" if base_map else _POLICY
        self.send_header("Content-Security-Policy", policy)
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        super().end_headers()

    def log_message(self, *arguments: Any) -> None:
        pass

    def _is_for_us(self) -> bool:
        """Another site can point its own name at loopback, and would then read the route."""
        hosts = self.headers.get_all("Host", [])
        name, _, port = hosts[0].lower().partition(":") if len(hosts) == 1 else ("", "", "")
        return name in (_HOST, "localhost") and (not port or port.isdecimal())

    def _send_news(self, known: dict[str, str]) -> None:
        if all(count.isdecimal() and len(count) < 12 for count in known.values()):
            self._send_json(self.server.scene.news({name: int(n) for name, n in known.items()}))
        else:
            self.send_error(HTTPStatus.BAD_REQUEST)

    def _send_json(self, members: dict[str, Any]) -> None:
        self._send(json.dumps(members, separators=(",", ":")).encode(), "application/json")

    def _send(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
