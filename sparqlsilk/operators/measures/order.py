"""Measures that test the order of two values."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import LARGEST_INT, code_units, parse_double
from sparqlsilk.operators.measures.parts import PartsMeasure
from sparqlsilk.operators.registry import Example, operator

# A value's text, and its number if it has one.
Ordered = tuple[str, float | None]


def _integer(text: str) -> int | None:
    number = int(text) if re.fullmatch("[+-]?[0-9]{1,18}", text) else math.inf
    return int(number) if -LARGEST_INT - 1 <= number <= LARGEST_INT else None


@dataclass(frozen=True)
class _OrderMeasure(PartsMeasure):
    normalised = True
    silk3_params = ("order", "reverse")
    or_equal: bool = False
    order: Literal["Autodetect", "Alphabetical", "Numerical", "Integer"] = "Autodetect"
    reverse: bool = False

    def prepare(self, value: str) -> Ordered:
        number = _integer(value) if self.order == "Integer" else parse_double(value)
        return code_units(value), None if self.order == "Alphabetical" else number

    def _is_lower(self, left: Ordered, right: Ordered, *, or_equal: bool) -> bool:
        (text, number), (other, other_number) = (right, left) if self.reverse else (left, right)
        if number is not None and other_number is not None:
            return number < other_number or (or_equal and number == other_number)
        return self.order in ("Autodetect", "Alphabetical") and (text < other or (or_equal and text == other))


@operator
class LowerThan(_OrderMeasure):
    """0 if the source is lower than the target, else 1. By default, two numbers compare as numbers."""

    id = "lowerThan"
    examples = (Example((["5"], ["20"]), 0), Example((["5"], ["20"]), 1, {"order": "Alphabetical"}))

    def compare(self, left: Ordered, right: Ordered, cutoff: float) -> float:
        return float(not self._is_lower(left, right, or_equal=self.or_equal))


@operator
class GreaterThan(_OrderMeasure):
    """The opposite of `lowerThan`. As in Silk, under a numeric `order` a value that is no number gives 0."""

    id = "greaterThan"
    origin = "Silk 3"
    examples = (Example((["20"], ["5"]), 0),)

    def compare(self, left: Ordered, right: Ordered, cutoff: float) -> float:
        return float(self._is_lower(left, right, or_equal=not self.or_equal))


@operator
class InsideNumericInterval(PartsMeasure):
    """0 if one number or range `low-high` holds the other (ends included), else 1. Only digits count."""

    id = "insideNumericInterval"
    normalised = True
    farthest = 1.0
    reads = "a number or a range, such as 3-6"
    examples = (Example((["5"], ["3-6"]), 0), Example((["2-5"], ["3-6"]), 1))
    separator: str = "—|–|-"

    def __post_init__(self) -> None:
        java_regex.compile_java(self.separator)

    def prepare(self, value: str) -> tuple[int, int] | None:
        ends = [re.sub("[^0-9]", "", end) for end in java_regex.split(self.separator, value)]
        return (int(ends[0]), int(ends[-1])) if 0 < len(ends) <= 2 and all(0 < len(end) < 19 for end in ends) else None

    def compare(self, left: tuple[int, int], right: tuple[int, int], cutoff: float) -> float:
        return float((left[0] - right[0]) * (left[1] - right[1]) > 0)
