"""The aggregators of Silk 2.3. Similarities are never negative, so every mean bounds its children."""

import math
from typing import ClassVar

from sparqlsilk.operators.aggregator import Missing
from sparqlsilk.operators.aggregators.combining import GeometricMean, Maximum, Minimum, PlainAverage, QuadraticMean
from sparqlsilk.operators.registry import Example, operator


@operator
class SimilarityAverage(PlainAverage):
    """The weighted mean. A child without a score counts as 0."""

    dialects = ("2.3",)
    missing = 0.0
    examples = (Example((1.0, 0.0), 0.5),)


@operator
class SimilarityMinimum(Minimum):
    """A child without a score counts as 0."""

    dialects = ("2.3",)
    missing: ClassVar[Missing] = 0.0
    examples = (Example((0.2, 0.9), 0.2),)


@operator
class SimilarityMaximum(Maximum):
    """A child without a score counts as 0."""

    dialects = ("2.3",)
    missing: ClassVar[Missing] = 0.0
    examples = (Example((0.2, 0.9), 0.9),)


@operator
class SimilarityQuadraticMean(QuadraticMean):
    """A child without a score counts as 0."""

    dialects = ("2.3",)
    missing: ClassVar[Missing] = 0.0
    examples = QuadraticMean.examples[:1]

    def least(self, level: float, inside: int, outside: int) -> float:
        square = (level * level * (inside + outside) - outside) / inside
        return math.sqrt(square) if level > 0 and square > 0 else -math.inf


@operator
class SimilarityGeometricMean(GeometricMean):
    """A child without a score counts as 0."""

    dialects = ("2.3",)
    missing: ClassVar[Missing] = 0.0
    examples = GeometricMean.examples[:1]

    def least(self, level: float, inside: int, outside: int) -> float:
        return math.pow(min(level, 1.0), (inside + outside) / inside) if level > 0 else -math.inf
