"""What an aggregator is, and what the planner needs to know of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from sparqlsilk.operators.arrays import Floats, Mask
from sparqlsilk.operators.registry import Operator

Missing = Literal["skip", "void"] | float
"""A child without a score is left out, leaves the aggregate without one too, or counts as this score."""


@dataclass(frozen=True)
class Aggregator(Operator):
    """Combines scores of at most 1 into a score of at most 1. It never sees a child without a score."""

    kind: ClassVar[str] = "aggregator"
    takes_one_child: ClassVar[bool] = False

    @property
    def missing(self) -> Missing:
        return "skip"

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        """The plain form, for one or more scores, from the last child's to the first's."""
        raise NotImplementedError

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        """The batch form: a row per child, a column per pair. Columns with no score may hold anything."""
        combined = np.zeros(scores.shape[1])
        for pair in np.flatnonzero(present.any(axis=0)):
            rows = np.flatnonzero(present[:, pair]).tolist()
            combined[pair] = self.combine(scores[rows, pair].tolist(), [weights[row] for row in rows])
        return combined

    def least(self, level: float, inside: int, outside: int) -> float:
        """What the best of some children must score, unless one is NaN, for the result to reach `level` or be NaN.

        Those children weigh `inside` together. The others weigh `outside`, and may have any score, NaN or none.
        Minus infinity means that nothing follows.
        """
        return -math.inf
