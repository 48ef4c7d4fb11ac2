"""Looks for the pairs that come closest, when an index has let none through."""

from dataclasses import dataclass

import numpy as np

from sparqlsilk.matching.engine import Engine
from sparqlsilk.matching.scoring import Batch
from sparqlsilk.spec.model import Compare

_NANOSECONDS = 500_000_000
_PAIR_OVERHEAD = 300


@dataclass(frozen=True)
class Closest:
    """The best score or least distance, and the numbers of its pair."""

    value: float
    source: int
    target: int


@dataclass(frozen=True)
class Probe:
    pairs: int
    best: Closest | None
    nearest: dict[Compare, Closest]


def probe(engine: Engine, sources: int, targets: int) -> Probe:
    """Some sources against all targets, because a random pair is hardly ever a match."""
    budget = max(
        1, int(_NANOSECONDS / (_PAIR_OVERHEAD + sum(found.pair_cost for found in engine.comparisons.values())))
    )
    some_targets = np.linspace(0, targets - 1, min(targets, budget), dtype=np.int64)
    some_sources = np.linspace(0, sources - 1, min(sources, budget // len(some_targets)), dtype=np.int64)
    batch = Batch(
        engine.comparisons, np.repeat(some_sources, len(some_targets)), np.tile(some_targets, len(some_sources))
    )
    scores, present = batch.scores(engine.rule)

    def pair(at: np.intp, value: float) -> Closest:
        return Closest(float(value), int(batch.sources[at]), int(batch.targets[at]))

    nearest, gaps = {}, np.zeros(len(scores))
    for compare in engine.comparisons:
        distances = batch.distances(compare)
        gaps += np.nan_to_num(distances / (compare.threshold or 1), nan=1e9, posinf=1e9)
        if np.isfinite(distances).any():
            at = np.nanargmin(distances)
            nearest[compare] = pair(at, distances[at])
    scored = present & ~np.isnan(scores)
    if not scored.any():
        return Probe(len(scores), None, nearest)
    # Many pairs share the lowest score; the one with the least distances says more.
    best = np.where(scored & (scores == scores[scored].max()), gaps, np.inf).argmin()
    return Probe(len(scores), pair(best, scores[best]), nearest)
