"""Distances along a line."""

import math
from typing import ClassVar

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs, SortedKeys
from sparqlsilk.operators.java import parse_double
from sparqlsilk.operators.measure import SLACK, Blocks, Index, Matcher, Measure
from sparqlsilk.operators.registry import Example, operator

# `blocks.rq.j2` gives no bucket to a number with more than 15 digits before the point.
_LARGEST_BUCKETED = 1e15


class LineMeasure(Measure):
    """The gap between two positions. A value without a position is infinitely far from all others."""

    index_name: ClassVar[str] = "sorted range"
    pair_cost: ClassVar[float] = 10

    def position(self, value: str) -> float | None:
        raise NotImplementedError

    def positions(self, values: pl.Series) -> pl.Series:
        return pl.Series([self.position(value) for value in values.to_list()], dtype=pl.Float64)

    def distance(self, left: str, right: str, cutoff: float) -> float:
        a, b = self.position(left), self.position(right)
        return math.inf if a is None or b is None else abs(a - b)

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _Line(self.positions(left), self.positions(right))


def _window(positions: Floats, bound: float) -> tuple[Floats, Floats]:
    with np.errstate(over="ignore"):
        reach = bound * (1 + SLACK) + np.abs(positions) * 1e-14
        return positions - reach, positions + reach


class _Line(Matcher):
    def __init__(self, left: pl.Series, right: pl.Series) -> None:
        self._left: Floats = left.to_numpy()
        self._right: Floats = right.to_numpy()
        # "NaN" is a number to Java, and its distances are NaN rather than infinite.
        self._left_read: Mask = left.is_not_null().to_numpy()
        self._right_read: Mask = right.is_not_null().to_numpy()

    def distances(self, left: Ids, right: Ids) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            gaps = np.abs(self._left[left] - self._right[right])
        return np.where(self._left_read[left] & self._right_read[right], gaps, np.inf)

    def index(self, right: Ids, bound: float) -> Index:
        right = right[np.isfinite(self._right[right])]
        line = SortedKeys(right, self._right[right])

        def search(left: Ids, limit: int | None) -> Pairs:
            left = left[np.isfinite(self._left[left])]
            probes, found = line.between(*_window(self._left[left], bound), limit)
            return left[probes], found

        return search


@operator
class Num(LineMeasure):
    """The difference between two numbers."""

    id = "num"
    coarse_key = "number_bucket"
    ignored_params = ("minValue", "maxValue")
    examples = (Example((["1e3"], ["990.5"]), 9.5), Example((["1,000"], ["1000"]), math.inf))

    def position(self, value: str) -> float | None:
        return parse_double(value)

    def positions(self, values: pl.Series) -> pl.Series:
        unusual = (~values.str.contains(r"^-?[0-9]+(\.[0-9]+)?$")).arg_true()
        numbers = values.cast(pl.Float64, strict=False)
        return numbers.scatter(unusual, super().positions(values.gather(unusual)))

    def blocks(self, values: pl.Series, bound: float, most: int) -> Blocks | None:
        """A number shares its bucket with its negative."""
        numbers = np.abs(self.positions(values).to_numpy())
        low, high = _window(numbers[numbers <= 2 * _LARGEST_BUCKETED + bound], bound)
        size = max(2 * bound, 0.01)
        while size < _LARGEST_BUCKETED:
            # A store's cast to an integer is not exact, so a bucket's edge belongs to both neighbours.
            first = np.maximum(low / size * (1 - SLACK) - 1e-6, 0)
            last = high / size * (1 + SLACK) + 1e-6
            ranges = set(zip(map(int, first), map(int, last), strict=True))
            if len(ranges) <= most and sum(end - start for start, end in ranges) <= most:
                keys = {str(key) for start, end in ranges for key in range(start, end + 1)}
                if len(keys) <= most:
                    return Blocks(frozenset(keys), size)
            size *= 2
        return None
