"""Aggregators that pass on the score of one child."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from sparqlsilk.operators.aggregator import Aggregator, Missing
from sparqlsilk.operators.arrays import Floats, Mask
from sparqlsilk.operators.registry import Example, check_range, operator


class _Scaling(Aggregator):
    origin = "Silk 3"
    takes_one_child = True

    @property
    def slope(self) -> float:
        return 1.0

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        # Adding 0 turns -0.0 into 0.0.
        return scores[0] * self.slope + 0.0

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        scaled: Floats = scores[0] * self.slope + 0.0
        return scaled

    def least(self, level: float, inside: int, outside: int) -> float:
        return level / self.slope if self.slope > 0 else -math.inf


@operator
class Negate(_Scaling):
    """Minus the score of its one child, or 1 if that has none. A score of 0 stays a link."""

    id = "negate"
    slope: ClassVar[float] = -1.0
    missing: ClassVar[Missing] = -1.0
    examples = (Example((0.5,), -0.5),)


@operator
class Scale(_Scaling):
    """The score of its one child, times a factor from 0 to 1."""

    id = "scale"
    examples = (Example((0.8,), 0.4, {"factor": "0.5"}),)
    factor: float = 1.0

    def __post_init__(self) -> None:
        check_range("factor", self.factor, 0, 1)

    @property
    def slope(self) -> float:
        return self.factor


@operator
class HandleMissingValues(_Scaling):
    """The score of its one child, or `defaultValue` if that has none."""

    id = "handleMissingValues"
    examples = (Example((0.1,), 0.1),)
    default_value: float = -1.0

    def __post_init__(self) -> None:
        check_range("defaultValue", self.default_value, -1, 1)

    @property
    def missing(self) -> Missing:
        return self.default_value


@operator
class FirstNonEmpty(Aggregator):
    """The score of the first child that has one."""

    id = "firstNonEmpty"
    origin = "Silk 3"
    examples = (Example((0.2, 0.5), 0.2),)

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        return scores[-1]

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        first: Floats = scores[::-1][present[::-1].argmax(axis=0), np.arange(scores.shape[1])]
        return first

    def least(self, level: float, inside: int, outside: int) -> float:
        return -math.inf if outside else level
