"""Transforms to and from XSD durations."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import product
from typing import ClassVar, Literal

from sparqlsilk.operators.java import format_double, parse_double
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform, RejectedError, Transform
from sparqlsilk.operators.transforms.dates import instant
from sparqlsilk.operators.xsd import SECONDS_PER_DAY

_COUNT = "[0-9]{1,18}"
_DURATION = re.compile(
    rf"(-?)P(?=.)(?:({_COUNT})Y)?(?:({_COUNT})M)?(?:({_COUNT})D)?"
    rf"(?:T(?=.)(?:({_COUNT})H)?(?:({_COUNT})M)?(?:({_COUNT}(?:\.[0-9]+)?)S)?)?"
)


def _written(milliseconds: int) -> str:
    minutes, rest = divmod(abs(milliseconds), 60_000)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    return f"{'-' * (milliseconds < 0)}P0Y0M{days}DT{hours}H{minutes}M{rest / 1000:.3f}S"


def _days_in(months: int) -> int:
    """As in Java, the length of months is that from today."""
    today = datetime.now(UTC).date()
    year, month = divmod(12 * today.year + today.month - 1 + months, 12)
    if not 1 <= year <= 9999:
        raise RejectedError(f"{months} months are too many")
    return (date(year, month + 1, min(today.day, monthrange(year, month + 1)[1])) - today).days


@operator
class Duration(Transform):
    """The XSD duration from each date of the first input to each of the second. A single input is passed on."""

    id = "duration"
    reads_order = False
    arity = (1, 2)
    examples = (Example((["2001-01-01"], ["2001-02-01T06:00:00"]), ["P0Y0M31DT6H0M0.000S"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        if len(inputs) == 1:
            return list(inputs[0])
        return [_written(instant(end) - instant(start)) for start, end in product(*inputs)]


@operator
class DurationInSeconds(MapTransform):
    """The length of an XSD duration. Months and years are measured from today. Rejects other text."""

    id = "durationInSeconds"
    unit_seconds: ClassVar[float] = 1
    examples = (Example((["PT1M30S"],), ["90.0"]),)

    def map(self, value: str) -> str:
        found = _DURATION.fullmatch(value)
        if found is None:
            raise RejectedError(f'"{value}" is no XSD duration')
        sign = -1 if found[1] else 1
        years, months, days, hours, minutes, seconds = (sign * Decimal(part or 0) for part in found.groups()[1:])
        days += _days_in(int(12 * years + months))
        return format_double(float(days * SECONDS_PER_DAY + hours * 3600 + minutes * 60 + seconds) / self.unit_seconds)


@operator
class DurationInDays(DurationInSeconds):
    """As `durationInSeconds`, in days."""

    id = "durationInDays"
    unit_seconds = SECONDS_PER_DAY
    examples = (Example((["P1DT12H"],), ["1.5"]),)


@operator
class DurationInYears(DurationInSeconds):
    """As `durationInSeconds`, in years of 365.25 days."""

    id = "durationInYears"
    origin = "Silk 3"
    unit_seconds = 365.25 * SECONDS_PER_DAY
    examples = (Example((["P1461D"],), ["4.0"]),)


@operator
class NumberToDuration(MapTransform):
    """An XSD duration of so many units. Rejects other text."""

    id = "numberToDuration"
    examples = (Example((["1.5"],), ["P0Y0M1DT12H0M0.000S"]), Example((["3"],), ["P3Y"], {"unit": "year"}))
    unit: Literal["milliseconds", "seconds", "day", "month", "year"] = "day"

    def map(self, value: str) -> str:
        number = parse_double(value)
        if number is None or not abs(number) < 1e15:
            raise RejectedError(f'"{value}" is no number')
        if self.unit in ("month", "year"):
            return f"{'-' * (number <= -1)}P{abs(int(number))}{self.unit[0].upper()}"
        return _written(round(number * {"milliseconds": 1, "seconds": 1000, "day": 1000 * SECONDS_PER_DAY}[self.unit]))
