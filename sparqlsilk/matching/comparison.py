"""A comparison over two sides' columns."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.matching.columns import Items
from sparqlsilk.operators import Measure
from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs, offsets_of

_VALUE_PAIRS_AT_ONCE = 1 << 20
_LEAST_SAMPLE, _LARGEST_SAMPLE = 2_000, 200_000

Search = Callable[[Ids, int | None], Pairs]
"""Takes source entities and a limit, and gives (source, target) pairs; some may repeat."""


class Unread(NamedTuple):
    values: int
    examples: list[str]


def _check_lengths(measure: Measure, values: pl.Series) -> None:
    most = measure.longest_value
    if most is not None and len(long := values.filter(values.str.len_chars() > most)):
        raise InputError(
            f'metric "{measure.id}" takes values of up to {most:,} characters, and one has {len(long[0]):,}:'
            f' "{long[0][:40]}…"; the transform filterByLength can leave such values out'
        )


class Comparison:
    def __init__(
        self,
        measure: Measure,
        cutoff: float,
        source: pl.DataFrame,
        target: pl.DataFrame,
        sizes: tuple[int, int],
        each: Callable[..., Iterable[Items]] = map,
    ) -> None:
        """`each` may be the `map` of a pool."""
        self.measure = measure
        for frame in (source, target):
            _check_lengths(measure, frame["value"])
        self.source, self.target = each(partial(Items, as_sets=measure.takes_sets), (source, target), sizes)
        self.is_single_valued = self.source.is_single_valued and self.target.is_single_valued
        self._has_one_value_each = bool(self.is_single_valued and self.source.counts.all() and self.target.counts.all())
        self._matcher = measure.matcher(self.source.distinct, self.target.distinct, cutoff)

    def has_values(self, sources: Ids, targets: Ids) -> Mask:
        if self._has_one_value_each:
            return np.ones(len(sources), np.bool_)
        return (self.source.counts[sources] > 0) & (self.target.counts[targets] > 0)

    def distances(self, sources: Ids, targets: Ids) -> Floats:
        """NaN where a side has no value."""
        if self._has_one_value_each:
            return self._between(sources, 0, targets, 0)
        present = np.flatnonzero(self.has_values(sources, targets))
        found = np.full(len(sources), np.nan)
        sources, targets = sources[present], targets[present]
        if self.is_single_valued:
            found[present] = self._between(sources, 0, targets, 0)
        else:
            found[present] = self._nearest(sources, targets)
        return found

    def may_be_within(self, sources: Ids, targets: Ids, bound: float) -> Mask | None:
        if not self._has_one_value_each:
            return None
        return self._matcher.may_be_within(self.source.nth(sources, 0), self.target.nth(targets, 0), bound)

    def _between(self, sources: Ids, rows: Ids | int, targets: Ids, columns: Ids | int) -> Floats:
        """The distances between one item of each source and one of each target."""
        left, right = self.source.nth(sources, rows), self.target.nth(targets, columns)
        ours, theirs = self.source.languages(sources, rows), self.target.languages(targets, columns)
        if ours is None or theirs is None:
            return self._matcher.distances(left, right)
        found, agree = np.full(len(left), np.inf), (ours == theirs) | (ours == 0) | (theirs == 0)
        found[agree] = self._matcher.distances(left[agree], right[agree])
        return found

    def unread(self) -> list[Unread]:
        """For the source and the target, the values that the measure cannot read."""
        masks = self._matcher.unread() or ()
        sides = zip((self.source, self.target), masks, strict=False)
        return [Unread(items.uses(mask), items.distinct.filter(mask).head(1).to_list()) for items, mask in sides]

    @property
    def pair_cost(self) -> float:
        """Roughly the nanoseconds for one pair of entities."""
        values = [
            max(1.0, float(items.counts.sum()) / max(len(items.counts), 1)) for items in (self.source, self.target)
        ]
        return self.measure.pair_cost * values[0] * values[1]

    def _nearest(self, sources: Ids, targets: Ids) -> Floats:
        """As `Measure.between`. Value pairs are numbered through, so that any number fits in memory."""
        widths = self.target.counts[targets]
        offsets = offsets_of(self.source.counts[sources] * widths)
        nearest, has_zero = np.full(len(sources), np.inf), np.zeros(len(sources), np.bool_)
        for start in range(0, offsets[-1], _VALUE_PAIRS_AT_ONCE):
            numbers = np.arange(start, min(start + _VALUE_PAIRS_AT_ONCE, offsets[-1]))
            pairs = np.searchsorted(offsets, numbers, "right") - 1
            rows, columns = np.divmod(numbers - offsets[pairs], widths[pairs])
            distances = self._between(sources[pairs], rows, targets[pairs], columns)
            with np.errstate(invalid="ignore"):
                np.minimum.at(nearest, pairs, distances)
            has_zero[pairs[distances == 0]] = True
        return np.where(has_zero, 0.0, nearest)

    @cached_property
    def _sample(self) -> Floats:
        """The sorted distances of random pairs: one for every few entities, so that it costs linear time."""
        sources, targets = np.flatnonzero(self.source.counts), np.flatnonzero(self.target.counts)
        if not (len(sources) and len(targets)):
            return np.empty(0)
        value_pairs = self.source.counts[sources].mean() * self.target.counts[targets].mean()
        size = int(np.clip((len(sources) + len(targets)) / value_pairs / 8, _LEAST_SAMPLE, _LARGEST_SAMPLE))
        size = min(size, len(sources) * len(targets))
        random = np.random.default_rng(0)
        return np.sort(self.distances(random.choice(sources, size), random.choice(targets, size)))

    def share_within(self, bound: float) -> float:
        """An estimate, which is never 0."""
        return (int(np.searchsorted(self._sample, bound, "right")) + 0.5) / (len(self._sample) + 0.5)

    def search(self, targets: Ids, bound: float) -> Search:
        """Finds every pair with one of these targets that is within the bound, and some that are not."""
        target_holders = self.target.holders(targets)
        index = self._matcher.index(target_holders.items, bound)

        def find(sources: Ids, limit: int | None) -> Pairs:
            source_holders = self.source.holders(sources)
            left, right = index(source_holders.items, limit)
            item_pairs, found_sources = source_holders.of(left, limit)
            places, found_targets = target_holders.of(right[item_pairs], limit)
            return found_sources[places], found_targets

        return find
