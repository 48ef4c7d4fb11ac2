"""One HTTP request to an endpoint, with its login and with failures in plain words."""

import gzip
import re
import socket
import ssl
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from typing import Any
from urllib.parse import quote, quote_plus, urljoin, urlsplit

from sparqlsilk.errors import RefusedError, StoreError
from sparqlsilk.stores.access import Login, is_url, shown
from sparqlsilk.stores.authentication import Authenticator
from sparqlsilk.stores.connections import Connections
from sparqlsilk.stores.retrying import PassingError
from sparqlsilk.version import __version__

USER_AGENT = f"sparqlsilk/{__version__} (link discovery for RDF; runs Silk link specifications)"
_MOST_REDIRECTS = 5
_BROKEN = (OSError, HTTPException, EOFError, zlib.error)
# For each status that may pass: whether the request may have been carried out.
_PASSING = {429: False, 503: False, 502: True, 504: True}
_DEADLOCK = "Virtuoso 40001"


@dataclass(frozen=True)
class Response:
    headers: dict[str, str]
    body: bytes

    @property
    def media_type(self) -> str:
        return self.headers.get("content-type", "").partition(";")[0].strip().lower()


def _origin(url: str) -> tuple[str, str | None, int]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def is_same_server(url: str, other: str) -> bool:
    """Also if `other` is the secure address of a plain `url`."""
    _, host, port = _origin(url)
    return _origin(other) == _origin(url) or (port == 80 and _origin(other) == ("https", host, 443))


class Client:
    def __init__(self, connections: Connections, login: Login | None, keys: Iterable[str] = ()) -> None:
        """`keys` are further texts that requests carry, and that no message may."""
        self._connections, self._keys = connections, list(keys)
        self.authenticator = Authenticator(login) if login else None
        self.has_answered = False

    def send(self, request: urllib.request.Request, action: str, timeout: float) -> Response:
        """`action` names the request in an error: "query", "update"."""
        address = shown(request.full_url)
        request.add_header("User-Agent", USER_AGENT)
        request.add_header("Accept-Encoding", "gzip")
        try:
            return self._follow(request, action, timeout)
        except urllib.error.HTTPError as error:
            with error:
                message = f"{address} refused the {action} (HTTP {error.code}): {self._cause(error)}"
            if error.code in _PASSING or _DEADLOCK in message:
                wait = _seconds_until(error.headers.get("Retry-After", ""))
                raise PassingError(message, may_have_run=_PASSING.get(error.code, True), wait=wait) from None
            raise RefusedError(message, error.code) from None
        except urllib.error.URLError as error:
            raise self._unreached(address, error.reason) from error
        except TimeoutError as error:
            raise PassingError(f"{address} was silent for {timeout:g} s after the {action} (--timeout)") from error
        except (*_BROKEN, ValueError) as error:
            raise PassingError(f"{address} broke off the {action}: {self.scrubbed(repr(error))}") from None

    def _unreached(self, address: str, reason: object) -> StoreError:
        if isinstance(reason, ssl.SSLCertVerificationError):
            advice = "--ca-file names further authorities to trust"
            return StoreError(f"cannot connect to {address}: {reason.verify_message} ({advice})")
        message = f"cannot connect to {address}: {self.scrubbed(str(getattr(reason, 'strerror', None) or reason))}"
        # An address that has never answered is more likely wrong than restarting.
        is_unknown = isinstance(reason, ConnectionRefusedError | socket.gaierror | TimeoutError)
        may_pass = self.has_answered or (isinstance(reason, ConnectionError | ssl.SSLEOFError) and not is_unknown)
        return PassingError(message, may_have_run=False) if may_pass else StoreError(message)

    def _follow(self, request: urllib.request.Request, action: str, timeout: float) -> Response:
        first, authenticator = request.full_url, self.authenticator
        for _ in range(_MOST_REDIRECTS):
            try:
                return self._authenticated(request, authenticator, timeout)
            except urllib.error.HTTPError as error:
                moved = urljoin(request.full_url, error.headers.get("Location", ""))
                if error.code not in (301, 302, 307, 308) or not is_url(moved):
                    raise
                error.close()
            if not is_same_server(request.full_url, moved):
                authenticator = None
                if action != "query" or self._keys:
                    where = f"redirects the {action} to another server, {self.scrubbed(shown(moved))}"
                    raise StoreError(f"{shown(first)} {where}; give that address if you trust it")
            if request.data is None and "?" not in moved:
                moved += "?" + urlsplit(request.full_url).query
            request = urllib.request.Request(moved, request.data, request.headers)
        raise StoreError(f"{shown(first)} redirects the {action} more than {_MOST_REDIRECTS} times")

    def _authenticated(
        self, request: urllib.request.Request, authenticator: Authenticator | None, timeout: float
    ) -> Response:
        def attempt() -> Response:
            # Opening changes a request: a proxy's address replaces the server's.
            fresh = urllib.request.Request(request.full_url, request.data, request.headers)
            if authenticator and (header := authenticator.header(fresh)):
                fresh.add_unredirected_header("Authorization", header)
            with self._connections.open(fresh, timeout=timeout) as response:
                self.has_answered = True
                return _read(response)

        try:
            return attempt()
        except urllib.error.HTTPError as error:
            self.has_answered = True
            challenges = error.headers.get_all("WWW-Authenticate") or []
            if error.code != 401 or not (authenticator and authenticator.learn(request.full_url, challenges)):
                raise
            error.close()
        return attempt()

    def scrubbed(self, text: str) -> str:
        secrets = [*self._keys, *(self.authenticator.secrets if self.authenticator else ())]
        for secret in sorted(
            filter(None, {*secrets, *map(quote_plus, secrets), *map(quote, secrets)}), key=len, reverse=True
        ):
            text = text.replace(secret, "***")
        return text

    def excerpt(self, body: bytes) -> str:
        """A server's text, fit for a message."""
        text = self.scrubbed(body[:100_000].decode(errors="replace"))
        markup = r"(?is)<(script|style).*?</\1>|<[^>]*>"
        # Virtuoso repeats the request after a blank line.
        text = re.sub(markup, " ", text) if text.lstrip().startswith("<") else text.strip().partition("\n\n")[0]
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:300]

    def _cause(self, error: urllib.error.HTTPError) -> str:
        if error.code == 401:
            login = self.authenticator and self.authenticator.login
            given = f'the login of "{login.user}"' if login and login.user else "the token"
            return f"{given} was not accepted" if login else "it needs a login"
        with suppress(*_BROKEN):
            return self.excerpt(_read(error).body) or self.scrubbed(error.reason)
        return self.scrubbed(error.reason)


def _read(response: Any) -> Response:
    headers = {name.lower(): value for name, value in response.headers.items()}
    body = response.read()
    return Response(headers, gzip.decompress(body) if headers.get("content-encoding") == "gzip" else body)


def _seconds_until(retry_after: str) -> float | None:
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", retry_after.strip()):
        return float(retry_after)
    try:
        return max(0.0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except ValueError:
        return None
