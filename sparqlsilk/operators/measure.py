"""What a distance measure is, and the faster forms it may offer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs
from sparqlsilk.operators.registry import Operator

# Bounds are widened by this share, so that rounding never drops a pair that lies exactly on one.
SLACK = 1e-9
# For measures whose time for one pair grows with the square of the length.
LONGEST_TEXT = 100_000

Index = Callable[[Ids, int | None], Pairs]
"""Takes left items and a limit, and gives each (left, right) pair that may be within the index's bound, once.

It raises `TooManyPairsError` rather than pass the limit, and is called from several threads.
"""


def nearest(distances: Sequence[float]) -> float:
    """NaN wins over all but 0, as in Silk."""
    if 0 in distances:
        return 0.0
    return math.nan if any(map(math.isnan, distances)) else min(distances)


class Matcher:
    """A measure made ready for two columns of distinct items, which are named by their row numbers."""

    def distances(self, left: Ids, right: Ids) -> Floats:
        raise NotImplementedError

    def may_be_within(self, left: Ids, right: Ids, bound: float) -> Mask | None:
        """A test that is far cheaper than `distances`, and fails only pairs beyond the bound. None if there is none."""
        return None

    def unread(self) -> tuple[Mask, Mask] | None:
        """Which left and right items are not what `Measure.reads` names."""
        return None

    def index(self, right: Ids, bound: float) -> Index:
        """A lossless index over these right items. Needed only where `Measure.indexes` says yes."""
        raise NotImplementedError


@dataclass(frozen=True)
class Blocks:
    """The values of a coarse key under which a partner for some given values can be found."""

    keys: frozenset[str]
    size: float = 0


@dataclass(frozen=True)
class Measure(Operator):
    """A distance between two strings. An item is one value; of several values, the nearest pair counts."""

    kind: ClassVar[str] = "metric"
    # An item is all the values of an entity.
    takes_sets: ClassVar[bool] = False
    # The distance is 0 for equal values and 1 for all others, so a store can join on them.
    is_exact: ClassVar[bool] = False
    # No finite distance is above 1.
    normalised: ClassVar[bool] = False
    # Values that match are often far apart by it, so a high threshold is no sign of a slip.
    is_often_loose: ClassVar[bool] = False
    # What a value must be to have a distance, as in "a number".
    reads: ClassVar[str] = ""
    # Why else a distance can be infinite.
    infinite_when: ClassVar[str] = ""
    longest_value: ClassVar[int | None] = None
    # What the plan calls this measure's index.
    index_name: ClassVar[str] = ""
    # The macro of `blocks.rq.j2` that computes a coarse key in a store.
    coarse_key: ClassVar[str] = ""
    # Roughly the nanoseconds for one pair in a batch, and for each pair that the index passes over.
    pair_cost: ClassVar[float] = 2000
    search_cost: ClassVar[float] = 0

    def distance(self, left: str, right: str, cutoff: float) -> float:
        """The plain form. `cutoff` is the comparison's threshold."""
        raise NotImplementedError

    def between(self, left: Sequence[str], right: Sequence[str], cutoff: float) -> float:
        """The distance between the values of two entities."""
        return nearest([self.distance(a, b, cutoff) for a in left for b in right])

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        """The batch form."""
        return _PlainMatcher(self, left, right, cutoff)

    def indexes(self, bound: float) -> bool:
        """Whether an index can find the pairs within this distance."""
        return bool(self.index_name) and math.isfinite(bound)

    def blocks(self, values: pl.Series, bound: float, most: int) -> Blocks | None:
        """At most `most` blocks that hold every value within `bound` of one of `values`."""
        return None

    def preload(self) -> None:
        """Import what the batch form needs. Called while the data is still being read."""


class _PlainMatcher(Matcher):
    """Calls the plain form for each pair."""

    def __init__(self, measure: Measure, left: pl.Series, right: pl.Series, cutoff: float) -> None:
        self._function = measure.between if measure.takes_sets else measure.distance
        self._left, self._right, self._cutoff = left.to_list(), right.to_list(), cutoff

    def distances(self, left: Ids, right: Ids) -> Floats:
        pairs = zip(left.tolist(), right.tolist(), strict=True)
        found = [self._function(self._left[a], self._right[b], self._cutoff) for a, b in pairs]
        return np.array(found, np.float64)
