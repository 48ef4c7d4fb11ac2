"""Finds a rule by turns: likely matches give weights, and the weights give better likely matches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparqlsilk.discovery.cutoff import Cutoff, best_cutoff
from sparqlsilk.discovery.evidence import Evidence
from sparqlsilk.discovery.ranking import SINGLE, Cardinality, Ranking
from sparqlsilk.discovery.weighing import Contests, Weights, first_guess, fit, pruned
from sparqlsilk.operators.arrays import Floats, Ids, Mask

_ROUNDS = 2
# How far weights may move from the first guess, without labels and with them.
_TRUST, _TRUST_IN_LABELS = 2.0, 20.0
_WEIGHT_OF_LABEL = 10
_WIDENING, _MOST_WIDENINGS = 1.1, 12


@dataclass(frozen=True)
class Model:
    weights: Weights
    cutoff: Cutoff
    ranking: Ranking

    @property
    def links(self) -> Mask:
        return self.cutoff.links(self.ranking)


def _subjects(evidence: Evidence) -> Ids:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(choice.subject, len(numbers)) for choice in evidence.choices])


def _contests(model: Model, labels: Floats) -> Contests:
    ranking, sides, is_match = model.ranking, SINGLE[model.cutoff.cardinality], labels == 1
    likely = model.links & np.isnan(labels)
    for owners in map(ranking.owners, sides):
        likely &= ~np.isin(owners, owners[is_match])
    return Contests.of(ranking, likely + _WEIGHT_OF_LABEL * is_match.astype(np.float64), sides)


def train(evidence: Evidence, allowed: Sequence[Cardinality], labels: Floats | None = None) -> Model:
    """`labels` has 1 for a match, 0 for none, and NaN for a candidate without a label."""
    distances, limits, subjects = evidence.distances, evidence.limits, _subjects(evidence)
    trust = _TRUST if labels is None else _TRUST_IN_LABELS
    known = np.full(distances.shape[1], np.nan) if labels is None else labels

    def judged(weights: Weights) -> Model:
        ranking = evidence.ranked(weights.scores(distances))
        return Model(weights, best_cutoff(ranking, allowed, known), ranking)

    promises = np.array([choice.promise for choice in evidence.choices]) / np.bincount(subjects)[subjects]
    start = first_guess(distances, evidence.candidates.clear_winners() | (known == 1), limits, promises)
    model = judged(start)
    for turn in range(_ROUNDS):
        contests = _contests(model, known)
        weights = fit(start, distances, contests, limits, trust)
        if turn == _ROUNDS - 1:
            weights = pruned(fit(pruned(weights, subjects), distances, contests, limits, trust), subjects).rounded()
        model = judged(weights)
    return _from_zero(model, evidence)


def _from_zero(model: Model, evidence: Evidence) -> Model:
    """No link has a negative confidence, so thresholds are widened until as many links have none."""
    start, cardinality, count = model.weights, model.cutoff.cardinality, model.links.sum()
    for widenings in range(1, _MOST_WIDENINGS + 1):
        if model.cutoff.level >= 0:
            break
        thresholds = np.minimum(start.thresholds * _WIDENING**widenings, evidence.limits[start.chosen, 1])
        weights = replace(start, thresholds=thresholds).rounded()
        ranking = evidence.ranked(weights.scores(evidence.distances))
        scores = np.sort(ranking.scores[ranking.winners[cardinality]])[::-1]
        level = scores[min(count, len(scores)) - 1 :][:2].mean() if count < len(scores) else scores[-1] - 0.01
        model = Model(weights, Cutoff(cardinality, float(level)), ranking)
    return replace(model, cutoff=Cutoff(cardinality, max(0.0, np.floor(model.cutoff.level * 1000).item() / 1000)))
