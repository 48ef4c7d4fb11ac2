"""Estimates, before any block is matched, how many links there will be and how long scans will take."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sparqlsilk.matching.engine import Engine
from sparqlsilk.matching.routes import Block

# Fewer candidates cost less than a second, and their links fit into any budget.
_LEAST_CANDIDATES = 1_000_000
_LARGEST_SAMPLE, _SAMPLE_NANOSECONDS = 100_000, 50_000_000
_LEAST_HITS = 10
_WEAK_INDEX_SHARE = 0.1


@dataclass(frozen=True)
class Forecast:
    """Small blocks are left out."""

    # The pairs that score enough and are kept for the filter.
    links: float = 0
    scanned: float = 0
    # For one worker.
    scan_seconds: float = 0
    # The candidates of indexes that rule out little, and one worker's time for them.
    barely_filtered: float = 0
    barely_filtered_seconds: float = 0

    @classmethod
    def total(cls, parts: Iterable["Forecast"], times: int = 1) -> "Forecast":
        return cls(*(times * sum(column) for column in zip(*(vars(part).values() for part in parts), strict=True)))


def forecast(engine: Engine) -> Forecast:
    return Forecast.total(_of(engine, block) for block in engine.blocks if block.route.candidates >= _LEAST_CANDIDATES)


def _of(engine: Engine, block: Block) -> Forecast:
    pairs, cost = len(block.sources) * len(block.targets), sum(c.pair_cost for c in engine.comparisons.values())
    size, random = int(np.clip(_SAMPLE_NANOSECONDS / cost, 100, _LARGEST_SAMPLE)), np.random.default_rng(0)
    sample = np.sort(random.choice(block.sources, size)), random.choice(block.targets, size)
    started = time.thread_time()
    hits = len(engine.accepted(block, *sample).sources)
    seconds = (time.thread_time() - started) * pairs / size
    links = pairs * hits / size if hits >= _LEAST_HITS else 0
    if (most := engine.selection.most_per_source) is not None:
        links = min(links, most * len(block.sources))
    if not block.route.lookups:
        return Forecast(links, pairs, seconds)
    share = min(1, block.route.candidates / pairs)
    return Forecast(links, 0, 0, share * pairs, share * seconds) if share >= _WEAK_INDEX_SHARE else Forecast(links)
