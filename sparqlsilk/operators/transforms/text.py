"""Transforms that rewrite or split each value."""

import re
from typing import ClassVar
from urllib.parse import unquote_plus

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import TRIMMED
from sparqlsilk.operators.portable_regex import escape, literal_form, regex_form
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform, SparqlForm, SplitTransform


@operator
class LowerCase(MapTransform):
    """Full Unicode lower-casing."""

    id = "lowerCase"
    examples = (Example((["ZÜRICH", "ΟΔΟΣ"],), ["zürich", "οδος"]),)

    def map(self, value: str) -> str:
        return value.lower()

    def form(self) -> SparqlForm:
        return SparqlForm("lower_case", hazards=frozenset({"lower"}))


@operator
class UpperCase(MapTransform):
    """Full Unicode upper-casing."""

    id = "upperCase"
    examples = (Example((["Straße"],), ["STRASSE"]),)

    def map(self, value: str) -> str:
        return value.upper()

    def form(self) -> SparqlForm:
        return SparqlForm("upper_case", hazards=frozenset({"upper"}))


@operator
class Replace(MapTransform):
    """Replaces every occurrence of a text."""

    id = "replace"
    examples = (Example((["St. Gallen"],), ["Sankt Gallen"], {"search": "St.", "replace": "Sankt"}),)
    search: str
    replace: str

    def map(self, value: str) -> str:
        return value.replace(self.search, self.replace)

    def form(self) -> SparqlForm | None:
        return literal_form(escape(self.search), self.replace) if self.search else None


@operator
class RegexReplace(MapTransform):
    """Replaces every match of a Java regular expression. `$1` and `${name}` are its groups."""

    id = "regexReplace"
    examples = (Example((["Bach, Anna"],), ["Anna Bach"], {"regex": r"(\w+), (\w+)", "replace": "$2 $1"}),)
    regex: str
    replace: str = ""

    def __post_init__(self) -> None:
        java_regex.replacer(self.regex, self.replace)

    def map(self, value: str) -> str:
        return java_regex.replacer(self.regex, self.replace)(value)

    def form(self) -> SparqlForm | None:
        return regex_form(self.regex, self.replace)


@operator
class StripPrefix(MapTransform):
    """Removes a text from the start, once."""

    id = "stripPrefix"
    examples = (Example((["tel:112"],), ["112"], {"prefix": "tel:"}),)
    prefix: str

    def map(self, value: str) -> str:
        return value.removeprefix(self.prefix)

    def form(self) -> SparqlForm | None:
        return literal_form("^" + escape(self.prefix)) if self.prefix else None


@operator
class StripPostfix(MapTransform):
    """Removes a text from the end, once."""

    id = "stripPostfix"
    examples = (Example((["Acme Ltd"],), ["Acme"], {"postfix": " Ltd"}),)
    postfix: str

    def map(self, value: str) -> str:
        return value.removesuffix(self.postfix)

    def form(self) -> SparqlForm | None:
        return literal_form(escape(self.postfix) + "$") if self.postfix else None


@operator
class StripUriPrefix(MapTransform):
    """Keeps the last part of an `http:` or `https:` IRI, URL-decoded and with spaces for underscores."""

    id = "stripUriPrefix"
    examples = (Example((["https://example.org/city/S%C3%A3o_Paulo", "a/b"],), ["São Paulo", "a/b"]),)

    def map(self, value: str) -> str:
        if not value.startswith(("http:", "https:")):
            return value
        name = value[max(map(value.rfind, "/#:")) + 1 :].replace("_", " ")
        return name if re.search("%(?![0-9a-fA-F]{2})", name) else unquote_plus(name)

    def form(self) -> SparqlForm:
        return SparqlForm("strip_uri_prefix", hazards=frozenset({"non_ascii", "percent"}))


@operator
class Trim(MapTransform):
    """Removes spaces and control characters from both ends."""

    id = "trim"
    examples = (Example((["  Bern "],), ["Bern"]),)

    def map(self, value: str) -> str:
        return value.strip(TRIMMED)

    def form(self) -> SparqlForm | None:
        return literal_form("^ +| +$")


class _Removal(MapTransform):
    pattern: ClassVar[str]
    hazard: ClassVar[str]

    def map(self, value: str) -> str:
        return java_regex.replacer(self.pattern, "")(value)

    def form(self) -> SparqlForm | None:
        # `\s` is Unicode in some stores. Its other ASCII members are control characters, and so hazards.
        return literal_form(self.pattern.replace(r"\s", " "), hazard=self.hazard)


@operator
class RemoveBlanks(_Removal):
    """Removes spaces."""

    id = "removeBlanks"
    pattern, hazard = " +", "controls"
    examples = (Example((["New York"],), ["NewYork"]),)


@operator
class RemoveSpecialChars(_Removal):
    """Keeps letters of any script, ASCII digits and underscores."""

    id = "removeSpecialChars"
    pattern, hazard = r"[^\p{L}0-9_]+", "letters"
    examples = (Example((["Zürich-West (5)"],), ["ZürichWest5"]),)


@operator
class AlphaReduce(_Removal):
    """Keeps letters of any script and ASCII white space."""

    id = "alphaReduce"
    pattern, hazard = r"[^\p{L}\s]+", "letters"
    examples = (Example((["12 Rue d'Été"],), [" Rue dÉté"]),)


@operator
class NumReduce(_Removal):
    """Keeps digits of any script."""

    id = "numReduce"
    pattern, hazard = r"[^\p{N}]+", "letters"
    examples = (Example((["+41 (0)31-1.5"],), ["4103115"]),)


@operator
class RemoveParentheses(_Removal):
    """Removes text in parentheses, with the white space on both sides."""

    id = "removeParentheses"
    pattern, hazard = r"\s*\([^)]*\)\s*", "controls"
    examples = (Example((["Frankfurt (Oder)"],), ["Frankfurt"]),)


@operator
class Tokenize(SplitTransform):
    """Splits each value at a Java regular expression. Doubled separators give empty tokens."""

    id = "tokenize"
    examples = (Example((["a  b "],), ["a", "", "b"]), Example((["a, b"],), ["a", "b"], {"regex": ", *"}))
    regex: str = r"\s"

    def __post_init__(self) -> None:
        java_regex.compile_java(self.regex)

    def split(self, value: str) -> list[str]:
        return java_regex.split(self.regex, value)
