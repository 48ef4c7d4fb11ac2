"""Finds the links of a rule between two sides' columns."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from sparqlsilk.matching import candidates, selection
from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.matching.routes import Block, Lookup, Router, scan
from sparqlsilk.matching.scoring import Batch
from sparqlsilk.matching.selection import Scored
from sparqlsilk.operators.transforms.combining import Concat
from sparqlsilk.spec.model import Compare, Filter, Rule, comparisons


@dataclass(frozen=True)
class Settings:
    """None of these changes the links."""

    blocking: bool = True
    workers: int = 1
    batch_size: int = 1 << 18
    least_to_split: int = 5_000


@dataclass
class Matches:
    links: Scored
    # The candidates that each route gave. The route without lookups is a scan of all pairs.
    candidates: Counter[tuple[Lookup, ...]] = field(default_factory=Counter)


class Engine:
    def __init__(self, rule: Rule, link_filter: Filter, source: Columns, target: Columns, settings: Settings) -> None:
        self._rule, self._filter, self._settings = rule, link_filter, settings
        self._source, self._target, self._sizes = source, target, (source.count, target.count)
        compares = comparisons(rule)
        with ThreadPoolExecutor(settings.workers) as pool:
            self._comparisons = dict(zip(compares, pool.map(self._prepare, compares), strict=True))

    def _prepare(self, compare: Compare) -> Comparison:
        values = self._source.values(compare.source), self._target.values(compare.target)
        return Comparison(compare.measure, compare.threshold, *values, self._sizes)

    def _indexed_by(self, lookup: Lookup) -> Comparison:
        if len(lookup) == 1:
            return self._comparisons[lookup[0].compare]
        # Two compound keys that only look alike once joined add a candidate, which scoring then drops.
        join = Concat("\0").batch
        source = join([self._source.values(within.compare.source) for within in lookup], self._source.count)
        target = join([self._target.values(within.compare.target) for within in lookup], self._target.count)
        return Comparison(lookup[0].compare.measure, 0, source, target, self._sizes)

    def _blocks(self) -> Iterator[Block]:
        sources, targets = np.arange(self._source.count), np.arange(self._target.count)
        if self._settings.blocking:
            router = Router(self._rule, self._filter.level, self._comparisons, self._settings.least_to_split)
            yield from router.blocks(sources, targets)
        elif len(sources) and len(targets):
            yield Block(sources, targets, scan(sources, targets))

    def _score(self, block: Block, task: candidates.Task) -> tuple[Scored, int]:
        links, count = [], 0
        for sources, targets in task():
            count += len(sources)
            batch = Batch(self._comparisons, sources, targets)
            batch.narrow(block.checks)
            scores, present = batch.scores(self._rule)
            accepted = Scored(batch.sources, batch.targets, scores).take(present & (scores >= self._filter.level))
            links.append(selection.shortlist(accepted, self._filter))
        return Scored.concatenate(links), count

    def match(self, on_progress: Callable[[float], None] = lambda share: None) -> Matches:
        """`on_progress` is told the share of all pairs that is settled."""
        settings, indexed_by = self._settings, cache(self._indexed_by)
        links: list[Scored] = []
        counts = Counter[tuple[Lookup, ...]]()
        running: deque[tuple[Block, int, Future[tuple[Scored, int]]]] = deque()
        settled = 0

        def collect(down_to: int) -> None:
            nonlocal settled
            while len(running) > down_to:
                block, sources, future = running.popleft()
                found, count = future.result()
                links.append(found)
                counts[block.route.lookups] += count
                settled += sources * len(block.targets)
                on_progress(settled / (self._source.count * self._target.count))

        with ThreadPoolExecutor(settings.workers) as pool:
            for block in self._blocks():
                for sources, task in candidates.tasks(block, indexed_by, settings.batch_size, settings.workers):
                    running.append((block, sources, pool.submit(self._score, block, task)))
                    # Few tasks wait at a time, so that an interrupt ends the run at once.
                    collect(2 * settings.workers)
            collect(0)
        return Matches(selection.select(Scored.concatenate(links), self._filter), counts)
