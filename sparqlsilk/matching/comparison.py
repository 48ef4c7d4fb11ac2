"""A comparison over two sides' columns."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import polars as pl

from sparqlsilk.matching.columns import Items
from sparqlsilk.operators import Measure
from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs, offsets_of

_VALUE_PAIRS_AT_ONCE = 1 << 20
_LEAST_SAMPLE, _LARGEST_SAMPLE = 2_000, 200_000

Search = Callable[[Ids, int | None], Pairs]
"""Takes source entities and a limit, and gives (source, target) pairs; some may repeat."""


class Comparison:
    def __init__(
        self, measure: Measure, cutoff: float, source: pl.DataFrame, target: pl.DataFrame, sizes: tuple[int, int]
    ) -> None:
        self.measure = measure
        self.source = Items(source, sizes[0], as_sets=measure.takes_sets)
        self.target = Items(target, sizes[1], as_sets=measure.takes_sets)
        self.is_single_valued = self.source.is_single_valued and self.target.is_single_valued
        self._matcher = measure.matcher(self.source.distinct, self.target.distinct, cutoff)

    def has_values(self, sources: Ids, targets: Ids) -> Mask:
        return (self.source.counts[sources] > 0) & (self.target.counts[targets] > 0)

    def distances(self, sources: Ids, targets: Ids) -> Floats:
        """NaN where a side has no value."""
        present = np.flatnonzero(self.has_values(sources, targets))
        found = np.full(len(sources), np.nan)
        sources, targets = sources[present], targets[present]
        if self.is_single_valued:
            found[present] = self._matcher.distances(self.source.nth(sources, 0), self.target.nth(targets, 0))
        else:
            found[present] = self._nearest(sources, targets)
        return found

    def _nearest(self, sources: Ids, targets: Ids) -> Floats:
        """As `Measure.between`. Value pairs are numbered through, so that any number fits in memory."""
        widths = self.target.counts[targets]
        offsets = offsets_of(self.source.counts[sources] * widths)
        nearest, has_zero = np.full(len(sources), np.inf), np.zeros(len(sources), np.bool_)
        for start in range(0, offsets[-1], _VALUE_PAIRS_AT_ONCE):
            numbers = np.arange(start, min(start + _VALUE_PAIRS_AT_ONCE, offsets[-1]))
            pairs = np.searchsorted(offsets, numbers, "right") - 1
            rows, columns = np.divmod(numbers - offsets[pairs], widths[pairs])
            items = self.source.nth(sources[pairs], rows), self.target.nth(targets[pairs], columns)
            distances = self._matcher.distances(*items)
            with np.errstate(invalid="ignore"):
                np.minimum.at(nearest, pairs, distances)
            has_zero[pairs[distances == 0]] = True
        return np.where(has_zero, 0.0, nearest)

    @cached_property
    def _sample(self) -> Floats:
        """The sorted distances of random pairs: about one for each entity, so that it costs linear time."""
        sources, targets = np.flatnonzero(self.source.counts), np.flatnonzero(self.target.counts)
        if not (len(sources) and len(targets)):
            return np.empty(0)
        value_pairs = self.source.counts[sources].mean() * self.target.counts[targets].mean()
        size = int(np.clip((len(sources) + len(targets)) / value_pairs, _LEAST_SAMPLE, _LARGEST_SAMPLE))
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
