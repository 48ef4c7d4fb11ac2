"""Transforms that rewrite or cut each value."""

from typing import ClassVar

import polars as pl

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import TRIMMED, code_units, from_code_units
from sparqlsilk.operators.portable_regex import escape, literal_form, regex_form
from sparqlsilk.operators.registry import Example, Examples, operator
from sparqlsilk.operators.transform import MapTransform, RejectedError, SparqlForm, SplitTransform


@operator
class LowerCase(MapTransform):
    """Full Unicode lower-casing."""

    id = "lowerCase"
    examples = (Example((["ZÜRICH", "ΟΔΟΣ"],), ["zürich", "οδος"]),)

    def map(self, value: str) -> str:
        return value.lower()

    def map_ascii(self, value: pl.Expr) -> pl.Expr:
        return value.str.to_lowercase()

    def form(self) -> SparqlForm:
        return SparqlForm("lower_case", hazards=frozenset({"lower"}))


@operator
class UpperCase(MapTransform):
    """Full Unicode upper-casing."""

    id = "upperCase"
    examples = (Example((["Straße"],), ["STRASSE"]),)

    def map(self, value: str) -> str:
        return value.upper()

    def map_ascii(self, value: pl.Expr) -> pl.Expr:
        return value.str.to_uppercase()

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
class Trim(MapTransform):
    """Removes spaces and control characters from both ends."""

    id = "trim"
    examples = (Example((["  Bern "],), ["Bern"]),)

    def map(self, value: str) -> str:
        return value.strip(TRIMMED)

    def form(self) -> SparqlForm | None:
        return literal_form("^ +| +$")


class _Removal(MapTransform):
    hazard: ClassVar[str]

    @property
    def pattern(self) -> str:
        raise NotImplementedError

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
class EarlyAlphaReduce(AlphaReduce):
    """Keeps letters only."""

    dialects = ("2.3",)
    pattern = r"[^\p{L}]+"
    examples = (Example((["12 Rue d'Été"],), ["RuedÉté"]),)


@operator
class NumReduce(_Removal):
    """Keeps digits of any script, and with `keepPunctuation` points and commas."""

    id = "numReduce"
    hazard = "letters"
    digits: ClassVar[str] = r"\p{N}"
    silk3_params = ("keepPunctuation",)
    examples = (Example((["+41 (0)31-1.5"],), ["4103115"]),)
    keep_punctuation: bool = False

    @property
    def pattern(self) -> str:
        return f"[^{self.digits}{'.,' * self.keep_punctuation}]+"


@operator
class EarlyNumReduce(NumReduce):
    """Keeps ASCII digits only."""

    dialects = ("2.3",)
    digits = "0-9"
    examples = (Example((["1½"],), ["1"]),)


@operator
class Silk3NumReduce(NumReduce):
    """Keeps points and commas by default."""

    dialects = ("3",)
    examples = (Example((["-1.5 m"],), ["1.5"]),)
    keep_punctuation: bool = True


@operator
class RemoveParentheses(_Removal):
    """Removes text in parentheses, with the white space on both sides."""

    id = "removeParentheses"
    pattern, hazard = r"\s*\([^)]*\)\s*", "controls"
    examples = (Example((["Frankfurt (Oder)"],), ["Frankfurt"]),)


@operator
class Substring(MapTransform):
    """From `beginIndex` up to `endIndex`. An end of 0 is the end, and a negative index counts from there."""

    id = "substring"
    silk3_params = ("stringMustBeInRange",)
    examples: ClassVar[Examples] = (
        Example((["3011 Bern"],), ["3011"], {"endIndex": "4"}),
        Example((["30"],), [], {"endIndex": "4"}),
    )
    begin_index: int = 0
    end_index: int = 0
    string_must_be_in_range: bool = True

    def map(self, value: str) -> str:
        units = code_units(value)
        begin = self.begin_index + len(units) * (self.begin_index < 0)
        end = self.end_index + len(units) * (self.end_index <= 0)
        if self.string_must_be_in_range and not 0 <= begin <= end <= len(units) and not self._uses_up(end):
            raise RejectedError(f'"{value}" is too short')
        return from_code_units(units[max(begin, 0) : max(end, 0)])

    def _uses_up(self, end: int) -> bool:
        return self.end_index < 0 and end <= 0


@operator
class Silk3Substring(Substring):
    """Also rejects a value that a negative end uses up."""

    dialects = ("3",)
    examples = (Example((["a"],), [], {"endIndex": "-2"}),)

    def _uses_up(self, end: int) -> bool:
        return False


@operator
class UntilCharacter(MapTransform):
    """The text before the first occurrence of a character."""

    id = "untilCharacter"
    examples = (Example((["Paris, Texas"],), ["Paris"], {"untilCharacter": ","}),)
    until_character: str

    def __post_init__(self) -> None:
        if len(self.until_character) != 1:
            raise ValueError(f'untilCharacter must be one character, not "{self.until_character}"')

    def map(self, value: str) -> str:
        return value.partition(self.until_character)[0]


@operator
class RegexExtract(SplitTransform):
    """The first match, or all. Of a pattern with groups, the first group."""

    id = "regexExtract"
    origin = "Silk 3"
    examples = (Example((["CH-3011 Bern"],), ["3011"], {"regex": r"-(\d+)"}),)
    regex: str
    extract_all: bool = False

    def __post_init__(self) -> None:
        java_regex.compile_java(self.regex)

    def split(self, value: str) -> list[str]:
        found = java_regex.find_all(self.regex, value)[: None if self.extract_all else 1]
        return [text for match in found if (text := match[min(1, match.re.groups)]) is not None]
