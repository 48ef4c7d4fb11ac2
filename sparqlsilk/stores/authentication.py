"""Answers a server's challenges, and remembers how, so that later requests are sent only once."""

import urllib.request
from base64 import b64encode
from collections.abc import Sequence
from threading import Lock
from urllib.parse import urlsplit

from sparqlsilk.errors import StoreError
from sparqlsilk.stores.access import Login


class Authenticator:
    """A password is sent only to an address that has asked for it, and only in the way asked for."""

    def __init__(self, login: Login) -> None:
        self.login = login
        self._lock = Lock()
        # For each path, the fields of its Digest challenge, or none for Basic.
        self._challenges: dict[str, dict[str, str]] = {}
        self._passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
        self._digest = urllib.request.HTTPDigestAuthHandler(self._passwords)
        self._basic = b64encode(f"{login.user}:{login.password}".encode()).decode()

    @property
    def secrets(self) -> list[str]:
        return [self._basic, self.login.password]

    def was_asked_by(self, url: str) -> bool:
        return urlsplit(url).path in self._challenges

    def learn(self, url: str, challenges: Sequence[str]) -> bool:
        """Whether one of the challenges can be answered."""
        schemes = {challenge.partition(" ")[0].lower(): challenge.partition(" ")[2] for challenge in challenges}
        if not self.login.user or (schemes and schemes.keys().isdisjoint(("digest", "basic"))):
            return False
        fields = [field for field in urllib.request.parse_http_list(schemes.get("digest", "")) if "=" in field[1:-1]]
        self._challenges[urlsplit(url).path] = urllib.request.parse_keqv_list(fields)
        return True

    def header(self, request: urllib.request.Request) -> str | None:
        if not self.login.user:
            return f"Bearer {self.login.password}"
        challenge = self._challenges.get(urlsplit(request.full_url).path)
        if not challenge:
            return None if challenge is None else f"Basic {self._basic}"
        with self._lock:
            self._passwords.add_password(None, request.full_url, self.login.user, self.login.password)
            try:
                return f"Digest {self._digest.get_authorization(request, challenge)}"
            except (ValueError, OSError) as error:
                raise StoreError(
                    f"the server asks for a kind of Digest login that is not supported: {error}"
                ) from error
