"""Chooses the cardinality and the least confidence, from labels as far as there are any.

An entity's next best candidate is a decoy: what it would be linked to if it had no match. A wrong link leads its decoy
by as little as decoys lead each other, so the share of such small leads at each score tells the share of wrong links.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sparqlsilk.discovery.ranking import NO_SCORE, SINGLE, Cardinality, Ranking
from sparqlsilk.errors import missing_extra
from sparqlsilk.operators.arrays import Floats, Mask

with missing_extra("discovery", "suggesting a rule"):
    from scipy.optimize import isotonic_regression

# A lead is small if this share of the decoys' leads is no larger. They are measured at the best scores.
_SMALL, _BEST = 0.7, 0.3
# On a scale from the decoys' mean score (0) to that of the best links (1). Many entities have no match if the band in
# the middle is emptier than both others, or if the usual entity scores like a decoy. The cut is this far on the way to
# the usual score above the lowest band.
_BANDS, _SOME, _LIKE_DECOYS, _CUT = (0.4, 0.7), 0.05, 0.12, 0.65
# To give up one-to-one, it must lose so many true links: in number, of all links, and against the other side.
_LEAST_REPEATS, _SHARE_OF_LINKS, _LOPSIDED = 5, 0.01, 3
_HEAVIEST_LABEL = 8


@dataclass(frozen=True)
class Cutoff:
    cardinality: Cardinality
    level: float

    def links(self, ranking: Ranking) -> Mask:
        return ranking.winners[self.cardinality] & (ranking.scores >= self.level)


def leads(ranking: Ranking, cardinality: Cardinality, side: int) -> Floats:
    """For each pair, how far it is ahead of the best that its entity on this side could have instead."""
    winners = ranking.winners[cardinality]
    rivals = ~winners
    if cardinality == "one-to-one":
        rivals &= ranking.scores >= ranking.best_of(1 - side, winners)[ranking.owners(1 - side)]
    return ranking.scores - np.maximum(ranking.best_of(side, rivals), ranking.floor_of(side))[ranking.owners(side)]


def _doubts(ranking: Ranking, cardinality: Cardinality, side: int) -> Floats:
    """Their mean over some links estimates the share of wrong ones."""
    first, second, third = ranking.top(side, 3)
    small = np.quantile((second - third)[first >= np.quantile(first, 1 - _BEST)], _SMALL)
    doubts: Floats = (leads(ranking, cardinality, side) <= small) / _SMALL
    return doubts


def _valley(ranking: Ranking, side: int) -> float:
    """The score below which a side's entities plainly have no match, if many have none."""
    first, second = ranking.top(side, 2)
    decoy, top = second.mean(), np.median(np.sort(first)[-max(3, len(first) // 50) :])
    places = (first - decoy) / max(top - decoy, 1e-9)
    low, middle, high = np.bincount(np.digitize(places, _BANDS), minlength=3) / len(first)
    is_parted = min(low, high) > middle and low >= _SOME
    if not (high and (is_parted or np.median(places) < _LIKE_DECOYS)):
        return NO_SCORE
    return float(decoy + _CUT * (np.median(first[places >= _BANDS[0]]) - decoy))


class _Estimate:
    """Of how many winners of one cardinality are true."""

    def __init__(self, ranking: Ranking, cardinality: Cardinality, labels: Floats) -> None:
        self._ranking, self._cardinality, sides = ranking, cardinality, SINGLE[cardinality]
        doubts = np.mean([_doubts(ranking, cardinality, side) for side in sides], axis=0)
        is_low = ranking.scores < min(_valley(ranking, side) for side in sides)
        self._wrong, self._weights = np.where(is_low, 1 / _SMALL, doubts), np.ones(len(labels))
        if not np.isnan(labels).all():
            self._weights = self._stood_for(labels)
            self._wrong = np.where(np.isnan(labels), self._wrong, 1 - labels)

    def _stood_for(self, labels: Floats) -> Floats:
        """People label doubtful pairs first, so a label counts for as many pairs as there are left of its kind."""
        links, weights = self.cutoff().links(self._ranking), np.ones(len(labels))
        wrong, left = min(1, self._wrong[links].sum() / max(1, links.sum())), (links & np.isnan(labels)).sum()
        for label, share in ((0, wrong), (1, 1 - wrong)):
            labelled = max(1, (links & (labels == label)).sum())
            weights[labels == label] = np.clip(left * share / labelled, 1, _HEAVIEST_LABEL)
        return weights

    def cutoff(self) -> Cutoff:
        """The one with the best F1."""
        winners = self._ranking.winners[self._cardinality]
        lowered, places, counts = np.unique(-self._ranking.scores[winners], return_inverse=True, return_counts=True)
        weights = np.bincount(places, self._weights[winners])
        shares = np.bincount(places, self._weights[winners] * self._wrong[winners]) / weights
        true = np.cumsum(counts * np.clip(1 - isotonic_regression(shares, weights=weights).x, 0, 1))
        at = (true / (np.cumsum(counts) + true[-1])).argmax()
        # Halfway to the next lower score.
        return Cutoff(self._cardinality, float(-lowered[at : at + 2].mean() - 0.01 * (at + 1 == len(lowered))))

    def repeats(self, cutoff: Cutoff) -> float:
        """How many true links one-to-one would lose."""
        if not (dropped := cutoff.links(self._ranking) & ~self._ranking.mutual).any():
            return 0
        return float(dropped.sum() * max(0, np.average(1 - self._wrong[dropped], weights=self._weights[dropped])))


def best_cutoff(ranking: Ranking, allowed: Sequence[Cardinality], labels: Floats) -> Cutoff:
    """`labels` has 1 for a match, 0 for none, and NaN for a pair that has no label."""
    estimates = [_Estimate(ranking, cardinality, labels) for cardinality in allowed]
    first, *others = (estimate.cutoff() for estimate in estimates)
    lost = list(map(_Estimate.repeats, estimates[1:], others))
    # Where the truth is one-to-one, mistakes look like repeats too, but as often on one side as on the other.
    needed = max(_LEAST_REPEATS, _SHARE_OF_LINKS * first.links(ranking).sum(), _LOPSIDED * min(lost, default=0))
    return others[int(np.argmax(lost))] if lost and max(lost) >= needed else first
