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

    def of_positions(self, left: Floats, right: Floats) -> Floats:
        return np.abs(left - right)

    def window(self, positions: Floats, bound: float) -> tuple[Floats, Floats]:
        """The range of the positions within `bound` of each."""
        return _window(positions, bound)

    def distance(self, left: str, right: str, cutoff: float) -> float:
        a, b = self.position(left), self.position(right)
        if a is None or b is None:
            return 1.0 if self.normalised else math.inf
        with np.errstate(all="ignore"):
            return float(self.of_positions(np.array([a]), np.array([b]))[0])

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _Line(self, self.positions(left), self.positions(right))

    def indexes(self, bound: float) -> bool:
        return bound < (1 if self.normalised else math.inf)


def _window(positions: Floats, bound: float) -> tuple[Floats, Floats]:
    with np.errstate(over="ignore"):
        reach = bound * (1 + SLACK) + np.abs(positions) * 1e-14
        return positions - reach, positions + reach


class _Line(Matcher):
    def __init__(self, measure: LineMeasure, left: pl.Series, right: pl.Series) -> None:
        self._measure = measure
        self._left: Floats = left.to_numpy()
        self._right: Floats = right.to_numpy()
        # "NaN" is a number to Java, and its distances are NaN rather than infinite.
        self._left_read: Mask = left.is_not_null().to_numpy()
        self._right_read: Mask = right.is_not_null().to_numpy()

    def distances(self, left: Ids, right: Ids) -> Floats:
        with np.errstate(all="ignore"):
            gaps = self._measure.of_positions(self._left[left], self._right[right])
        return np.where(
            self._left_read[left] & self._right_read[right], gaps, 1 if self._measure.normalised else np.inf
        )

    def unread(self) -> tuple[Mask, Mask]:
        return ~self._left_read, ~self._right_read

    def index(self, right: Ids, bound: float) -> Index:
        right = right[np.isfinite(self._right[right])]
        line = SortedKeys(right, self._right[right])

        def search(left: Ids, limit: int | None) -> Pairs:
            left = left[np.isfinite(self._left[left])]
            probes, found = line.between(*self._measure.window(self._left[left], bound), limit)
            return left[probes], found

        return search


class _NumberMeasure(LineMeasure):
    reads = "a number, such as 1234.5"
    ignored_params = ("minValue", "maxValue")

    def position(self, value: str) -> float | None:
        return parse_double(value)

    def positions(self, values: pl.Series) -> pl.Series:
        unusual = (~values.str.contains(r"^-?[0-9]+(\.[0-9]+)?$")).arg_true()
        numbers = values.cast(pl.Float64, strict=False)
        return numbers.scatter(unusual, super().positions(values.gather(unusual)))


@operator
class Num(_NumberMeasure):
    """The difference between two numbers."""

    id = "num"
    aliases = ("numSimilarity",)
    coarse_key = "number_bucket"
    examples = (Example((["1e3"], ["990.5"]), 9.5), Example((["1,000"], ["1000"]), math.inf))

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


@operator
class NumericEquality(_NumberMeasure):
    """0 if two numbers differ by no more than `precision`, else 1."""

    id = "numericEquality"
    origin = "Silk 3"
    normalised = True
    examples = (Example((["1"], ["1.0"]), 0), Example((["1.3"], ["1.35"]), 0, {"precision": "0.1"}))
    precision: float = 0

    def __post_init__(self) -> None:
        if not 0 <= self.precision < 1:
            raise ValueError(f"precision must be 0 or more and below 1, not {self.precision:g}")

    def of_positions(self, left: Floats, right: Floats) -> Floats:
        return np.where(np.abs(left - right) <= self.precision, 0.0, 1.0)

    def window(self, positions: Floats, bound: float) -> tuple[Floats, Floats]:
        return _window(positions, self.precision)


@operator
class NumRatio(_NumberMeasure):
    """1 minus the smaller number over the larger, and at most 1. It is the `num` of Silk 2.0."""

    id = "numRatio"
    origin = "sparqlsilk"
    normalised = True
    examples = (Example((["90"], ["100"]), 0.1),)

    def of_positions(self, left: Floats, right: Floats) -> Floats:
        ratios = np.nan_to_num(np.minimum(left / right, right / left), nan=0, neginf=0)
        return np.where(left - right == 0, 0.0, 1 - np.maximum(ratios, 0))

    def window(self, positions: Floats, bound: float) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore"):
            ends = positions * (1 - bound) * (1 - SLACK), positions / (1 - bound) * (1 + SLACK)
        return np.minimum(*ends), np.maximum(*ends)
