"""Measures on prefixes, substrings and loosely equal text."""

import re
import unicodedata
from collections.abc import Iterable
from os.path import commonprefix

from sparqlsilk.operators.java import LARGEST_INT, code_units
from sparqlsilk.operators.measure import LONGEST_TEXT
from sparqlsilk.operators.measures.parts import PartsMeasure
from sparqlsilk.operators.registry import Example, check_range, operator

_PREFIX_LENGTHS = (*range(8), *range(8, 257, 4))
_GRAM = 4
_LIGATURES = str.maketrans(
    {"æ": "ae", "œ": "oe", "þ": "th"} | dict.fromkeys("-\u2010\u2011\u2012\u2013\u2014\u2015\u2212")
)


def _grams(text: str, size: int) -> set[str]:
    return {text[at : at + size] for at in range(len(text) - size + 1)}


@operator
class RelaxedEquality(PartsMeasure):
    """0 if the values differ only in case, accents, spaces and hyphens, else 1."""

    id = "relaxedEquality"
    normalised = True
    index_name = "hash join"
    examples = (Example((["Saint-Étienne"], ["saint etienne"]), 0), Example((["St. Gallen"], ["St Gallen"]), 1))

    def prepare(self, value: str) -> str:
        letters = unicodedata.normalize("NFD", value.casefold()).translate(_LIGATURES)
        # In other scripts, a letter with a mark is another letter.
        plain = re.sub("(?<=[\0-\u024f])[\u0300-\u036f]+", "", letters)
        return "".join(letter for letter in plain if unicodedata.category(letter) not in ("Cc", "Cf", "Zs"))

    def compare(self, left: str, right: str, cutoff: float) -> float:
        return float(left != right)

    def parts(self, prepared: str, *, is_left: bool) -> Iterable[str]:
        return [prepared]


@operator
class StartsWith(PartsMeasure):
    """0 if the source starts with the first `maxLength` characters of the target, else 1. `reverse` swaps them."""

    id = "startsWith"
    origin = "Silk 3"
    normalised = True
    index_name = "shared prefix"
    ignored_params = ("minLength",)
    examples = (Example((["3011 Bern"], ["3011"]), 0),)
    reverse: bool = False
    max_length: int = LARGEST_INT

    def __post_init__(self) -> None:
        check_range("maxLength", self.max_length, 0, LARGEST_INT)

    def prepare(self, value: str) -> str:
        return code_units(value)

    def compare(self, left: str, right: str, cutoff: float) -> float:
        text, start = (right, left) if self.reverse else (left, right)
        return float(not text.startswith(start[: self.max_length]))

    def parts(self, prepared: str, *, is_left: bool) -> Iterable[str]:
        prefixes = [ascii(prepared[:size]) for size in _PREFIX_LENGTHS if size <= min(len(prepared), self.max_length)]
        return prefixes[-1:] if is_left == self.reverse else prefixes


@operator
class IsSubstring(PartsMeasure):
    """0 if the source occurs in the target, else 1. `reverse` swaps them."""

    id = "isSubstring"
    origin = "Silk 3"
    normalised = True
    index_name = "shared characters"
    examples = (Example((["Bern"], ["3011 Bern"]), 0),)
    reverse: bool = False

    def compare(self, left: str, right: str, cutoff: float) -> float:
        return float(right not in left if self.reverse else left not in right)

    def parts(self, prepared: str, *, is_left: bool) -> Iterable[str]:
        if is_left != self.reverse:
            # The ends of names and IRIs are more often alike than their middles.
            return [prepared[max(0, len(prepared) - _GRAM) // 2 :][:_GRAM]]
        return {gram for size in range(_GRAM + 1) for gram in _grams(prepared, size)}


def _longest_run(left: str, right: str) -> tuple[int, int, int]:
    """(length, start in left, start in right). As in Silk, the search in `right` goes on after each run."""
    best = 0, 0, 0
    for start, character in enumerate(left):
        at = 0
        while len(right) - at > best[0] and (at := right.find(character, at)) >= 0:
            length = 1
            while start + length < len(left) and right.startswith(left[start + length], at + length):
                length += 1
            best = (length, start, at) if length > best[0] else best
            at += length
    return best


@operator
class SubstringDistance(PartsMeasure):
    """Stoilos's measure: by common substrings of at least `granularity` characters, in any order and case."""

    id = "substringDistance"
    aliases = ("substring",)
    normalised = True
    longest_value = LONGEST_TEXT // 100
    index_name = "shared characters"
    pair_cost = 30_000
    examples = (Example((["first name"], ["Name_First"]), 0), Example((["Bern"], ["Berne"]), 0.077778))
    granularity: int = 3

    def prepare(self, value: str) -> tuple[str, str]:
        return code_units(value), code_units(value.lower()).translate(str.maketrans("", "", "._- "))

    def compare(self, left: tuple[str, str], right: tuple[str, str], cutoff: float) -> float:
        (text, a), (other, b) = left, right
        if not (text and other):
            return 1.0
        if not (a and b):
            return float(not (a or b) and text != other)
        if a == b and text.lower() == other.lower():
            return 0.0
        lengths, common = (len(a), len(b)), 0
        while (run := _longest_run(a, b))[0] >= max(self.granularity, 2):
            size, here, there = run
            a, b, common = a[:here] + a[here + size :], b[:there] + b[there + size :], common + size
        shared = 2 * common / sum(lengths)
        rest, other_rest = ((length - common) / length for length in lengths)
        difference = rest * other_rest / (0.6 + (1 - 0.6) * (rest + other_rest - rest * other_rest))
        prefix = min(len(commonprefix([text, other])), min(len(text), len(other)) - 1, 4)  # noqa: RUF071
        return 1 - max(0.0, shared - difference + prefix * 0.1 * (1 - shared))

    def parts(self, prepared: tuple[str, str], *, is_left: bool) -> Iterable[str]:
        # A value of punctuation alone is at 0 from every other, so it gets the mark of the other side.
        cleaned = prepared[1]
        return {str(is_left == bool(cleaned)), *map(ascii, {cleaned, *_grams(cleaned, max(self.granularity, 2))})}
