"""Scores a batch of pairs: the batch form of `spec.meaning.score`."""

from collections.abc import Mapping, Sequence

import numpy as np

from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.operators.arrays import Floats, Ids, Mask
from sparqlsilk.planner.conditions import Within
from sparqlsilk.spec.model import Compare, Rule


class Batch:
    def __init__(self, comparisons: Mapping[Compare, Comparison], sources: Ids, targets: Ids) -> None:
        self._comparisons, self.sources, self.targets = comparisons, sources, targets
        self._distances: dict[Compare, Floats] = {}

    def distances(self, compare: Compare) -> Floats:
        if compare not in self._distances:
            self._distances[compare] = self._comparisons[compare].distances(self.sources, self.targets)
        return self._distances[compare]

    def narrow(self, bounds: Sequence[Within]) -> None:
        """Drop the pairs that miss a bound, before anything dearer is computed for them."""
        for within in bounds:
            self._keep(self._comparisons[within.compare].may_be_within(self.sources, self.targets, within.bound))
            self._keep(self.distances(within.compare) <= within.bound)

    def _keep(self, which: Mask | None) -> None:
        if which is not None and not which.all():
            kept = np.flatnonzero(which)
            self.sources, self.targets = self.sources[kept], self.targets[kept]
            self._distances = {compare: distances[kept] for compare, distances in self._distances.items()}

    def scores(self, rule: Rule) -> tuple[Floats, Mask]:
        """The scores, and which pairs have one."""
        if isinstance(rule, Compare):
            distances = self.distances(rule)
            scores = rule.curve.scores(distances, rule.threshold)
            if rule.voids:
                return scores, distances <= 2 * rule.threshold
            return scores, self._comparisons[rule].has_values(self.sources, self.targets)
        if not rule.children:
            return np.zeros(len(self.sources)), np.zeros(len(self.sources), np.bool_)
        children = rule.children[::-1]
        shape = len(children), len(self.sources)
        scores, present = np.empty(shape), np.empty(shape, np.bool_)
        for row, child in enumerate(children):
            scores[row], present[row] = self.scores(child)
        has_needed = present[[row for row, child in enumerate(children) if rule.needs(child)]].all(axis=0)
        if rule.stand_in is not None:
            scores, present = np.where(present, scores, rule.stand_in), np.ones_like(present)
        combined = rule.aggregator.batch(scores, present, [child.weight for child in children])
        return combined, np.asarray(present.any(axis=0) & has_needed)
