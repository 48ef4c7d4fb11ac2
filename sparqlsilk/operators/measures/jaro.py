"""Silk's Jaro and Jaro-Winkler, which are not the textbook ones and so not rapidfuzz's."""

from importlib import import_module
from os.path import commonprefix
from typing import ClassVar

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs, order_of
from sparqlsilk.operators.java import code_units
from sparqlsilk.operators.measure import LONGEST_TEXT, SLACK, Index, Matcher, Measure
from sparqlsilk.operators.measures.strings import (
    Strings,
    bit_planes,
    encode,
    length_groups,
    run_search,
    taken,
    work_space,
)
from sparqlsilk.operators.registry import Example, operator

LONGEST_PREFIX = 4


def _common(text: str, other: str, window: int) -> list[str]:
    """The characters of `text` that can each claim an equal one of `other` nearby."""
    claimed: set[int] = set()
    common = []
    for at, character in enumerate(text):
        for place in range(max(0, at - window), min(len(other), at + window + 1)):
            if other[place] == character and place not in claimed:
                claimed.add(place)
                common.append(character)
                break
    return common


class _JaroMeasure(Measure):
    index_name: ClassVar[str] = "character signatures"
    pair_cost: ClassVar[float] = 150
    search_cost: ClassVar[float] = 0.3
    normalised: ClassVar[bool] = True
    longest_value: ClassVar[int] = LONGEST_TEXT
    prefix_bonus: ClassVar[float]

    def distance(self, left: str, right: str, cutoff: float) -> float:
        left, right = code_units(left), code_units(right)
        window = (min(len(left), len(right)) + 1) // 2
        ours, theirs = _common(left, right, window), _common(right, left, window)
        if not ours or not theirs:
            return 1.0
        transpositions = sum(a != b for a, b in zip(ours, theirs, strict=False)) // 2
        shares = len(ours) / len(left) + len(theirs) / len(right) + (len(ours) - transpositions) / len(ours)
        jaro = 1.0 - shares / 3.0
        prefix = len(commonprefix([left[:LONGEST_PREFIX], right[:LONGEST_PREFIX]]))  # noqa: RUF071
        return jaro - prefix * self.prefix_bonus * jaro

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _JaroMatcher(*encode(left, right), self.prefix_bonus)

    def indexes(self, bound: float) -> bool:
        # From 2/3 on, one shared character is enough.
        return bound < 2 / 3

    def preload(self) -> None:
        import_module("sparqlsilk.operators.measures.jaro_kernels")


def _prefixes(strings: Strings) -> Ids:
    """The first characters of each string as one number, so that a shared prefix is a range of numbers."""
    packed = np.zeros(len(strings.lengths), np.int64)
    units = np.append(strings.units, np.zeros(LONGEST_PREFIX, np.uint16))
    for at in range(LONGEST_PREFIX):
        # 15 bits each keep the number positive. Characters that then look alike only widen the search.
        packed = (packed << 15) | np.where(at < strings.lengths, units[strings.offsets[:-1] + at] & 0x7FFF, 0)
    return packed


class _JaroMatcher(Matcher):
    def __init__(self, left: Strings, right: Strings, prefix_bonus: float) -> None:
        self._left, self._right, self._prefix_bonus = left, right, prefix_bonus
        self._left_prefixes, self._right_prefixes = _prefixes(left), _prefixes(right)
        self._longest = int(max(left.lengths.max(initial=0), right.lengths.max(initial=0)))

    def distances(self, left: Ids, right: Ids) -> Floats:
        from sparqlsilk.operators.measures import jaro_kernels

        found, work = np.empty(len(left)), np.empty((2, self._longest), np.uint16)
        jaro_kernels.distances(self._left, self._right, left, right, self._prefix_bonus, work_space(0)[1], work, found)
        return found

    def _shares(self, bound: float) -> Floats:
        """With m shared characters the distance is at least 1 - (m/a + m/b + 1)/3, less the prefix bonus."""
        prefix_lengths = np.arange(LONGEST_PREFIX + 1 if self._prefix_bonus else 1)
        return 2 - 3 * bound / (1 - prefix_lengths * self._prefix_bonus) - SLACK

    def may_be_within(self, left: Ids, right: Ids, bound: float) -> Mask:
        from sparqlsilk.operators.measures import jaro_kernels

        kept = np.empty(len(left), np.bool_)
        jaro_kernels.may_be_within(self._left, self._right, left, right, self._shares(bound)[-1], kept)
        return kept

    def index(self, right: Ids, bound: float) -> Index:
        from sparqlsilk.operators.measures import jaro_kernels

        right = right[np.argsort(self._right_prefixes[right])]
        right = right[order_of(self._right.lengths[right])]
        strings = taken(self._right, right)
        data = (
            *(self._left, self._left_prefixes),
            *(strings, bit_planes(strings), self._right_prefixes[right]),
            *length_groups(self._right.lengths[right]),
            *(self._shares(bound), self._prefix_bonus, float(bound)),
        )

        def search(left: Ids, limit: int | None) -> Pairs:
            work = np.empty((2, self._longest), np.uint16)
            return run_search(jaro_kernels.search, left, right, limit, *data, *work_space(len(right)), work)

        return search


@operator
class Jaro(_JaroMeasure):
    """1 minus the Jaro similarity, with a window of half the shorter length."""

    id = "jaro"
    aliases = ("jaroSimilarity",)
    prefix_bonus = 0.0
    examples = (Example((["CRATE"], ["TRACE"]), 0.066667), Example(([""], [""]), 1))


@operator
class JaroWinkler(_JaroMeasure):
    """`jaro`, less a tenth for each of the first four characters that agree."""

    id = "jaroWinkler"
    prefix_bonus = 0.1
    examples = (Example((["MARTHA"], ["MARHTA"]), 0.038889), Example((["mars"], ["mali"]), 0.266667))
