"""Distances between XSD dates. A date without a zone is in UTC."""

import math
import re
from typing import ClassVar

import polars as pl

from sparqlsilk.operators.measure import Blocks
from sparqlsilk.operators.measures.numbers import LineMeasure
from sparqlsilk.operators.registry import Example, Examples, operator
from sparqlsilk.operators.xsd import DAYS_PER_400_YEARS, SECONDS_PER_DAY, epoch_milliseconds


class _DateMeasure(LineMeasure):
    coarse_key: ClassVar[str] = "year"
    reads: ClassVar[str] = "an XSD date, such as 2001-05-03 (the transform parseDate reads other forms)"
    unit_seconds: ClassVar[int]

    def blocks(self, values: pl.Series, bound: float, most: int) -> Blocks | None:
        seconds = self.positions(values).drop_nulls().unique() * self.unit_seconds
        # A week covers zones, rounding to days, and the calendar's distance from years of equal length.
        reach = bound * self.unit_seconds + 7 * SECONDS_PER_DAY
        year = SECONDS_PER_DAY * DAYS_PER_400_YEARS / 400
        edges = [(1970 + (seconds + shift) / year).clip(0, 9999).cast(pl.Int64) for shift in (-reach, reach)]
        ranges = set(zip(*edges, strict=True))
        keys = frozenset(f"{key:04}" for first, last in ranges for key in range(first, last + 1))
        return Blocks(keys) if len(keys) <= most else None


@operator
class Date(_DateMeasure):
    """The days between two dates, counted in UTC. A missing month or day is 1, unless `requireMonthAndDay`."""

    id = "date"
    aliases = ("dateSimilarity",)
    unit_seconds = SECONDS_PER_DAY
    examples: ClassVar[Examples] = (
        Example((["2003-03-01"], ["2003-04"]), 31),
        Example((["2003"], ["1.3.2003"]), math.inf),
    )
    silk3_params = ("requireMonthAndDay",)
    require_month_and_day: bool = False

    def position(self, value: str) -> float | None:
        milliseconds = epoch_milliseconds(value)
        if milliseconds is None or (self.require_month_and_day and not re.match(r"-?\d+-\d\d-\d\d(?!:)", value)):
            return None
        # Java's division cuts toward zero, also before 1970.
        return math.copysign(abs(milliseconds) // (1000 * SECONDS_PER_DAY), milliseconds)


@operator
class WrittenDate(Date):
    """The days between two dates as they are written, whatever their times and zones."""

    dialects = ("2.3", "3")
    examples = (Example((["2003-03-01T23:00:00-05:00"], ["2003-03-02"]), 1),)

    def position(self, value: str) -> float | None:
        if epoch_milliseconds(value) is None:
            return None
        return super().position(re.sub(r"T.*|Z$|[+-]\d\d:\d\d$", "", value))


@operator
class DateTime(_DateMeasure):
    """The whole seconds between two instants."""

    id = "dateTime"
    unit_seconds = 1
    examples = (Example((["2020-01-31T23:59:30Z"], ["2020-02-01T01:00:00+01:00"]), 30),)

    def position(self, value: str) -> float | None:
        milliseconds = epoch_milliseconds(value)
        return None if milliseconds is None else float(milliseconds // 1000)
