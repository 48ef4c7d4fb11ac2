"""How an endpoint is reached: its address, its login, and the patience that it is given."""

import re
from dataclasses import dataclass, field
from string import punctuation
from urllib.parse import quote, unquote, urlsplit

from sparqlsilk.errors import InputError


@dataclass(frozen=True)
class Login:
    """Without a user, the password is a bearer token."""

    user: str
    password: str = field(repr=False)

    def __post_init__(self) -> None:
        if not self.user and not re.fullmatch("[!-~]+", self.password):
            raise InputError("a bearer token can hold only printable ASCII characters, without spaces")


@dataclass(frozen=True)
class Patience:
    """All times are in seconds."""

    retries: int = 5
    # The wait before the first retry. Each further one is twice as long.
    retry_pause: float = 1
    # The least time between two requests.
    pause: float = 0
    # The longest silence while a query runs.
    timeout: float = 300
    # No request is tried again once this long has passed since it first failed.
    deadline: float = 300
    # The rows of a page, where a whole answer is too much for the endpoint.
    page_size: int = 10_000


@dataclass(frozen=True)
class Endpoint:
    url: str
    login: Login | None = None
    # They are sent with each query, and may hold a key.
    parameters: str = field(default="", repr=False)
    update_url: str | None = None
    update_login: Login | None = None
    ca_file: str | None = None
    patience: Patience = field(default=Patience(), compare=False)


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def shown(url: str) -> str:
    """What follows the "?" may hold a key."""
    return url.partition("?")[0]


def split_login(url: str) -> tuple[str, Login | None]:
    """Take `user:password@` out of an address, so that the rest can be shown."""
    bare = re.sub(r"(?<=//)[^/]*@", "", url, count=1)
    try:
        parts = urlsplit(url)
        valid = is_url(url) and parts.hostname and parts.port != 0 and not re.search(r"[\x00-\x20]", bare)
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f'"{shown(re.sub("[^/]*:.*@", "", bare))}" is no http:// or https:// address')
    path = re.sub("^[^/]*//[^/?]*", "", bare)
    bare = bare.removesuffix(path) + quote(path, safe=punctuation)
    return bare, Login(unquote(parts.username), unquote(parts.password or "")) if parts.username else None
