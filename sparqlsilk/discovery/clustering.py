"""Finds which pairs of fields are worth comparing, after Gao, Zhou and Liang: those in clusters that are alike."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from sparqlsilk.discovery.profiles import Field
from sparqlsilk.errors import missing_extra
from sparqlsilk.operators.arrays import Floats, Ids

with missing_extra("discovery", "suggesting a rule"):
    import kmedoids
    from scipy.spatial.distance import cdist

_RESTARTS = 30


def clusters(features: Floats, seed: int) -> tuple[Ids, Ids]:
    """The medoids, and for each row its place among them.

    >>> clusters(np.array([[0.0], [0.1], [0.2], [5], [5.1], [5.2]]), 0)[1].tolist()
    [0, 0, 0, 1, 1, 1]
    """
    distances, random = cdist(features, features), np.random.default_rng(seed)
    count = min(len(features), int(np.ceil(np.sqrt(2 * len(features)))))
    starts = (random.choice(len(features), count, replace=False) for _ in range(_RESTARTS))
    best = min((kmedoids.pam(distances, start) for start in starts), key=lambda found: found.loss)
    medoids = np.sort(best.medoids).astype(np.int64)
    apart = distances[np.ix_(medoids, medoids)]
    is_close = apart <= apart.sum() / max(count * (count - 1), 1) / 2
    kept: list[int] = []
    # Of two medoids that are too close, that of the larger cluster takes both.
    for place in np.argsort(-np.bincount(distances[:, medoids].argmin(axis=1), minlength=count), kind="stable"):
        kept += [] if is_close[place, kept].any() else [place]
    medoids = np.sort(medoids[kept])
    return medoids, distances[:, medoids].argmin(axis=1)


def comparable(source: Sequence[Field], target: Sequence[Field], seed: int) -> list[tuple[Field, Field]]:
    """Each cluster is paired with the nearest one of the other side."""
    if not (source and target):
        return []
    ours, theirs = (np.array([field.features for field in side]) for side in (source, target))
    (our_medoids, our_places), (their_medoids, their_places) = clusters(ours, seed), clusters(theirs, seed)
    apart = cdist(ours[our_medoids], theirs[their_medoids])
    paired = (apart == apart.min(axis=0)) | (apart == apart.min(axis=1, keepdims=True))
    pairs = product(enumerate(source), enumerate(target))
    return [(a, b) for (row, a), (column, b) in pairs if paired[our_places[row], their_places[column]]]
