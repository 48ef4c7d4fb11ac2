"""Distances and Allen's relations between XSD instants and periods `[start, end)`."""

import re
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs, SortedKeys, distinct_pairs
from sparqlsilk.operators.measure import SLACK, Index, Matcher, Measure
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.xsd import SECONDS_PER_DAY, epoch_milliseconds

_DAY = 1000 * SECONDS_PER_DAY


def _periods(values: list[str]) -> Floats:
    """A row of starts and a row of ends, with NaN for what is no period."""

    def ends(text: str) -> tuple[int | None, int | None]:
        period = re.fullmatch(r"\s*[\[(]\s*(\S+?)\s*,\s*(\S+?)\s*[\])]\s*", text)
        start, end = map(epoch_milliseconds, period.groups() if period else (text, text))
        return (None, None) if start is None or end is None or end < start else (start, end)

    return np.array(list(map(ends, values)), np.float64).reshape(-1, 2).T


class _PeriodMeasure(Measure):
    reads = "an XSD date, or a period such as [2001-01-01, 2002-01-01)"
    ignored_params = ("blockingParameter",)
    pair_cost = 30

    def of_periods(self, left: Floats, right: Floats) -> Floats:
        raise NotImplementedError

    def windows(self, left: Floats, bound: float) -> list[tuple[Floats, Floats]]:
        """Ranges of which one holds an end of each partner."""
        raise NotImplementedError

    def distance(self, left: str, right: str, cutoff: float) -> float:
        return float(self.of_periods(_periods([left]), _periods([right]))[0])

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _Timeline(self, _periods(left.to_list()), _periods(right.to_list()))


class _Timeline(Matcher):
    def __init__(self, measure: _PeriodMeasure, left: Floats, right: Floats) -> None:
        self._measure, self._left, self._right = measure, left, right

    def distances(self, left: Ids, right: Ids) -> Floats:
        return self._measure.of_periods(self._left[:, left], self._right[:, right])

    def unread(self) -> tuple[Mask, Mask]:
        return np.isnan(self._left[0]), np.isnan(self._right[0])

    def index(self, right: Ids, bound: float) -> Index:
        right = right[~np.isnan(self._right[0, right])]
        ends = SortedKeys(np.tile(right, 2), self._right[:, right].ravel())

        def search(left: Ids, limit: int | None) -> Pairs:
            left = left[~np.isnan(self._left[0, left])]
            lows, highs = map(np.concatenate, zip(*self._measure.windows(self._left[:, left], bound), strict=True))
            ranges, found = ends.between(lows, highs, limit)
            return distinct_pairs(left[ranges % max(len(left), 1)], found)

        return search


class _Gap(_PeriodMeasure):
    index_name = "sorted range"
    unit: ClassVar[float]

    def of_periods(self, left: Floats, right: Floats) -> Floats:
        gaps = np.abs(left[:, None] - right[None]).min(axis=(0, 1)) / self.unit
        return np.where(np.isnan(gaps), np.inf, gaps)

    def windows(self, left: Floats, bound: float) -> list[tuple[Floats, Floats]]:
        reach = bound * self.unit * (1 + SLACK) + 1
        return [(end - reach, end + reach) for end in left]


class _Relation(_PeriodMeasure):
    normalised = True
    holds: ClassVar[Callable[..., Any]]

    def of_periods(self, left: Floats, right: Floats) -> Floats:
        return np.where(type(self).holds(*left, *right), 0.0, 1.0)

    def indexes(self, bound: float) -> bool:
        return bool(self.index_name) and bound < 1

    def windows(self, left: Floats, bound: float) -> list[tuple[Floats, Floats]]:
        return [(left[0], left[1])]


def _declare(base: type[_PeriodMeasure], name: str, meaning: str, example: Example, **members: object) -> None:
    operator(
        type(name, (base,), {"id": name, "__module__": __name__, "__doc__": meaning, "examples": (example,), **members})
    )


for _name, _words, _unit in [
    ("Millisecs", "milliseconds", 1),
    ("Secs", "seconds", 1000),
    ("Mins", "minutes", 60_000),
    ("Hours", "hours", 3_600_000),
    ("Days", "days", _DAY),
    ("Months", "months of 31 days", 31 * _DAY),
    ("Years", "years of 366 days", 366 * _DAY),
]:
    _example = Example((["[2001-01-01, 2001-01-05)"], ["2001-01-06"]), _DAY / _unit)
    _declare(_Gap, f"{_name}DistanceMetric", f"The least gap between two ends, in {_words}.", _example, unit=_unit)

# The source is from a to b, and the target from c to d. The years are those of a source for [2002, 2005).
_RELATIONS: list[tuple[str, str, tuple[int, int], Callable[..., Any]]] = [
    ("Before", "ends before the target starts", (2000, 2001), lambda a, b, c, d: b < c),
    ("After", "starts after the target ends", (2006, 2007), lambda a, b, c, d: a > d),
    ("Meets", "ends as the target starts", (2001, 2002), lambda a, b, c, d: b == c),
    ("IsMetBy", "starts as the target ends", (2005, 2006), lambda a, b, c, d: a == d),
    ("TOverlaps", "ends inside the target", (2001, 2003), lambda a, b, c, d: (c < b) & (b < d)),
    ("IsOverlappedBy", "starts inside the target", (2003, 2006), lambda a, b, c, d: (c < a) & (a < d)),
    ("Starts", "starts with the target and ends earlier", (2002, 2003), lambda a, b, c, d: (a == c) & (b < d)),
    ("IsStartedBy", "starts with the target and ends later", (2002, 2006), lambda a, b, c, d: (a == c) & (b > d)),
    ("Finishes", "ends with the target and starts later", (2003, 2005), lambda a, b, c, d: (a > c) & (b == d)),
    ("IsFinishedBy", "ends with the target and starts earlier", (2001, 2005), lambda a, b, c, d: (a < c) & (b == d)),
    ("During", "lies inside the target", (2003, 2004), lambda a, b, c, d: (a > c) & (b < d)),
    ("TContains", "has the target inside", (2001, 2006), lambda a, b, c, d: (a < c) & (b > d)),
    ("TEquals", "is the same period as the target", (2002, 2005), lambda a, b, c, d: (a == c) & (b == d)),
]
# In the others, an end of the target lies within the source.
_UNBOUNDED = ("Before", "After", "TOverlaps", "IsOverlappedBy", "During")

for _name, _words, _years, _holds in _RELATIONS:
    _example = Example(([f"[{_years[0]}, {_years[1]})"], ["[2002, 2005)"]), 0)
    _index = "" if _name in _UNBOUNDED else "sorted range"
    _declare(
        _Relation, f"{_name}Metric", f"0 if the source {_words}, else 1.", _example, holds=_holds, index_name=_index
    )
