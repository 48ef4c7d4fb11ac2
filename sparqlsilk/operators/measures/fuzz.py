"""The measures of rapidfuzz that Silk does not have."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
import polars as pl
from rapidfuzz import fuzz
from rapidfuzz.distance import OSA, DamerauLevenshtein, Hamming, Indel, Jaro, JaroWinkler, LCSseq, Postfix, Prefix
from rapidfuzz.process import cpdist

from sparqlsilk.operators.arrays import Floats, Ids
from sparqlsilk.operators.java import code_units
from sparqlsilk.operators.measure import LONGEST_TEXT, SLACK, Matcher, Measure
from sparqlsilk.operators.measures.edit import LevenshteinDistance, NormalisedLevenshtein
from sparqlsilk.operators.measures.parts import PartsMatcher, PartsMeasure
from sparqlsilk.operators.registry import Example, operator


class _FuzzMeasure(PartsMeasure):
    origin = "sparqlsilk"
    longest_value = LONGEST_TEXT // 10
    pair_cost = 400
    scorer: ClassVar[Callable[..., float]]
    # The scorer gives a similarity from 0 to 100.
    is_ratio: ClassVar[bool] = False
    # The Levenshtein distance is at most so many times this one. 0 if it is not bounded.
    edits_per_unit: ClassVar[int] = 0

    def text(self, value: str) -> str:
        return value

    def prepare(self, value: str) -> tuple[str, str]:
        return self.text(value), code_units(self.text(value))

    def from_score(self, score: Any) -> Any:
        return (100 - score) / 100 if self.is_ratio else score

    def compare(self, left: tuple[str, str], right: tuple[str, str], cutoff: float) -> float:
        return float(self.from_score(type(self).scorer(left[1], right[1])))

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _FuzzMatcher(self, left, right, cutoff)

    def parts(self, prepared: tuple[str, str], *, is_left: bool) -> Iterable[str]:
        # Two empty texts are at 0 here, and at NaN for `levenshtein`.
        return [prepared[0]] if prepared[0] else ["", "?"]

    def part_bound(self, bound: float) -> tuple[Measure, float]:
        measure = NormalisedLevenshtein() if self.normalised else LevenshteinDistance()
        return measure, bound * self.edits_per_unit + SLACK


class _FuzzMatcher(PartsMatcher):
    _measure: _FuzzMeasure

    def distances(self, left: Ids, right: Ids) -> Floats:
        texts = [self.left[at][1] for at in left.tolist()], [self.right[at][1] for at in right.tolist()]
        scores = cpdist(*texts, scorer=type(self._measure).scorer, dtype=np.float64)
        return np.asarray(self._measure.from_score(scores), np.float64)


def _declare(name: str, meaning: str, scorer: Callable[..., float], edits: int, example: Example, **more: Any) -> None:
    members = {
        "id": name,
        "__module__": __name__,
        "__doc__": meaning,
        "examples": (example,),
        "scorer": staticmethod(scorer),
        **more,
    }
    index = {"edits_per_unit": edits, "index_name": "shared segments" if edits else ""}
    operator(type(name, (_FuzzMeasure,), {"normalised": not name.endswith("Distance"), **index, **members}))


def _between(left: str, right: str, distance: float) -> Example:
    return Example(([left], [right]), distance)


for _name, _counted, _algorithm, _edits, _count, _share in [
    ("damerauLevenshtein", "edits, where swapping two neighbours is one", DamerauLevenshtein, 2, 1, 1 / 4),
    ("osa", "edits and swaps, where no part is edited twice", OSA, 2, 1, 1 / 4),
    ("hamming", "positions that differ", Hamming, 1, 2, 2 / 4),
    ("indel", "insertions and deletions", Indel, 2, 2, 2 / 8),
    ("lcs", "characters of the longer value outside the longest common subsequence", LCSseq, 2, 1, 1 / 4),
    ("prefix", "characters of the longer value after the common start", Prefix, 1, 3, 3 / 4),
    ("postfix", "characters of the longer value before the common end", Postfix, 1, 3, 3 / 4),
]:
    _declare(
        f"{_name}Distance", f"The number of {_counted}.", _algorithm.distance, _edits, _between("Bern", "Bren", _count)
    )
    _meaning = f"`{_name}Distance`, divided by the most that it can be."
    _declare(_name, _meaning, _algorithm.normalized_distance, _edits, _between("Bern", "Bren", _share))

_declare("standardJaro", "1 minus the textbook Jaro similarity.", Jaro.distance, 0, _between("CRATE", "TRACE", 4 / 15))
_declare(
    "standardJaroWinkler",
    "1 minus the textbook Jaro-Winkler similarity.",
    JaroWinkler.distance,
    0,
    _between("mars", "mali", 1 / 3),
)
_declare(
    "tokenSort",
    "`indel`, after the words of each value are put in order.",
    Indel.normalized_distance,
    2,
    _between("Anna Bach", "Bach Anna", 0),
    text=lambda self, value: " ".join(sorted(value.split())),
)
for _name, _ratio, _what, _example in [
    ("tokenSet", "token_set_ratio", "0 if one value has all words of the other", _between("Acme", "Acme Ltd", 0)),
    ("tokenRatio", "token_ratio", "the lesser of `tokenSet` and `tokenSort`", _between("Ltd Acme", "Acme Ltd", 0)),
    ("partial", "partial_ratio", "the shorter value against its best part of the longer", _between("ern", "Bern", 0)),
    ("partialTokenSort", "partial_token_sort_ratio", "`partial` of the ordered words", _between("b a", "a b c", 0)),
    ("partialTokenSet", "partial_token_set_ratio", "0 if the values share a word", _between("a b", "b c", 0)),
    ("weightedRatio", "WRatio", "a blend of the other ratios", _between("Acme", "Acme Ltd", 0.1)),
]:
    _declare(_name, f"1 minus rapidfuzz's `{_ratio}`: {_what}.", getattr(fuzz, _ratio), 0, _example, is_ratio=True)
