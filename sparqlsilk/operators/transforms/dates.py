"""Transforms between dates, patterns and timestamps. A date without a zone is in UTC."""

import re
from datetime import UTC, datetime, timedelta
from typing import ClassVar, Literal

from sparqlsilk.operators.date_patterns import date_pattern
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform, RejectedError, SplitTransform
from sparqlsilk.operators.transforms.numbers import CompareNumbers
from sparqlsilk.operators.xsd import epoch_milliseconds

Unit = Literal["milliseconds", "seconds"]
_MILLISECONDS = {"milliseconds": 1, "seconds": 1000}


def instant(value: str) -> int:
    milliseconds = epoch_milliseconds(value)
    if milliseconds is None:
        raise RejectedError(f'"{value}" is no XSD date')
    return milliseconds


def as_datetime(milliseconds: int) -> datetime:
    try:
        return datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=milliseconds)
    except OverflowError as error:
        raise RejectedError(f"the time {milliseconds} is not in the years 1 to 9999") from error


@operator
class CompareDates(CompareNumbers):
    """`1` if the comparison holds between all dates of the first input and all of the second, else `0`."""

    id = "compareDates"
    examples = (Example((["2001-05-03"], ["2002"]), ["1"]),)

    def position(self, value: str) -> float | None:
        return epoch_milliseconds(value)


@operator
class ParseDate(SplitTransform):
    """Reads dates by a Java pattern, and drops other values. If `lenient`, 32 January is 1 February."""

    id = "parseDate"
    silk3_params = ("lenient", "locale")
    rejects: ClassVar[bool] = False
    examples = (Example((["3.4.2015", "soon"],), ["2015-04-03"], {"format": "dd.MM.yyyy"}),)
    format: str = "dd-MM-yyyy"
    lenient: bool = True
    locale: str = ""

    def __post_init__(self) -> None:
        date_pattern(self.format, self.locale)

    def split(self, value: str) -> list[str]:
        time = date_pattern(self.format, self.locale).parse(value, lenient=self.lenient)
        if time is None and self.rejects:
            raise RejectedError(f'"{value}" is no date of the form {self.format}')
        return [time.date().isoformat()] if time else []


@operator
class Silk3ParseDate(ParseDate):
    """Rejects other values, and is not lenient by default."""

    dialects = ("3",)
    rejects = True
    examples = (Example((["Mai 2024"],), ["2024-05-01"], {"format": "MMM yyyy", "locale": "de"}),)
    lenient: bool = False


@operator
class TimeToDate(MapTransform):
    """Prints a time since 1970 by a Java pattern, or with an empty one as an instant. Rejects other text."""

    id = "timeToDate"
    silk3_params = ("format", "unit")
    examples = (Example((["1499040000"],), ["2017-07-03"]),)
    format: str = "yyyy-MM-dd"
    unit: Unit = "seconds"

    def __post_init__(self) -> None:
        self.map("0")

    def map(self, value: str) -> str:
        if not re.fullmatch("[+-]?[0-9]{1,18}", value):
            raise RejectedError(f'"{value}" is no whole number')
        time = as_datetime(int(value) * _MILLISECONDS[self.unit])
        if self.format:
            return date_pattern(self.format, "").format(time)
        return time.isoformat(timespec="milliseconds" if time.microsecond else "seconds").replace("+00:00", "Z")


@operator
class Silk3TimeToDate(TimeToDate):
    """By default from milliseconds to an instant."""

    dialects = ("3",)
    examples = (Example((["1499040000000"],), ["2017-07-03T00:00:00Z"]),)
    format: str = ""
    unit: Unit = "milliseconds"


@operator
class DateToTimestamp(MapTransform):
    """The time since 1970 of an XSD date. Rejects other text."""

    id = "datetoTimestamp"
    silk3_params = ("unit",)
    examples = (Example((["1970-01-02"],), ["86400000"]),)
    unit: Unit = "milliseconds"

    def map(self, value: str) -> str:
        return str(instant(value) // _MILLISECONDS[self.unit])
