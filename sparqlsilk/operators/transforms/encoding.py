"""Transforms for IRIs and character sets."""

import re
import unicodedata
from typing import ClassVar
from urllib.parse import quote, unquote_plus

from sparqlsilk.operators.java import TRIMMED, url_encode
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform, SparqlForm

_SCHEME = "[a-zA-Z][a-zA-Z0-9+.-]*:"
_BAD_ESCAPE = "%(?![0-9a-fA-F]{2})"


@operator
class StripUriPrefix(MapTransform):
    """Keeps the last part of an `http:` or `https:` IRI, URL-decoded and with spaces for underscores."""

    id = "stripUriPrefix"
    aliases = ("stripURIPrefix",)
    silk3_params = ("decodeUnderscoresToSpaces",)
    applies_to: ClassVar[re.Pattern[str]] = re.compile("https?:")
    examples = (Example((["https://example.org/city/S%C3%A3o_Paulo", "a/b"],), ["São Paulo", "a/b"]),)
    decode_underscores_to_spaces: bool = True

    def map(self, value: str) -> str:
        if not self.applies_to.match(value):
            return value
        name = value[max(map(value.rfind, "/#:")) + 1 :]
        name = name.replace("_", " ") if self.decode_underscores_to_spaces else name
        return name if re.search(_BAD_ESCAPE, name) else unquote_plus(name)

    def form(self) -> SparqlForm | None:
        if self.dialects or not self.decode_underscores_to_spaces:
            return None
        return SparqlForm("strip_uri_prefix", hazards=frozenset({"non_ascii", "percent"}))


@operator
class Silk3StripUriPrefix(StripUriPrefix):
    """Applies to any absolute IRI."""

    dialects = ("3",)
    applies_to = re.compile(rf'{_SCHEME}(?!.*{_BAD_ESCAPE})[^\x00-\x20<>"{{}}|^`\\]+\Z')
    examples = (Example((["urn:x:Two_words", "Note: a/b"],), ["Two words", "Note: a/b"]),)


@operator
class EarlyStripUriPrefix(MapTransform):
    """Keeps what follows the last `/` or `#` of any value, unchanged."""

    id = "stripUriPrefix"
    dialects = ("2.3",)
    examples = (Example((["http://example.org/S%C3%A3o_Paulo", "a/b"],), ["S%C3%A3o_Paulo", "b"]),)

    def map(self, value: str) -> str:
        return value[max(map(value.rfind, "/#")) + 1 :]

    def form(self) -> SparqlForm:
        return SparqlForm("replace", ("^.*[/#]", ""), frozenset({"controls"}))


def _check_charset(name: str) -> None:
    try:
        "a".encode(name)
    except LookupError as error:
        raise ValueError(f'unknown character set "{name}"') from error


@operator
class UrlEncode(MapTransform):
    """Encodes a value as in a web form."""

    id = "urlEncode"
    examples = (Example((["a b&ü"],), ["a+b%26%C3%BC"]),)
    encoding: str = "UTF-8"

    def __post_init__(self) -> None:
        _check_charset(self.encoding)

    def map(self, value: str) -> str:
        return url_encode(value, self.encoding)


@operator
class UriFix(MapTransform):
    """Makes a valid URI: escapes a value that has a scheme, and appends any other to `uriPrefix`."""

    id = "uriFix"
    origin = "Silk 3"
    examples = (
        Example((["http://example.org/a b", "a b"],), ["http://example.org/a%20b", "urn:url-encoded-value:a+b"]),
    )
    uri_prefix: str = "urn:url-encoded-value:"

    def map(self, value: str) -> str:
        value = value.strip(TRIMMED)
        if not re.match(f"{_SCHEME}[^#]", value):
            return self.uri_prefix + url_encode(value)
        body, mark, fragment = re.sub(_BAD_ESCAPE, "%25", value).partition("#")
        return mark.join(quote(part, "%/?:@!$&'()*+,;=") for part in (body, fragment))


@operator
class ConvertCharset(MapTransform):
    """Encodes a value in one character set and decodes it in another, which repairs text that was misread."""

    id = "convertCharset"
    examples = (Example((["ZÃ¼rich"],), ["Zürich"]),)
    source_charset: str = "ISO-8859-1"
    target_charset: str = "UTF-8"

    def __post_init__(self) -> None:
        _check_charset(self.source_charset)
        _check_charset(self.target_charset)

    def map(self, value: str) -> str:
        return value.encode(self.source_charset, "replace").decode(self.target_charset, "replace")


_SPELT_OUT = str.maketrans(
    {"ß": "ss", "æ": "ae", "ø": "o", "©": "c"}
    | dict.fromkeys("Łł", "l")
    | dict.fromkeys("ÐðĐđƉɖ", "d")
    | dict.fromkeys("Þþ", "th")
)


@operator
class NormalizeChars(MapTransform):
    """Removes accents and modifier letters, and spells out `ß`, `æ`, `ø`, `ł`, `đ` and `þ`."""

    id = "normalizeChars"
    examples = (Example((["Motörhead", "Łódź", "Straße"],), ["Motorhead", "lodz", "Strasse"]),)

    def map(self, value: str) -> str:
        parts = unicodedata.normalize("NFD", value)
        kept = (c for c in parts if not "\u0300" <= c <= "\u036f" and unicodedata.category(c) not in ("Lm", "Sk"))
        return "".join(kept).translate(_SPELT_OUT)
