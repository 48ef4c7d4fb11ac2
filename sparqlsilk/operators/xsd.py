"""XSD dates and times. One without a zone is in UTC."""

import re
from datetime import date

SECONDS_PER_DAY = 86_400
DAYS_PER_400_YEARS = 146_097
_EPOCH = date(1970, 1, 1).toordinal()

# Virtuoso writes the year -44 with three digits.
_YEAR, _MONTH, _DAY = r"(?P<year>-\d{3,18}|\d{4,18})", r"(?P<month>\d\d)", r"(?P<day>\d\d)"
_TIME = r"(?P<hour>\d\d):(?P<minute>\d\d):(?P<second>\d\d)(?:\.(?P<fraction>\d+))?"
_ZONE = r"(?:Z|(?P<sign>[+-])(?P<zone_hour>\d\d):(?P<zone_minute>\d\d))?"
_FORMS = [
    re.compile(form + _ZONE, re.ASCII)
    for form in (f"{_YEAR}(?:-{_MONTH}(?:-{_DAY}(?:T{_TIME})?)?)?", f"--{_MONTH}(?:-{_DAY}|--)?", f"---{_DAY}", _TIME)
]


def epoch_milliseconds(text: str) -> int | None:
    """Read any XSD date or time. Missing parts are those of 1970-01-01T00:00:00Z.

    >>> epoch_milliseconds("1970-01-02+01:00"), epoch_milliseconds("2001-02-30")
    (82800000, None)
    """
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if found is None:
        return None
    parts = {name: value for name, value in found.groupdict().items() if value}
    year, month, day = int(parts.get("year", 1970)), int(parts.get("month", 1)), int(parts.get("day", 1))
    hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
    zone = 60 * int(parts.get("zone_hour", 0)) + int(parts.get("zone_minute", 0))
    if year == 0 or (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60 or zone > 14 * 60:
        return None
    # XSD 1.0 has no year 0. The calendar repeats after 400 years, which brings any year into `date`'s range.
    cycles, year_of_cycle = divmod(year + (year < 0) - 2000, 400)
    try:
        if "year" not in parts and (month, day) == (2, 29):
            month, day = 3, 1
        days = date(2000 + year_of_cycle, month, day).toordinal() + cycles * DAYS_PER_400_YEARS - _EPOCH
    except ValueError:
        return None
    minutes = 60 * hour + minute + (zone if parts.get("sign") == "-" else -zone)
    return 1000 * (days * SECONDS_PER_DAY + 60 * minutes + second) + int(f"{parts.get('fraction', ''):0<3.3}")
