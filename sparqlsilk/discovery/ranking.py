"""Candidate pairs, and which of them win under each cardinality."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sparqlsilk.operators.arrays import Floats, Ids, Mask, order_of

Cardinality = Literal["one-to-one", "best per source", "best per target"]
# The sides on which an entity has one link at most: the source is 0, and the target 1.
SINGLE: dict[Cardinality, tuple[int, ...]] = {"one-to-one": (0, 1), "best per source": (0,), "best per target": (1,)}
# Below every score.
NO_SCORE = -2.0


def allowed_cardinalities(silk_only: bool, dedupes: bool) -> list[Cardinality]:
    return ["best per source"] if silk_only or dedupes else list(SINGLE)


@dataclass(frozen=True)
class Ranking:
    """The pairs are distinct and in order, so ties go as they do in a run."""

    sources: Ids
    targets: Ids
    scores: Floats

    def owners(self, side: int) -> Ids:
        return (self.sources, self.targets)[side]

    @cached_property
    def _order(self) -> Ids:
        return np.argsort(-self.scores, kind="stable")

    def best_of(self, side: int, among: Mask) -> Floats:
        """For each entity of a side, its best score among some pairs."""
        best = np.full(self.owners(side).max(initial=-1) + 1, NO_SCORE)
        np.maximum.at(best, self.owners(side)[among], self.scores[among])
        return best

    def floor_of(self, side: int) -> Floats:
        """For each entity, the lowest score of its candidates. Other pairs are taken to score no more."""
        floor, scored = np.ones(self.owners(side).max(initial=-1) + 1), self.scores > NO_SCORE
        np.minimum.at(floor, self.owners(side)[scored], self.scores[scored])
        return floor

    def top(self, side: int, count: int) -> Floats:
        """A row with each entity's best score, one with its second best, and so on. What is lacking is the lowest."""
        scored = self._order[self.scores[self._order] > NO_SCORE]
        order = scored[order_of(self.owners(side)[scored])]
        _, starts, sizes = np.unique(self.owners(side)[order], return_index=True, return_counts=True)
        places, scores = np.arange(count)[:, None], self.scores[order]
        top: Floats = np.where(places < sizes, scores[np.minimum(starts + places, len(order) - 1)], scores.min())
        return top

    def _firsts(self, side: int) -> Mask:
        chosen = np.zeros(len(self.scores), np.bool_)
        chosen[self._order[np.unique(self.owners(side)[self._order], return_index=True)[1]]] = True
        return chosen & (self.scores > NO_SCORE)

    def _greedy(self) -> Mask:
        """Pairs that are the best of both their ends are taken, again and again."""
        chosen, left = np.zeros(len(self.scores), np.bool_), self._order[self.scores[self._order] > NO_SCORE]
        while len(left):
            ends = self.sources[left], self.targets[left]
            taken = left[
                np.intersect1d(np.unique(ends[0], return_index=True)[1], np.unique(ends[1], return_index=True)[1])
            ]
            chosen[taken] = True
            left = left[~(np.isin(ends[0], self.sources[taken]) | np.isin(ends[1], self.targets[taken]))]
        return chosen

    @cached_property
    def winners(self) -> dict[Cardinality, Mask]:
        return dict(zip(SINGLE, (self._greedy(), self._firsts(0), self._firsts(1)), strict=True))

    @cached_property
    def mutual(self) -> Mask:
        return self.winners["best per source"] & self.winners["best per target"]

    @cached_property
    def margins(self) -> Floats:
        """For a pair that is the best of both its ends: its mean lead over their second best."""
        floor = self.scores.min(initial=0)
        seconds = [np.maximum(self.best_of(side, ~self.mutual), floor)[self.owners(side)] for side in (0, 1)]
        margins: Floats = np.where(self.mutual, self.scores - (seconds[0] + seconds[1]) / 2, 0)
        return margins

    def clear_winners(self) -> Mask:
        """Those that stand out nearly as well as the best do, and so are likely matches even where few are."""
        margins = np.sort(self.margins[self.mutual])[::-1]
        typical = margins[min(len(margins) // 10, 10)] if len(margins) else 0
        return self.mutual & (self.margins >= typical / 3)
