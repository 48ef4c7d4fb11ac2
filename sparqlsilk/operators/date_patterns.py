"""Java's `SimpleDateFormat` patterns. Times without a zone are in UTC."""

import re
from datetime import UTC, datetime, timedelta
from functools import cache

from sparqlsilk.operators.locales import locale_named

_PART = re.compile(r"'((?:[^']|'')*)'|([a-zA-Z])\2*|.", re.DOTALL)
_NUMERIC = "yYMLdDHkKhmsSuwWF"
_RANGES = {"M": (1, 12), "H": (0, 23), "k": (1, 24), "K": (0, 11), "h": (1, 12), "m": (0, 59), "s": (0, 59)}
_ZONE = r"Z|(?:GMT|UTC)?[+-][0-9]{1,2}(?::?[0-9]{2})?|[A-Z]{2,5}"


class DatePattern:
    def __init__(self, pattern: str, locale: str) -> None:
        self._locale = locale_named(locale)
        self._parts = list(_PART.finditer(pattern))
        if wrong := [part[0] for part in self._parts if part[2] and part[2] not in _NUMERIC + "GEazZX"]:
            raise ValueError(f'"{wrong[0]}" means nothing in a date pattern')
        self._months = {
            name.lower(): number
            for widths in self._locale.months.values()
            for width in ("wide", "abbreviated")
            for number, name in widths[width].items()
        }
        self._expression = re.compile("".join(map(self._piece, range(len(self._parts)))), re.IGNORECASE)

    def _is_number(self, at: int) -> bool:
        field = self._parts[at][0] if at < len(self._parts) and self._parts[at][2] else "'"
        return field[0] in _NUMERIC and not (field[0] in "ML" and len(field) > 2)

    def _piece(self, at: int) -> str:
        part = self._parts[at]
        if not part[2]:
            return re.escape(_literal(part))
        if self._is_number(at):
            # A field's width counts only where another number follows at once.
            return rf"[ \t]*([0-9]{{1,{len(part[0]) if self._is_number(at + 1) else 9}}}+)"
        if part[2] in "ML":
            return rf"[ \t]*({'|'.join(map(re.escape, sorted(self._months, key=len, reverse=True)))})"
        return rf"[ \t]*({_ZONE})" if part[2] in "zZX" else r"[ \t]*([^\W\d]+\.??)"

    def parse(self, text: str, *, lenient: bool) -> datetime | None:
        """Text after the date is ignored. If `lenient`, a field that is too large carries over."""
        found = self._expression.match(text)
        if found is None:
            return None
        names = [part[0] for part in self._parts if part[2]]
        texts = {name[0].replace("L", "M").replace("Y", "y"): t for name, t in zip(names, found.groups(), strict=True)}
        fields = {name: int(t) if t.isdigit() else self._months.get(t.lower(), 0) for name, t in texts.items()}
        year = fields.get("y", 1970)
        if {"y", "yy"} & set(names) and len(texts["y"]) == 2:
            first = datetime.now(UTC).year - 80
            year = first + (year - first) % 100
        carried, month = divmod(fields.get("M", 1) - 1, 12)
        hours = fields.get("H", fields.get("k", 0) % 24) + fields.get("K", fields.get("h", 0) % 12)
        hours += 12 * (texts.get("a", "").lower() == "pm" and not {"H", "k"} & fields.keys())
        try:
            day = datetime(year + carried, month + 1, 1, tzinfo=UTC) + timedelta(
                fields.get("d", fields.get("D", 1)) - 1
            )
            time = day + timedelta(hours=hours, minutes=fields.get("m", 0), seconds=fields.get("s", 0))
            time -= _offset(next((texts[name] for name in "zZX" if name in texts), ""))
        except (ValueError, OverflowError):
            return None
        in_range = all(low <= fields.get(name, low) <= high for name, (low, high) in _RANGES.items())
        return time if lenient or (in_range and day.year == year and day.day == fields.get("d", day.day)) else None

    def format(self, time: datetime) -> str:
        from babel.dates import DateTimeFormat

        fields = DateTimeFormat(time, self._locale)
        return "".join(str(fields[part[0]]) if part[2] else _literal(part) for part in self._parts)


def _literal(part: re.Match[str]) -> str:
    return part[0] if part[1] is None else part[1].replace("''", "'") or "'"


def _offset(zone: str) -> timedelta:
    found = re.search("([+-])([0-9]{1,2}?):?([0-9]{2})?$", zone)
    return (
        timedelta(hours=int(found[1] + found[2]), minutes=int(found[1] + (found[3] or "0"))) if found else timedelta()
    )


date_pattern = cache(DatePattern)
