"""A proxy on loopback in front of a real store, which records requests and can spoil them."""

import threading
import urllib.error
import urllib.parse
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Exchange:
    path: str
    request_headers: dict
    body: bytes
    status: int = 0
    headers: dict = field(default_factory=dict)
    response: bytes = b""

    def form(self, name):
        return urllib.parse.parse_qs(self.body.decode()).get(name, [""])[0]

    def answer(self, status, text, **headers):
        self.status, self.response, self.headers = status, text.encode(), {"Content-Type": "text/plain", **headers}


@contextmanager
def proxy(url, before=None, after=None):
    """Yields the proxied address and the exchanges. `before` may answer by itself; `after` may change the answer."""
    parts = urllib.parse.urlsplit(url)
    exchanges = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            exchange = Exchange(self.path, dict(self.headers), self.rfile.read(int(self.headers["Content-Length"])))
            exchanges.append(exchange)
            if before:
                before(exchange)
            if not exchange.status:
                _forward(exchange, f"{parts.scheme}://{parts.netloc}")
            if after:
                after(exchange)
            self.send_response_only(exchange.status)
            for name, value in {"Content-Length": len(exchange.response), **exchange.headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(exchange.response)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{parts.path}", exchanges
        finally:
            server.shutdown()


def _forward(exchange, origin):
    """Only the content type comes back, so the store's kind cannot be told from the headers."""
    headers = {name: value for name, value in exchange.request_headers.items() if name in ("Accept", "Content-Type")}
    try:
        response = urllib.request.urlopen(urllib.request.Request(origin + exchange.path, exchange.body, headers))
    except urllib.error.HTTPError as error:
        response = error
    with response:
        exchange.status, exchange.response = response.status, response.read()
        exchange.headers = {"Content-Type": response.headers.get("Content-Type", "")}
