"""Fits the weights and thresholds of an `average`, so that matches outscore the other candidates of their ends."""

from dataclasses import dataclass, replace

import numpy as np

from sparqlsilk.discovery.ranking import NO_SCORE, Ranking
from sparqlsilk.errors import missing_extra
from sparqlsilk.operators import Aggregator, create
from sparqlsilk.operators.arrays import Floats, Ids, Mask, SortedKeys

with missing_extra("discovery", "suggesting a rule"):
    from scipy.optimize import minimize

_TOTAL_WEIGHT, _LEAST_SHARE, _MOST_COMPARISONS = 20, 0.04, 8
_MOST_CONTESTS, _ITERATIONS = 1_500, 40
# Scores are not trusted to tell pairs apart more sharply than this, which keeps margins wide.
_SHARPNESS = 8.0
# A threshold that is slow to change is not led astray by a few pairs.
_STEADINESS = 0.005


@dataclass(frozen=True)
class Weights:
    """Of the chosen comparisons, which are rows of the distances."""

    chosen: Ids
    weights: Floats
    thresholds: Floats

    def scores(self, distances: Floats) -> Floats:
        """As a run gives them."""
        rows = distances[self.chosen]
        each, present = np.maximum(1 - rows / self.thresholds[:, None], -1), ~np.isnan(rows)
        means = create(Aggregator, "average", {}).batch(np.nan_to_num(each), present, self.weights.tolist())
        return np.nan_to_num(means, nan=NO_SCORE)

    def rounded(self) -> "Weights":
        weights = np.maximum(1, np.round(_TOTAL_WEIGHT * self.weights / self.weights.sum())).astype(np.int64)
        thresholds = np.array([float(f"{threshold:.2g}") for threshold in self.thresholds])
        return Weights(self.chosen, weights / np.gcd.reduce(weights), thresholds)


@dataclass(frozen=True)
class Contests:
    """Each has a match, followed by the other candidates of one of its ends."""

    pairs: Ids
    starts: Ids
    importance: Floats

    @classmethod
    def of(cls, ranking: Ranking, importance: Floats, sides: tuple[int, ...]) -> "Contests":
        """The pairs with some importance are the matches."""
        matches = np.flatnonzero(importance)
        if len(matches) > _MOST_CONTESTS:
            luck = np.random.default_rng(0).random(len(matches))
            matches = matches[np.argsort(luck - 2 * (importance[matches] > 1))[:_MOST_CONTESTS]]
        numbers, pairs = [], []
        for at, side in enumerate(sides):
            owners, others = ranking.owners(side), np.flatnonzero(importance == 0)
            places, found = SortedKeys(others, owners[others]).between(owners[matches], owners[matches], None)
            numbers += [at * len(matches) + np.arange(len(matches)), at * len(matches) + places]
            pairs += [matches, found]
        number = np.concatenate(numbers)
        order = np.argsort(number, kind="stable")
        starts = np.flatnonzero(np.diff(number[order], prepend=-1))
        return cls(np.concatenate(pairs)[order], starts, np.tile(importance[matches], len(sides)))


class _Loss:
    """The mean negative log of each match's share in the softmax of its contest, with its gradient."""

    def __init__(self, distances: Floats, contests: Contests, origin: Floats, trust: float) -> None:
        rows = distances[:, contests.pairs]
        self._present = (~np.isnan(rows)).astype(np.float32)
        self._distances = np.nan_to_num(rows, nan=0, posinf=1e15).astype(np.float32)
        self._contests, self._origin = contests, origin
        self._stiffness = np.repeat([1 / trust, _STEADINESS], len(distances))
        self._sizes = np.diff(contests.starts, append=len(contests.pairs))

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        """They are the weights and the logarithms of the thresholds."""
        (weights, logs), starts = np.split(parameters.astype(np.float32), 2), self._contests.starts
        ratios = self._distances * np.exp(-logs)[:, None]
        each = np.maximum(1 - ratios, -1) * self._present
        totals = weights @ self._present + 1e-6
        means = (weights @ each) / totals
        odds = np.exp(_SHARPNESS * means.astype(np.float64))
        sums, importance = np.add.reduceat(odds, starts), self._contests.importance / self._contests.importance.sum()
        loss = importance @ (np.log(sums) - _SHARPNESS * means[starts])
        pull = odds * np.repeat(importance / sums, self._sizes)
        pull[starts] -= importance
        shared = (_SHARPNESS * pull / totals).astype(np.float32)
        by_weight = each @ shared - self._present @ (shared * means)
        by_log = weights * (np.where(ratios < 2, ratios, 0) @ shared)
        moved = parameters - self._origin
        return loss + self._stiffness @ moved**2, np.concatenate([by_weight, by_log]) + 2 * self._stiffness * moved


def first_guess(distances: Floats, matches: Mask, limits: Floats, weights: Floats) -> Weights:
    """Thresholds that let most of the matches through."""
    near = (row[matches & np.isfinite(row)] for row in distances)
    usual = np.array([np.quantile(row, 0.8) if len(row) else 0 for row in near])
    return Weights(np.arange(len(distances)), weights, np.clip(1.5 * usual, *limits.T))


def fit(start: Weights, distances: Floats, contests: Contests, limits: Floats, trust: float) -> Weights:
    """With more `trust` in the matches, the weights may move further from those of `start`."""
    origin = np.concatenate([start.weights / start.weights.sum(), np.log(start.thresholds)])
    bounds = [(0, 1)] * len(start.chosen) + np.log(limits[start.chosen]).tolist()
    loss = _Loss(distances[start.chosen], contests, origin, trust)
    found = minimize(loss, origin, jac=True, bounds=bounds, method="L-BFGS-B", options={"maxiter": _ITERATIONS})
    weights, logs = np.split(found.x, 2)
    return replace(start, weights=weights + 1e-9, thresholds=np.exp(logs))


def pruned(weights: Weights, subjects: Ids) -> Weights:
    """Of comparisons with one subject the heaviest takes all their weight. Those that hardly count are left out."""
    order = np.argsort(-weights.weights, kind="stable")
    heaviest = order[np.unique(subjects[weights.chosen[order]], return_index=True)[1]]
    totals = np.bincount(subjects[weights.chosen], weights.weights)[subjects[weights.chosen]]
    kept = heaviest[np.argsort(-totals[heaviest], kind="stable")[:_MOST_COMPARISONS]]
    kept = kept[totals[kept] >= min(_LEAST_SHARE * weights.weights.sum(), totals.max())]
    return Weights(weights.chosen[kept], totals[kept], weights.thresholds[kept])
