"""Streams a block's candidate pairs in batches of bounded size."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.matching.routes import Block, Lookup
from sparqlsilk.operators.arrays import Ids, Pairs, TooManyPairsError, distinct_pairs

_MOST_SOURCES_AT_ONCE = 4096
# Several tasks for each worker even out their lengths.
_TASKS_PER_WORKER = 4
_LEAST_SOURCES_AT_ONCE = 256

Task = Callable[[], tuple[Pairs, Ids]]


class Finder:
    def __init__(self, block: Block, comparison_for: Callable[[Lookup], Comparison], batch_size: int) -> None:
        self._block, self._targets, self._batch_size = block, block.targets, batch_size
        lookups = [(comparison_for(lookup), lookup[0].bound) for lookup in block.route.lookups]
        self._searches = [comparison.search(block.targets, bound) for comparison, bound in lookups]
        self._may_repeat = len(lookups) > 1 or not all(comparison.is_single_valued for comparison, _ in lookups)

    def shares(self, workers: int) -> Iterator[Ids]:
        """The sources, in parts that are likely to give one batch each."""
        sources = self._block.sources
        per_source = max(1.0, self._block.route.candidates / len(sources))
        shared_out = max(_LEAST_SOURCES_AT_ONCE, len(sources) // (workers * _TASKS_PER_WORKER))
        step = max(1, min(int(self._batch_size / per_source / 2), shared_out, _MOST_SOURCES_AT_ONCE))
        return (sources[start : start + step] for start in range(0, len(sources), step))

    def batch(self, sources: Ids) -> tuple[Pairs, Ids]:
        """The candidates of the first sources, each pair once, and the sources that are left."""
        count = len(sources)
        while True:
            try:
                return self._pairs(sources[:count], self._batch_size if count > 1 else None), sources[count:]
            except TooManyPairsError:
                count //= 2

    def _pairs(self, sources: Ids, limit: int | None) -> Pairs:
        if not self._searches:
            return np.repeat(sources, len(self._targets)), np.tile(self._targets, len(sources))
        found: Sequence[Pairs] = [search(sources, limit) for search in self._searches]
        if not self._may_repeat:
            return found[0]
        return distinct_pairs(*map(np.concatenate, zip(*found, strict=True)))
