"""Finds the links of a rule between two sides' columns."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from sparqlsilk.errors import InputError
from sparqlsilk.matching import candidates
from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.matching.routes import Block, Lookup, Router, scan
from sparqlsilk.matching.scoring import Batch
from sparqlsilk.matching.selection import Scored, Selection
from sparqlsilk.operators.transforms.combining import combinations
from sparqlsilk.spec.model import Compare, Rule, comparisons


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
    # The pairs that scored enough, before the filter chose among them.
    accepted: int
    # The candidates that each route gave. The route without lookups is a scan of all pairs.
    candidates: Counter[tuple[Lookup, ...]] = field(default_factory=Counter)


class Engine:
    def __init__(self, rule: Rule, selection: Selection, source: Columns, target: Columns, settings: Settings) -> None:
        self.rule, self._selection, self._settings = rule, selection, settings
        self._level = selection.filter.level
        self._source, self._target, self._sizes = source, target, (source.count, target.count)
        compares = comparisons(rule)
        with ThreadPoolExecutor(settings.workers) as pool, ThreadPoolExecutor(settings.workers) as sides:
            self.comparisons = dict(zip(compares, pool.map(partial(self._prepare, sides), compares), strict=True))

    def _prepare(self, sides: Executor, compare: Compare) -> Comparison:
        read = Columns.by_language if compare.same_language else Columns.values
        ours, theirs = sides.map(read, (self._source, self._target), (compare.source, compare.target))
        try:
            return Comparison(compare.measure, compare.cutoff, ours, theirs, self._sizes, sides.map)
        except InputError as error:
            raise InputError(error.cause, line=compare.line) from error

    def _indexed_by(self, lookup: Lookup) -> Comparison:
        if len(lookup) == 1:
            return self.comparisons[lookup[0].compare]
        # Two compound keys that only look alike once joined add a candidate, which scoring then drops.
        source = combinations([self._source.values(within.compare.source) for within in lookup], "\0")
        target = combinations([self._target.values(within.compare.target) for within in lookup], "\0")
        return Comparison(lookup[0].compare.measure, 0, source, target, self._sizes)

    def _blocks(self) -> Iterator[Block]:
        sources, targets = np.arange(self._source.count), np.arange(self._target.count)
        if self._settings.blocking:
            router = Router(self.rule, self._level, self.comparisons, self._settings.least_to_split)
            yield from router.blocks(sources, targets)
        elif len(sources) and len(targets):
            yield Block(sources, targets, scan(sources, targets))

    def _score(self, block: Block, task: candidates.Task) -> tuple[Scored, int, int]:
        links, count, passed = [], 0, 0
        for sources, targets in task():
            count += len(sources)
            batch = Batch(self.comparisons, sources, targets)
            batch.narrow(block.checks)
            scores, present = batch.scores(self.rule)
            accepted = Scored(batch.sources, batch.targets, scores).take(present & (scores >= self._level))
            passed += len(accepted.sources)
            links.append(self._selection.shortlist(accepted))
        return Scored.concatenate(links), count, passed

    def match(self, on_progress: Callable[[float], None] = lambda share: None) -> Matches:
        """`on_progress` is told the share of all pairs that is settled."""
        settings, indexed_by = self._settings, cache(self._indexed_by)
        links: list[Scored] = []
        counts = Counter[tuple[Lookup, ...]]()
        running: deque[tuple[Block, int, Future[tuple[Scored, int, int]]]] = deque()
        settled = accepted = 0

        def collect(down_to: int) -> None:
            nonlocal settled, accepted
            while len(running) > down_to:
                block, sources, future = running.popleft()
                found, count, passed = future.result()
                accepted += passed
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
        return Matches(self._selection.select(Scored.concatenate(links)), accepted, counts)
