"""Transforms that compute with numbers. Results are printed as Java prints a double."""

import math
import operator as op
import re
from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from functools import cached_property, reduce
from typing import Any, Literal

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import divide, format_double, parse_double
from sparqlsilk.operators.locales import locale_named, number_symbols
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform, RejectedError, SplitTransform, Transform, all_values

_ARITHMETIC: dict[str, Callable[[float, float], float]] = {"+": op.add, "-": op.sub, "*": op.mul, "/": divide}
_FOLDS: dict[str, Callable[[float, float], float]] = {
    "+": op.add,
    "*": op.mul,
    "min": min,
    "max": max,
    "average": op.add,
}
_COMPARATORS = {"<": op.lt, "<=": op.le, "=": op.eq, ">=": op.ge, ">": op.gt}
_PREFIX_POWERS = {"p": -12, "n": -9, "μ": -6, "µ": -6, "u": -6, "U": -6, "m": -3, "c": -2, "d": -1, "": 0}
_PREFIX_POWERS |= {"da": 1, "h": 2, "k": 3, "K": 3, "M": 6, "G": 9}


def _numbers(values: Sequence[str]) -> list[float]:
    return [number for value in values if (number := parse_double(value)) is not None]


def _number(value: str) -> float:
    number = parse_double(value)
    if number is None:
        raise RejectedError(f'"{value}" is no number')
    return number


def _log(number: float) -> float:
    return math.log(number) if number > 0 else -math.inf if number == 0 else math.nan


@operator
class Logarithm(MapTransform):
    """The logarithm of a number. Other text stays as it is."""

    id = "log"
    aliases = ("logarithm",)
    examples = (Example((["100", "n/a"],), ["2.0", "n/a"]),)
    base: int = 10

    def map(self, value: str) -> str:
        number = parse_double(value)
        return value if number is None else format_double(divide(_log(number), _log(self.base)))


@operator
class NumOperation(Transform):
    """Folds all values from the left, and rejects other text. With an `operand`: each input's sum, and then that."""

    id = "numOperation"
    examples = (
        Example((["5"], ["2"]), ["2.5"], {"operator": "/"}),
        Example((["1", "2", "x"],), ["30.0"], {"operator": "*", "operand": "10"}),
    )
    operator: Literal["+", "-", "*", "/"]
    operand: float | None = None

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        if self.operand is None:
            numbers = list(map(_number, all_values(inputs)))
        else:
            numbers = [*(reduce(op.add, _numbers(values), 0.0) for values in inputs), self.operand]
        return [format_double(reduce(_ARITHMETIC[self.operator], numbers))] if numbers else []


@operator
class AggregateNumbers(Transform):
    """The sum, product, least, greatest or mean of the values that are numbers, or `0.0` if none is."""

    id = "aggregateNumbers"
    examples = (Example((["1", "2", "x"],), ["1.5"], {"operator": "average"}),)
    operator: str

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        if self.operator not in _FOLDS:
            raise RejectedError(f'the operator must be +, *, min, max or average, not "{self.operator}"')
        numbers = _numbers(all_values(inputs)) or [0.0]
        result = reduce(_FOLDS[self.operator], numbers)
        return [format_double(result / len(numbers) if self.operator == "average" else result)]


@operator
class CompareNumbers(Transform):
    """`1` if the comparison holds between all numbers of the first input and all of the second, else `0`."""

    id = "compareNumbers"
    reads_order = False
    arity = (2,)
    examples = (Example((["1", "2"], ["3"]), ["1"]),)
    comparator: Literal["<", "<=", "=", ">=", ">"] = "<"

    def position(self, value: str) -> float | None:
        return parse_double(value)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        left, right = ([found for found in map(self.position, values) if found is not None] for values in inputs)
        holds = left and right and all(_COMPARATORS[self.comparator](a, b) for a in left for b in right)
        return ["1" if holds else "0"]


@operator
class FormatNumber(MapTransform):
    """Prints a number by a Java decimal pattern, written with the locale's marks. Rejects other text."""

    id = "formatNumber"
    origin = "Silk 3"
    examples = (Example((["1234.5"],), ["1.234,50"], {"pattern": "#.##0,00", "locale": "de"}),)
    pattern: str
    locale: str = "en"

    def __post_init__(self) -> None:
        self.map("1")

    @cached_property
    def _parsed(self) -> Any:
        from babel.numbers import parse_pattern

        point, group = number_symbols(self.locale)
        marks = str.maketrans({point: ".", group: ","})
        parts = self.pattern.split("'")
        return parse_pattern("'".join(part if at % 2 else part.translate(marks) for at, part in enumerate(parts)))

    def map(self, value: str) -> str:
        number = _number(value)
        if not math.isfinite(number):
            return format_double(number).replace("Infinity", "∞")
        # Java rounds the exact binary value, and prints no more digits than tell it from its neighbours.
        shortest, exact = Decimal(repr(number)), Decimal(number)
        is_rounded = -int(shortest.as_tuple().exponent) > self._parsed.frac_prec[1]
        with localcontext(prec=1100):
            text = str(self._parsed.apply(exact if is_rounded else shortest, locale_named(self.locale)))
        # Unlike Babel, Java writes no 0 before the point unless the pattern has one.
        omits_zero = self._parsed.frac_prec[0] and not self._parsed.int_prec[0]
        return re.sub("(?<![0-9])0(?=[.,][0-9])", "", text, count=1) if omits_zero and abs(number) < 1 else text


@operator
class ExtractPhysicalQuantity(SplitTransform):
    """The number before a unit's `symbol`, scaled by its prefix. `index` picks among several in one value."""

    id = "extractPhysicalQuantity"
    first_input_only = True
    silk3_params = ("index",)
    examples = (Example((["a cable of 1,5km"],), ["1500.0"], {"symbol": "m", "numberFormat": "de"}),)
    symbol: str = ""
    number_format: str = "en"
    filter: str = ""
    index: int = 0

    def __post_init__(self) -> None:
        self.split("")

    def split(self, value: str) -> list[str]:
        point, group = number_symbols(self.number_format)
        if not java_regex.occurs(f"(?i){self.filter}", value):
            return []
        sign, digits = r"(?:(?<![0-9a-zA-Z])-)?", rf"(?<![0-9])[0-9]+(?:[{re.escape(point + group)}][0-9]+)*+"
        unit = rf"\s*({'|'.join(_PREFIX_POWERS)}){re.escape(self.symbol)}(?![a-zA-Z])"
        found = re.findall(f"({sign}{digits}){unit}", value)[self.index :][:1]
        numbers = [(point.join(text.replace(group, "").split(point)[:2]), prefix) for text, prefix in found]
        return [format_double(float(f"{n.replace(point, '.')}e{_PREFIX_POWERS[prefix]}")) for n, prefix in numbers]
