"""Finds the links of a rule between two sides' columns."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.matching import candidates
from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.matching.routes import Block, Lookup, Router, scan
from sparqlsilk.matching.scoring import Batch
from sparqlsilk.matching.selection import Scored, Selection
from sparqlsilk.operators.arrays import Ids
from sparqlsilk.operators.transforms.combining import combinations
from sparqlsilk.spec.model import Compare, Rule, comparisons


@dataclass(frozen=True)
class Settings:
    """None of these changes the links."""

    blocking: bool = True
    workers: int = 1
    batch_size: int = 1 << 18
    least_to_split: int = 5_000


class Engine:
    def __init__(self, rule: Rule, selection: Selection, source: Columns, target: Columns, settings: Settings) -> None:
        self.rule, self.selection, self._settings = rule, selection, settings
        # The candidates that each route has given. The route without lookups is a scan of all pairs.
        self.candidates = Counter[tuple[Lookup, ...]]()
        # Whether any pair has scored enough, before the filter.
        self.has_accepted = False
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

    @cached_property
    def blocks(self) -> list[Block]:
        sources, targets = np.arange(self._source.count), np.arange(self._target.count)
        if not self._settings.blocking:
            return [Block(sources, targets, scan(sources, targets))] if len(sources) and len(targets) else []
        router = Router(self.rule, self._level, self.comparisons, self._settings.least_to_split)
        blocks, most = list(router.blocks(sources, targets)), self.selection.most_per_source
        if most is None or router.are_few(sum(block.route.candidates for block in blocks), sum(self._sizes)):
            return blocks
        # Of targets with the same values, only the first can win. One of those may be the source itself.
        kinds = pl.DataFrame([comparison.target.kinds() for comparison in self.comparisons.values()])
        ranks = kinds.select(pl.int_range(pl.len()).over(kinds.columns)).to_series().to_numpy()
        return list(router.blocks(sources, targets[ranks <= most]))

    def accepted(self, block: Block, sources: Ids, targets: Ids) -> Scored:
        """Those of a block's pairs that score enough."""
        batch = Batch(self.comparisons, sources, targets)
        batch.narrow(block.checks)
        scores, present = batch.scores(self.rule)
        return Scored(batch.sources, batch.targets, scores).take(present & (scores >= self._level))

    def _score(self, block: Block, task: candidates.Task) -> tuple[Scored, int, Ids]:
        """The links, the number of candidates, and the sources that had to be put off."""
        (sources, targets), rest = task()
        accepted = self.accepted(block, sources, targets)
        if len(accepted.sources):
            self.has_accepted = True
        return self.selection.shortlist(accepted), len(sources), rest

    def stream(self, on_progress: Callable[[float], None] = lambda share: None) -> Iterator[Scored]:
        """The links that the filter may keep, in batches. `on_progress` is told the share of pairs that is settled."""
        workers, indexed_by = self._settings.workers, cache(self._indexed_by)
        settled, pairs = 0, sum(len(block.sources) * len(block.targets) for block in self.blocks)
        with ThreadPoolExecutor(workers) as pool:
            for block in self.blocks:
                finder = candidates.Finder(block, indexed_by, self._settings.batch_size)
                waiting = deque(finder.shares(workers))
                running: deque[tuple[Ids, Future[tuple[Scored, int, Ids]]]] = deque()
                while waiting or running:
                    # Few batches wait at a time, which bounds the memory and lets an interrupt end the run at once.
                    while waiting and len(running) <= 2 * workers:
                        sources = waiting.popleft()
                        running.append((sources, pool.submit(self._score, block, partial(finder.batch, sources))))
                    sources, future = running.popleft()
                    links, count, rest = future.result()
                    step = len(sources) - len(rest)
                    waiting.extendleft(rest[at : at + step] for at in range(0, len(rest), step)[::-1])
                    self.candidates[block.route.lookups] += count
                    settled += step * len(block.targets)
                    on_progress(settled / pairs)
                    yield links

    def match(self, on_progress: Callable[[float], None] = lambda share: None) -> Scored:
        return self.selection.select(Scored.concatenate(self.stream(on_progress)))
