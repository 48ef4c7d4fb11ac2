"""HTTP requests to one endpoint, with its login and with failures in plain words."""

import gzip
import re
import urllib.error
import urllib.request
import zlib
from base64 import b64encode
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit

from sparqlsilk.errors import InputError, RefusedError, StoreError
from sparqlsilk.version import __version__

USER_AGENT = f"sparqlsilk/{__version__} (link discovery for RDF)"
# A store may be silent for as long as it works on a large update.
_SILENCE_SECONDS = 3600
_MOST_REDIRECTS = 5


@dataclass(frozen=True)
class Login:
    user: str
    password: str = field(repr=False)


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def split_login(url: str) -> tuple[str, Login | None]:
    """Take `user:password@` out of an address, so that the rest can be shown."""
    shown = re.sub(r"(?<=//)[^/]*@", "", url, count=1)
    try:
        parts = urlsplit(url)
        valid = is_url(url) and parts.hostname and parts.port != 0 and not re.search(r"[\x00-\x20]", shown)
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f'"{re.sub("[^/]*:.*@", "", shown)}" is no http:// or https:// address')
    return shown, Login(unquote(parts.username), unquote(parts.password or "")) if parts.username else None


@dataclass(frozen=True)
class Response:
    headers: dict[str, str]
    body: bytes

    @property
    def media_type(self) -> str:
        return self.headers.get("content-type", "").partition(";")[0].strip().lower()


class _KeepRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would repeat a POST as a GET without its body, and hand the login to the new host."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


def send(request: urllib.request.Request, login: Login | None, action: str) -> Response:
    """`action` names the request in an error: "query", "update"."""
    address = request.full_url.partition("?")[0]
    request.add_header("User-Agent", USER_AGENT)
    request.add_header("Accept-Encoding", "gzip")
    try:
        return _exchange(request, login)
    except urllib.error.HTTPError as error:
        cause = _cause(error, login)
        raise RefusedError(f"{address} refused the {action} (HTTP {error.code}): {cause}", error.code) from None
    except urllib.error.URLError as error:
        reason = getattr(error.reason, "strerror", None) or error.reason
        raise StoreError(f"cannot connect to {address}: {reason}") from error
    except (OSError, HTTPException, EOFError, ValueError, zlib.error) as error:
        raise StoreError(f"{address} broke off the {action}: {error or type(error).__name__}") from error


def _exchange(request: urllib.request.Request, login: Login | None) -> Response:
    for _ in range(_MOST_REDIRECTS):
        try:
            return _authenticated(request, login)
        except urllib.error.HTTPError as error:
            moved = urljoin(request.full_url, error.headers.get("Location", ""))
            if error.code not in (301, 302, 307, 308) or not is_url(moved):
                raise
            old, new = urlsplit(request.full_url), urlsplit(moved)
            if old.netloc != new.netloc or new.scheme not in (old.scheme, "https"):
                login = None
            request = urllib.request.Request(moved, request.data, request.headers)
    return _authenticated(request, login)


def _authenticated(request: urllib.request.Request, login: Login | None) -> Response:
    """The login is sent only when asked for, and only in the way asked for."""
    try:
        return _open(request)
    except urllib.error.HTTPError as error:
        challenges = error.headers.get_all("WWW-Authenticate") or []
        if error.code != 401 or login is None:
            raise
    if digest := next((c for c in challenges if c.lower().startswith("digest ")), None):
        passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
        passwords.add_password(None, request.full_url, login.user, login.password)
        handler = urllib.request.HTTPDigestAuthHandler(passwords)
        challenge = urllib.request.parse_keqv_list(list(filter(None, urllib.request.parse_http_list(digest[7:]))))
        authorization = f"Digest {handler.get_authorization(request, challenge)}"
    else:
        authorization = "Basic " + b64encode(f"{login.user}:{login.password}".encode()).decode()
    request.add_unredirected_header("Authorization", authorization)
    return _open(request)


def _open(request: urllib.request.Request) -> Response:
    with urllib.request.build_opener(_KeepRedirects).open(request, timeout=_SILENCE_SECONDS) as response:
        return _read(response)


def _read(response: Any) -> Response:
    headers = {name.lower(): value for name, value in response.headers.items()}
    body = response.read()
    return Response(headers, gzip.decompress(body) if headers.get("content-encoding") == "gzip" else body)


def _cause(error: urllib.error.HTTPError, login: Login | None) -> str:
    if error.code == 401:
        return f'the login of "{login.user}" was not accepted' if login else "it needs a login"
    try:
        text = _read(error).body.decode(errors="replace")
    except (OSError, HTTPException, EOFError, zlib.error):
        text = ""
    # Virtuoso repeats the request after a blank line.
    text = re.sub("<[^>]*>", " ", text) if text.lstrip().startswith("<") else text.strip().partition("\n\n")[0]
    if login and login.password:
        text = text.replace(login.password, "***")
    return " ".join("".join(c if c.isprintable() else " " for c in text[:2000]).split())[:300] or error.reason
