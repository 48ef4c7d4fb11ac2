"""A proxy on loopback in front of a real store, which records requests and can spoil them."""

import socket
import struct
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

RESET = -1
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Exchange:
    number: int
    method: str
    path: str
    request_headers: dict
    body: bytes
    arrived: float = field(default_factory=time.monotonic)
    status: int = 0
    headers: dict = field(default_factory=dict)
    response: bytes = b""

    def form(self, name):
        text = urllib.parse.urlsplit(self.path).query if self.method == "GET" else self.body.decode()
        return urllib.parse.parse_qs(text).get(name, [""])[0]

    @property
    def query(self):
        return self.form("query")

    @property
    def writes(self):
        return bool(self.form("update")) or "graph=" in self.path

    def answer(self, status, text="", **headers):
        self.status, self.response, self.headers = status, text.encode(), {"Content-Type": "text/plain", **headers}

    def reset(self):
        self.status = RESET


@contextmanager
def proxy(url, before=None, after=None, tls=None):
    """Yields the proxied address and the exchanges. `before` may answer by itself; `after` may change the answer."""
    parts = urllib.parse.urlsplit(url)
    exchanges, lock = [], threading.Lock()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with lock:
                exchange = Exchange(len(exchanges), self.command, self.path, dict(self.headers), body)
                exchanges.append(exchange)
            if before:
                before(exchange)
            if not exchange.status:
                _forward(exchange, f"{parts.scheme}://{parts.netloc}")
            if after:
                after(exchange)
            with suppress(ConnectionError):
                self._send(exchange)

        def do_GET(self):
            self.do_POST()

        def _send(self, exchange):
            if exchange.status == RESET:
                self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                self.connection.close()
                return
            self.send_response_only(exchange.status)
            for name, value in {"Content-Length": len(exchange.response), **exchange.headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(exchange.response)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}{parts.path}", exchanges
        finally:
            server.shutdown()


def _forward(exchange, origin):
    """Only the content type comes back, so the store's kind cannot be told from the headers."""
    headers = {name: value for name, value in exchange.request_headers.items() if name in ("Accept", "Content-Type")}
    # As a forward proxy it is given whole addresses, but it asks no other server than its own store.
    path = urllib.parse.urlsplit(exchange.path)._replace(scheme="", netloc="").geturl()
    try:
        response = _DIRECT.open(urllib.request.Request(origin + path, exchange.body or None, headers))
    except urllib.error.HTTPError as error:
        response = error
    except OSError:
        exchange.answer(502, "the store is down")
        return
    with response:
        exchange.status, exchange.response = response.status, response.read()
        exchange.headers = {"Content-Type": response.headers.get("Content-Type", "")}
