"""Measures that borrow the index of another, because near items have some near part: a token, a prefix, a key."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import (
    Floats,
    Ids,
    Mask,
    Pairs,
    SortedKeys,
    distinct,
    distinct_pairs,
    expand,
    offsets_of,
)
from sparqlsilk.operators.measure import Index, Matcher, Measure
from sparqlsilk.operators.measures.equality import Equality


class PartsMeasure(Measure):
    """Each item is prepared once, and pairs are compared one by one."""

    # The distance of a value that cannot be read.
    farthest: ClassVar[float] = math.inf

    def prepare(self, value: Any) -> Any:
        """None if the value cannot be read."""
        return value

    def compare(self, left: Any, right: Any, cutoff: float) -> float:
        raise NotImplementedError

    def parts(self, prepared: Any, *, is_left: bool) -> Iterable[str]:
        raise NotImplementedError

    def part_bound(self, bound: float) -> tuple[Measure, float]:
        """Items within `bound` have a pair of parts within this distance of this measure."""
        return Equality(), 0

    def indexes(self, bound: float) -> bool:
        if not super().indexes(bound) or (self.normalised and bound >= 1):
            return False
        measure, part_bound = self.part_bound(bound)
        return measure.indexes(part_bound)

    def distance(self, left: str, right: str, cutoff: float) -> float:
        return self.of_prepared(self.prepare(left), self.prepare(right), cutoff)

    def of_prepared(self, left: Any, right: Any, cutoff: float) -> float:
        return self.farthest if left is None or right is None else self.compare(left, right, cutoff)

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return PartsMatcher(self, left, right, cutoff)


class _Parts(NamedTuple):
    texts: pl.Series
    numbers: Ids
    offsets: Ids

    def holders(self, items: Ids) -> tuple[Ids, SortedKeys]:
        """The parts of these items, and for each part the items that have it."""
        owners, positions = expand(self.offsets[items], self.offsets[items + 1] - self.offsets[items])
        return distinct(self.numbers[positions]), SortedKeys(items[owners], self.numbers[positions])


class PartsMatcher(Matcher):
    def __init__(self, measure: PartsMeasure, left: pl.Series, right: pl.Series, cutoff: float) -> None:
        self._measure, self._cutoff = measure, cutoff
        self.left, self.right = ([measure.prepare(value) for value in side.to_list()] for side in (left, right))

    def distances(self, left: Ids, right: Ids) -> Floats:
        compare, pairs = self._measure.of_prepared, zip(left.tolist(), right.tolist(), strict=True)
        return np.array([compare(self.left[a], self.right[b], self._cutoff) for a, b in pairs], np.float64)

    def unread(self) -> tuple[Mask, Mask]:
        left, right = (np.array([item is None for item in side], np.bool_) for side in (self.left, self.right))
        return left, right

    def _split(self, items: list[Any], *, is_left: bool) -> _Parts:
        parts = [() if item is None else set(self._measure.parts(item, is_left=is_left)) for item in items]
        texts = pl.Series([part for found in parts for part in found], dtype=pl.String)
        numbers = texts.rank("dense").cast(pl.Int64).to_numpy() - 1
        return _Parts(texts.unique().sort(), numbers, offsets_of(np.array(list(map(len, parts)), np.int64)))

    @cached_property
    def _parts(self) -> tuple[_Parts, _Parts]:
        return self._split(self.left, is_left=True), self._split(self.right, is_left=False)

    def index(self, right: Ids, bound: float) -> Index:
        ours, theirs = self._parts
        measure, part_bound = self._measure.part_bound(bound)
        right_parts, right_holders = theirs.holders(right)
        index = measure.matcher(ours.texts, theirs.texts, part_bound).index(right_parts, part_bound)

        def search(left: Ids, limit: int | None) -> Pairs:
            left_parts, left_holders = ours.holders(left)
            a, b = index(left_parts, limit)
            part_pairs, lefts = left_holders.between(a, a, limit)
            places, rights = right_holders.between(b[part_pairs], b[part_pairs], limit)
            return distinct_pairs(lefts[places], rights)

        return search
