"""Levenshtein distances."""

import math
from importlib import import_module
from typing import ClassVar

import numpy as np
import polars as pl
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from sparqlsilk.operators.arrays import Floats, Ids, Pairs, offsets_of, order_of
from sparqlsilk.operators.java import code_units
from sparqlsilk.operators.measure import LONGEST_TEXT, SLACK, Blocks, Index, Matcher, Measure
from sparqlsilk.operators.measures.strings import (
    bit_planes,
    encode,
    length_groups,
    run_search,
    taken,
    utf16_lengths,
    work_space,
)
from sparqlsilk.operators.registry import Example, operator


class _EditMeasure(Measure):
    ignored_params: ClassVar[tuple[str, ...]] = ("minChar", "maxChar", "qGramsSize")
    index_name: ClassVar[str] = "shared segments"
    coarse_key: ClassVar[str] = "length"
    pair_cost: ClassVar[float] = 300
    search_cost: ClassVar[float] = 0.05
    longest_value: ClassVar[int] = LONGEST_TEXT
    infinite_when: ClassVar[str] = "the lengths alone differ by more than the threshold allows"

    def distance(self, left: str, right: str, cutoff: float) -> float:
        left, right = code_units(left), code_units(right)
        scale = max(len(left), len(right)) if self.normalised else 1
        if abs(len(left) - len(right)) > cutoff * scale:
            return math.inf
        return Levenshtein.distance(left, right) / scale if scale else math.nan

    def edits_within(self, bound: float, longest: int) -> Ids:
        """For each length of the longer string, the most edits that stay within `bound`."""
        lengths = np.arange(longest + 1)
        edits = min(bound, longest) * (lengths if self.normalised else 1)
        within: Ids = np.minimum(np.floor(edits + SLACK), lengths).astype(np.int64)
        return within

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _EditMatcher(self, left, right, cutoff)

    def blocks(self, values: pl.Series, bound: float, most: int) -> Blocks | None:
        keys: set[int] = set()
        for length in set(utf16_lengths(values).tolist()):
            shortest = length * (1 - bound) if self.normalised else length - bound
            longest = length / (1 - bound) if self.normalised else length + bound
            if longest - shortest > most:
                return None
            keys.update(range(max(0, math.ceil(shortest - 1e-6)), math.floor(longest + 1e-6) + 1))
        return Blocks(frozenset(map(str, keys))) if len(keys) <= most else None

    def preload(self) -> None:
        import_module("sparqlsilk.operators.measures.edit_kernels")


class _EditMatcher(Matcher):
    def __init__(self, measure: _EditMeasure, left: pl.Series, right: pl.Series, cutoff: float) -> None:
        self._measure, self._values, self._cutoff = measure, (left, right), cutoff
        self._strings = encode(left, right)
        self._lengths = [strings.lengths for strings in self._strings]

    def distances(self, left: Ids, right: Ids) -> Floats:
        from sparqlsilk.operators.measures import edit_kernels

        a, b = self._lengths[0][left], self._lengths[1][right]
        scale = np.maximum(a, b) if self._measure.normalised else np.ones(len(a), np.int64)
        near = np.flatnonzero(np.abs(a - b) <= self._cutoff * scale)
        edits = np.full(len(a), np.inf)
        counted = np.empty(len(near), np.int64)
        edit_kernels.edits_between(*self._strings, left[near], right[near], work_space(0)[1], counted)
        edits[near] = counted
        if len(long := near[counted < 0]):
            # rapidfuzz is faster on long strings, but holds the GIL to take them.
            pairs = zip(self._values, (left, right), strict=True)
            texts = [list(map(code_units, values.gather(ids[long]).to_list())) for values, ids in pairs]
            edits[long] = cpdist(texts[0], texts[1], scorer=Levenshtein.distance)
        with np.errstate(invalid="ignore"):
            distances: Floats = edits / scale
        return distances

    def index(self, right: Ids, bound: float) -> Index:
        """Cut into one segment more than there may be edits, a string keeps one segment whole."""
        from sparqlsilk.operators.measures import edit_kernels

        left_strings, right_strings = self._strings
        right = right[order_of(right_strings.lengths[right])]
        right_strings = taken(right_strings, right)
        lengths, starts = length_groups(right_strings.lengths)
        longest = int(max(side.max(initial=0) for side in self._lengths))
        edits = self._measure.edits_within(bound, longest)
        gaps = self._measure.edits_within(min(bound, self._cutoff), longest)
        # The longest possible partner allows the most edits.
        partners = np.searchsorted(np.arange(longest + 1) - gaps, lengths, "right") - 1
        segments = edits[partners] + 1
        # Short segments occur everywhere, and a small group is scanned faster than it is looked up.
        segments[(lengths < 2 * segments) | (np.diff(starts) < segments**2)] = 0
        groups = edit_kernels.Groups(lengths, starts, segments)

        entries = np.empty((int(segments @ np.diff(starts)), 2), np.int64)
        edit_kernels.hash_segments(right_strings, groups, entries)
        slots = 1 << len(entries).bit_length()
        hashes = entries[:, 0] & (slots - 1)
        places = entries[order_of(hashes), 1]
        table = offsets_of(np.bincount(hashes, minlength=slots)), places, right_strings.signatures[places]

        planes = bit_planes(right_strings)

        def search(left: Ids, limit: int | None) -> Pairs:
            seen = np.full(len(right), -1, np.int64)
            data = left_strings, right_strings, planes, groups, table, edits, gaps, seen, *work_space(len(right))
            return run_search(edit_kernels.search, left, right, limit, *data)

        return search


@operator
class LevenshteinDistance(_EditMeasure):
    """The number of edits. Infinite where the lengths differ by more than the threshold."""

    id = "levenshteinDistance"
    examples = (Example((["Zurich"], ["Zürich"]), 1), Example((["kitten"], ["sitting"]), 3))


@operator
class NormalisedLevenshtein(_EditMeasure):
    """Edits divided by the longer length. Infinite where the lengths differ by more than the threshold."""

    id = "levenshtein"
    normalised = True
    examples = (Example((["ocean"], ["oceans"]), 1 / 6), Example(([""], [""]), math.nan))

    def indexes(self, bound: float) -> bool:
        return bound < 1
