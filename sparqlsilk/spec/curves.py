"""How a comparison turns a distance into a score."""

import math
from enum import Enum

import numpy as np

from sparqlsilk.operators.arrays import Floats


class Curve(Enum):
    """`SIGNED` falls from 1 to 0 at the threshold and to -1 at twice that.

    The others are similarities: 1 at distance 0, and 0 from the threshold on.
    """

    SIGNED = "signed"
    LINEAR = "linear"
    STEP = "discreet"
    LOGISTIC = "logistic"

    @property
    def lowest(self) -> float:
        return -1.0 if self is Curve.SIGNED else 0.0

    def score(self, distance: float, threshold: float) -> float:
        """
        >>> [round(curve.score(15, 20), 3) for curve in Curve]
        [0.25, 0.25, 1.0, 0.076]
        """
        if distance == 0:
            return 1.0
        if not (distance <= 2 * threshold if self is Curve.SIGNED else distance < threshold):
            return self.lowest
        if self is Curve.LOGISTIC:
            return float(_logistic(np.array([distance]), threshold)[0])
        return 1.0 if self is Curve.STEP else 1 - distance / threshold

    def scores(self, distances: Floats, threshold: float) -> Floats:
        """The batch form."""
        scores = np.where(distances == 0, 1.0, self.lowest)
        near = (distances != 0) & (distances <= 2 * threshold if self is Curve.SIGNED else distances < threshold)
        if self is Curve.LOGISTIC:
            scores[near] = _logistic(distances[near], threshold)
        else:
            scores[near] = 1.0 if self is Curve.STEP else 1 - distances[near] / threshold
        return scores

    def bound(self, level: float, threshold: float) -> float:
        """The greatest distance that scores `level`, which is above the lowest score."""
        if self is Curve.LOGISTIC:
            return threshold * min(1.0, max(0.0, (5 + math.log(1 / level - 1)) / 10)) if level < 1 else 0.0
        return threshold if self is Curve.STEP else threshold * min(2.0, 1 - level)


def _logistic(distances: Floats, threshold: float) -> Floats:
    similarities: Floats = 1 / (1 + np.exp(distances * 10 / threshold - 5))
    return similarities
