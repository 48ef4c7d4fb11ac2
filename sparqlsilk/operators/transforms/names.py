"""Transforms for the names and web addresses of organisations. Silk has neither."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform

_URL = re.compile(r"(?:https?:)?(?://)?(?:www\d?\.)?([^/?#\s]+?)\.?(?::(?:80|443))?(/[^?#]*)?(\?[^#]*)?(?:#.*)?", re.I)


@operator
class RemoveFrequentWords(MapTransform):
    """Removes the `count` words that most values on both sides have, or the given `words`. It never removes all."""

    id = "removeFrequentWords"
    origin = "sparqlsilk"
    examples = (Example((["acme trading ltd", "trading ltd"],), ["acme", "trading ltd"], {"words": "ltd trading"}),)
    count: int = 10
    words: str = ""

    def __post_init__(self) -> None:
        if self.count < 0:
            raise ValueError(f"count must be 0 or more, not {self.count}")

    @property
    def needs_fitting(self) -> bool:
        return not self.words

    def fitted(self, values: Iterable[str]) -> Self:
        uses = Counter(word for value in values for word in set(value.split()))
        # A word in two values may just be one name on both sides.
        frequent = sorted((word for word in uses if uses[word] > 2), key=lambda word: (-uses[word], word))
        return replace(self, words=" ".join(frequent[: self.count]))

    def map(self, value: str) -> str:
        words, frequent = value.split(), self.words.split()
        return " ".join([word for word in words if word not in frequent] or words)


@operator
class NormalizeUrl(MapTransform):
    """Drops `http(s)://`, `www.`, default ports, index pages, final slashes and fragments, and lower-cases the host."""

    id = "normalizeUrl"
    origin = "sparqlsilk"
    examples = (
        Example(
            (["HTTPS://www.Example.org:443/Shop/index.html#top", "example.org/"],), ["example.org/Shop", "example.org"]
        ),
    )

    def map(self, value: str) -> str:
        url = _URL.fullmatch(value.strip())
        if url is None:
            return value.strip()
        path = re.sub(r"/(?:index|default)\.(?:html?|php|aspx?)$", "", url[2] or "", flags=re.I).rstrip("/")
        return url[1].lower() + path + (url[3] or "").removesuffix("?")
