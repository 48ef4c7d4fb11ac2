"""Connections with one timeout to connect and another to read, which can be cut from another thread."""

import socket
import ssl
import urllib.request
from contextlib import suppress
from functools import cached_property, partial
from http.client import HTTPConnection, HTTPResponse, HTTPSConnection
from typing import Any
from weakref import WeakSet

from sparqlsilk.errors import InputError

_CONNECT_SECONDS = 15


class _KeepRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would repeat a POST as a GET without its body, and hand the login to the new host."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


class Connections(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    """`open` takes proxies from the environment."""

    def __init__(self, ca_file: str | None) -> None:
        urllib.request.AbstractHTTPHandler.__init__(self)
        self._ca_file = ca_file
        self._sockets: WeakSet[socket.socket] = WeakSet()
        self.open = urllib.request.build_opener(self, _KeepRedirects).open

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        try:
            if self._ca_file:
                context.load_verify_locations(self._ca_file)
        except OSError as error:
            raise InputError(f"cannot be read as certificates in PEM format: {error}", self._ca_file) from error
        return context

    def _connection(self, kind: type[HTTPConnection], host: str, timeout: float, **options: Any) -> HTTPConnection:
        connection = kind(host, timeout=min(timeout, _CONNECT_SECONDS), **options)

        def connect() -> None:
            del connection.connect
            connection.connect()
            connection.sock.settimeout(timeout)
            self._sockets.add(connection.sock)

        connection.connect = connect  # type: ignore[method-assign]
        return connection

    def http_open(self, req: urllib.request.Request) -> HTTPResponse:
        return self.do_open(partial(self._connection, HTTPConnection), req)

    def https_open(self, req: urllib.request.Request) -> HTTPResponse:
        return self.do_open(partial(self._connection, HTTPSConnection, context=self._tls), req)

    def cut(self) -> None:
        """A thread that waits for an answer would otherwise keep the process from ending."""
        with suppress(RuntimeError):
            for open_socket in list(self._sockets):
                with suppress(OSError):
                    socket.socket.shutdown(open_socket, socket.SHUT_RDWR)
