"""Exact comparison, and none at all."""

import math
from hashlib import sha1

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Floats, Ids, Pairs
from sparqlsilk.operators.measure import Blocks, Index, Matcher, Measure
from sparqlsilk.operators.registry import Example, check_range, operator


class _Twins(Matcher):
    """Knows for each left value the equal right value, or -1."""

    def __init__(self, left: pl.Series, right: pl.Series, when_equal: float) -> None:
        numbered = right.to_frame("value").with_row_index()
        found = left.to_frame("value").join(numbered, on="value", how="left", maintain_order="left")
        self._twins = found["index"].cast(pl.Int64).fill_null(-1).to_numpy()
        self._right_count, self._when_equal = len(right), when_equal

    def distances(self, left: Ids, right: Ids) -> Floats:
        return np.where(self._twins[left] == right, self._when_equal, 1 - self._when_equal)

    def index(self, right: Ids, bound: float) -> Index:
        # The extra last place answers for -1.
        indexed = np.zeros(self._right_count + 1, np.bool_)
        indexed[right] = True

        def search(left: Ids, limit: int | None) -> Pairs:
            found = left[indexed[self._twins[left]]]
            return found, self._twins[found]

        return search


@operator
class Equality(Measure):
    """0 for identical values, else 1."""

    id = "equality"
    aliases = ("stringEquality",)
    is_exact = True
    normalised = True
    index_name = "hash join"
    coarse_key = "equal_value"
    pair_cost = 5
    examples = (Example((["Bern"], ["Bern"]), 0), Example((["Bern"], ["bern"]), 1))

    def distance(self, left: str, right: str, cutoff: float) -> float:
        return float(left != right)

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _Twins(left, right, 0.0)

    def indexes(self, bound: float) -> bool:
        return bound < 1

    def blocks(self, values: pl.Series, bound: float, most: int) -> Blocks | None:
        digests = [sha1(value.encode()).hexdigest() for value in values]
        for digits in range(6, 0, -1):
            if len(keys := frozenset(digest[:digits] for digest in digests)) <= most:
                return Blocks(keys, digits)
        return None


@operator
class Inequality(Measure):
    """1 for identical values, else 0."""

    id = "inequality"
    normalised = True
    pair_cost = 5
    examples = (Example((["a"], ["a"]), 1), Example((["a"], ["a", "b"]), 0))

    def distance(self, left: str, right: str, cutoff: float) -> float:
        return float(left == right)

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _Twins(left, right, 1.0)


@operator
class ConstantDistance(Measure):
    """The given `value`, provided that both sides have values."""

    id = "constantDistance"
    aliases = ("constant",)
    examples = (Example((["a"], ["b"]), 0.5, {"value": "0.5"}),)
    value: float = 1.0

    def __post_init__(self) -> None:
        check_range("value", self.value, 0, math.inf)

    def distance(self, left: str, right: str, cutoff: float) -> float:
        return self.value
