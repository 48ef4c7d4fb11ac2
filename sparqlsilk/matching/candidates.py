"""Streams a block's candidate pairs in batches of bounded size."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.matching.routes import Block, Lookup
from sparqlsilk.operators.arrays import Ids, Pairs, TooManyPairsError, distinct_pairs

_MOST_SOURCES_AT_ONCE = 8192
# Several tasks for each worker even out their lengths.
_TASKS_PER_WORKER = 4
_LEAST_SOURCES_AT_ONCE = 256

Task = Callable[[], Iterator[Pairs]]


def tasks(
    block: Block, comparison_for: Callable[[Lookup], Comparison], batch_size: int, workers: int
) -> Iterator[tuple[int, Task]]:
    """Independent parts of the work, each with the number of its sources. No pair occurs twice."""
    sources, finder = block.sources, _Finder(block, comparison_for, batch_size)
    per_source = max(1.0, block.route.candidates / len(sources))
    shared_out = max(_LEAST_SOURCES_AT_ONCE, len(sources) // (workers * _TASKS_PER_WORKER))
    step = max(1, min(int(batch_size / per_source / 2), shared_out, _MOST_SOURCES_AT_ONCE))
    for start in range(0, len(sources), step):
        part = sources[start : start + step]
        yield len(part), partial(finder.batches, part)


class _Finder:
    def __init__(self, block: Block, comparison_for: Callable[[Lookup], Comparison], batch_size: int) -> None:
        self._targets, self._batch_size = block.targets, batch_size
        lookups = [(comparison_for(lookup), lookup[0].bound) for lookup in block.route.lookups]
        self._searches = [comparison.search(block.targets, bound) for comparison, bound in lookups]
        self._may_repeat = len(lookups) > 1 or not all(comparison.is_single_valued for comparison, _ in lookups)

    def batches(self, sources: Ids) -> Iterator[Pairs]:
        """A source's pairs all come in one batch, so that repeats can be removed within it."""
        try:
            pairs = self._pairs(sources, self._batch_size if len(sources) > 1 else None)
        except TooManyPairsError:
            for half in np.array_split(sources, 2):
                yield from self.batches(half)
        else:
            yield pairs

    def _pairs(self, sources: Ids, limit: int | None) -> Pairs:
        if not self._searches:
            return np.repeat(sources, len(self._targets)), np.tile(self._targets, len(sources))
        found: Sequence[Pairs] = [search(sources, limit) for search in self._searches]
        if not self._may_repeat:
            return found[0]
        return distinct_pairs(*map(np.concatenate, zip(*found, strict=True)))
