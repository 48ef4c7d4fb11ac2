"""Means and extremes. The batch forms keep the plain forms' order of operations, so both round alike."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from sparqlsilk.operators.aggregator import Aggregator, Missing
from sparqlsilk.operators.arrays import Floats, Mask
from sparqlsilk.operators.registry import Dialect, Example, Examples, operator

POSITIVE_WEIGHT, NEGATIVE_WEIGHT = 9, 10


def _weighted_mean(values: Sequence[float], weights: Sequence[int]) -> float:
    # Not `sum`, which compensates for rounding in newer Pythons.
    total = 0.0
    for value, weight in zip(values, weights, strict=True):
        total += weight * value if weight else 0.0
    return total / sum(weights) if any(weights) else math.nan


def _weighted_means(values: Floats, weights: Floats) -> Floats:
    total = np.zeros(values.shape[1])
    for value, weight in zip(values, weights, strict=True):
        total += np.where(weight > 0, weight * value, 0.0)
    with np.errstate(invalid="ignore"):
        means: Floats = total / weights.sum(axis=0)
    return means


def _weights_of_present(present: Mask, weights: Sequence[int]) -> Floats:
    return present * np.array(weights, np.float64)[:, None]


@operator
class Average(Aggregator):
    """The weighted mean. A negative score weighs 10/9 as much as another, and NaN is passed over."""

    id = "average"
    aliases = ("avg",)
    examples = (Example((1.0, 0.5), 0.75), Example((1.0, -1.0), -1 / 19))

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        factors = [POSITIVE_WEIGHT if score >= 0 else NEGATIVE_WEIGHT if score < 0 else 0 for score in scores]
        return _weighted_mean(scores, [f * weight for f, weight in zip(factors, weights, strict=True)])

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        factors = POSITIVE_WEIGHT * (scores >= 0) + NEGATIVE_WEIGHT * (scores < 0)
        return _weighted_means(scores, factors * _weights_of_present(present, weights))

    def least(self, level: float, inside: int, outside: int) -> float:
        surplus = POSITIVE_WEIGHT * outside * (1 - level)
        if_positive = level - surplus / (POSITIVE_WEIGHT * inside)
        return if_positive if if_positive >= 0 else min(0.0, level - surplus / (NEGATIVE_WEIGHT * inside))


@operator
class PlainAverage(Aggregator):
    """The weighted mean. A child without a score leaves it without one."""

    id = "average"
    dialects: ClassVar[tuple[Dialect, ...]] = ("3",)
    missing: ClassVar[Missing] = "void"
    examples = (Example((1.0, -1.0), 0.0),)

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        return _weighted_mean(scores, weights)

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        return _weighted_means(scores, _weights_of_present(present, weights))

    def least(self, level: float, inside: int, outside: int) -> float:
        return level - outside * (1 - level) / inside


@operator
class Minimum(Aggregator):
    """The lowest score. NaN is passed over, and NaN alone gives 1."""

    id = "min"
    examples: ClassVar[Examples] = (Example((0.2, 0.9), 0.2), Example((math.nan, 0.5), 0.5))

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        return min((score for score in scores if not math.isnan(score)), default=1.0)

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        lowest: Floats = np.fmin.reduce(np.where(present, scores, 1.0), initial=1.0)
        return lowest

    def least(self, level: float, inside: int, outside: int) -> float:
        return level


@operator
class StrictMinimum(Minimum):
    """The lowest score, or -1 as soon as a child is negative or has no score."""

    dialects = ("3",)
    missing: ClassVar[Missing] = -1.0
    examples = (Example((0.9, -0.2), -1.0),)

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        return min(scores) if all(score >= 0 for score in scores) else -1.0

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        return np.where((scores >= 0).all(axis=0), super().batch(scores, present, weights), -1.0)


@operator
class Maximum(Aggregator):
    """The highest score. NaN is passed over, and NaN alone gives -1."""

    id = "max"
    examples = (Example((-1.0, 0.4), 0.4),)

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        return max((score for score in scores if not math.isnan(score)), default=-1.0)

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        highest: Floats = np.fmax.reduce(np.where(present, scores, -1.0), initial=-1.0)
        return highest

    def least(self, level: float, inside: int, outside: int) -> float:
        return -math.inf if outside else level


@operator
class Silk3Maximum(Maximum):
    """The highest score. A child without a score counts as -1."""

    dialects = ("3",)
    missing: ClassVar[Missing] = -1.0


@operator
class QuadraticMean(Aggregator):
    """The weighted root mean square. Signs are lost, so a failed comparison counts as a good one."""

    id = "quadraticMean"
    examples: ClassVar[Examples] = (Example((1.0, 0.0), math.sqrt(0.5)), Example((-1.0, -1.0), 1.0))

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        return math.sqrt(_weighted_mean([score * score for score in scores], weights))

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        return np.sqrt(_weighted_means(scores * scores, _weights_of_present(present, weights)))


@operator
class GeometricMean(Aggregator):
    """The weighted geometric mean. Two negative scores give a positive one; a negative product gives NaN."""

    id = "geometricMean"
    examples: ClassVar[Examples] = (
        Example((0.25, 1.0), 0.5),
        Example((-1.0, -0.25), 0.5),
        Example((-1.0, 0.5), math.nan),
    )

    def combine(self, scores: Sequence[float], weights: Sequence[int]) -> float:
        product = math.prod(math.pow(score, weight) for score, weight in zip(scores, weights, strict=True))
        return math.nan if product < 0 and sum(weights) > 1 else math.pow(product, 1 / sum(weights))

    def batch(self, scores: Floats, present: Mask, weights: Sequence[int]) -> Floats:
        # `float_power` rounds as `math.pow` does; `power` has vectorised variants that do not.
        exponents = _weights_of_present(present, weights)
        with np.errstate(invalid="ignore"):
            product = np.multiply.reduce(np.float_power(scores, exponents))
            means: Floats = np.float_power(product, 1 / np.maximum(exponents.sum(axis=0), 1))
        return means


@operator
class Silk3QuadraticMean(QuadraticMean):
    """A child without a score leaves it without one."""

    dialects = ("3",)
    missing: ClassVar[Missing] = "void"


@operator
class Silk3GeometricMean(GeometricMean):
    """A child without a score leaves it without one."""

    dialects = ("3",)
    missing: ClassVar[Missing] = "void"
