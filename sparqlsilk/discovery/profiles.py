"""Describes the values of each path by a few numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from sparqlsilk.discovery.probing import Probe
from sparqlsilk.matching.columns import Columns
from sparqlsilk.operators import Transform, create
from sparqlsilk.spec.model import Input, TransformInput
from sparqlsilk.spec.paths import PathInput
from sparqlsilk.stores.terms import local_name

Kind = Literal["text", "number", "date", "point"]
_PATTERNS: dict[Kind, str] = {
    "point": r"(?i)^\s*(?:(?:<[^>]*>\s*)?POINT\s*\([^,]*\)|-?\d{1,2}\.\d+[,; ]+-?\d{1,3}\.\d+)\s*$",
    "date": r"^-?\d{4}-\d\d(?:-\d\d)?(?:[TZ+-].*)?$",
    "number": r"^\p{Sc}?\s?[+-]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:[eE][+-]?\d+)?$",
}
# Of a path's values, so many must be of a kind. Dates are often mixed with bare years.
_SHARES: dict[Kind, float] = {"point": 0.8, "date": 0.3, "number": 0.8}
_LATITUDE, _LONGITUDE = r"(.*[_ ])?lat|.*latitud.*", r"(.*[_ ])?(lon|long|lng)|.*longitud.*"
_DAY, _MONTH, _YEAR = r"(0?[1-9]|[12]\d|3[01])", r"(0?[1-9]|1[0-2])", r"[12]\d{3}"
_MONTH_NAME = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
# Other ways to write dates, for `parseDate`. Where two fit as well, the first holds.
_DATE_FORMATS = {
    **{f"dd{c}MM{c}yyyy": f"{_DAY}[{c}]{_MONTH}[{c}]{_YEAR}" for c in "./-"},
    **{f"MM{c}dd{c}yyyy": f"{_MONTH}[{c}]{_DAY}[{c}]{_YEAR}" for c in "/-"},
    **{f"yyyy{c}MM{c}dd": f"{_YEAR}[{c}]{_MONTH}[{c}]{_DAY}" for c in "./"},
    **{f"dd{c}MMM{c}yyyy": f"{_DAY}{c}{_MONTH_NAME}{c}{_YEAR}" for c in " -"},
    "MMM dd, yyyy": f"{_MONTH_NAME} {_DAY}, {_YEAR}",
}
_DIGITS_OF_DATE = rf"^{_YEAR}(0[1-9]|1[0-2])[0-3]\d$"
_WRITTEN_ALIKE = 0.8


def transformed(function: str, *inputs: Input, **params: object) -> Input:
    return TransformInput(create(Transform, function, params), inputs)


@dataclass(frozen=True, eq=False)
class Field:
    """The values of a path, or of the two that make a point."""

    paths: tuple[PathInput, ...]
    # Gives them without empty ones, and of IRIs the last part.
    input: Input
    values: pl.DataFrame
    kind: Kind
    length: float
    words: float
    coverage: float
    uniqueness: float

    @classmethod
    def of(cls, paths: tuple[PathInput, ...], node: Input, columns: Columns) -> "Field | None":
        if (columns.values(node)["value"] == "").any():
            node = transformed("removeEmptyValues", node)
        if _share(columns.values(node)["value"], r"^https?://\S+$") > 0.5:
            node = transformed("stripUriPrefix", node)
        fits = {name: _share(columns.values(node)["value"], f"^{form}$") for name, form in _DATE_FORMATS.items()}
        if fits[written := max(fits, key=lambda name: fits[name])] >= _WRITTEN_ALIKE:
            node = transformed("parseDate", node, format=written)
        rows = columns.values(node)
        if (values := rows["value"]).n_unique() < min(2, columns.count) or rows.is_empty():
            return None
        kind: Kind = next(
            (kind for kind, pattern in _PATTERNS.items() if _share(values, pattern) >= _SHARES[kind]), "text"
        )
        length, words = (_mean(counts) for counts in (values.str.len_chars(), values.str.count_matches(r"\S+")))
        coverage, uniqueness = rows["entity"].n_unique() / columns.count, values.n_unique() / len(values)
        return cls(paths, node, rows, kind, length, words, coverage, uniqueness)

    def share(self, pattern: str) -> float:
        return _share(self.values["value"], pattern)

    def counts_rows(self, total: int) -> bool:
        """Running numbers from the start, which any two tables of `total` rows would share."""
        if self.uniqueness < 1 or self.share(r"^\d{1,15}$") < 1:
            return False
        return bool((self.values["value"].cast(pl.Int64) <= 2 * total).all())

    @property
    def features(self) -> list[float]:
        """Fields of different kinds are far apart. Coverage and uniqueness depend on the publisher, and count less."""
        kinds = [2.0 * (self.kind == kind) for kind in _PATTERNS]
        return [*kinds, math.log1p(self.length), math.log1p(self.words), self.coverage / 2, self.uniqueness]

    def __str__(self) -> str:
        return " and ".join(map(str, self.paths))


def _mean(numbers: pl.Series) -> float:
    return float(numbers.to_numpy().mean()) if len(numbers) else 0


def _share(values: pl.Series, pattern: str) -> float:
    return _mean(values.str.contains(pattern))


@dataclass(frozen=True)
class Sample:
    iris: pl.Series
    columns: Columns
    fields: list[Field]
    # All entities of the side.
    total: int
    # The path by whose values the entities were chosen. Matches agree on it more here than at large.
    anchor: PathInput | None = None

    @classmethod
    def read(cls, probe: Probe, iris: pl.Series, more: Sequence[PathInput] = ()) -> "Sample":
        """`more` are paths that are read, but not profiled."""
        paths = list(map(probe.names.path, probe.paths(iris)))
        columns = probe.values(iris, list(dict.fromkeys([*paths, *more])))
        inputs: dict[tuple[PathInput, ...], Input] = {(path,): path for path in paths}
        north, east = (
            [path for path in paths if re.fullmatch(name, local_name(path.properties[-1]).lower())]
            for name in (_LATITUDE, _LONGITUDE)
        )
        for pair in ((a, b) for a in north for b in east if a.steps[:-1] == b.steps[:-1]):
            inputs = {key: node for key, node in inputs.items() if key not in (pair[:1], pair[1:])}
            inputs[pair] = transformed("concat", *pair, glue=" ")
        fields = (Field.of(used, node, columns) for used, node in inputs.items())
        return cls(iris, columns, [field for field in fields if field], probe.total)

    @property
    def telling(self) -> list[Field]:
        """The fields whose agreement is a sign of a match by itself."""
        return [field for field in self.fields if not field.counts_rows(self.total)]

    def facing(self, other: "Sample") -> "Sample":
        """With points as two numbers if the other side has none, and eight digits as dates if it has some."""
        kinds, fields = {field.kind for field in other.fields}, list[Field | None]()
        has_digits = any(field.share(_DIGITS_OF_DATE) >= _WRITTEN_ALIKE for field in other.fields)
        for field in self.fields:
            if len(field.paths) > 1 and "point" not in kinds:
                fields += [Field.of((path,), path, self.columns) for path in field.paths]
            elif "date" in kinds and not has_digits and field.share(_DIGITS_OF_DATE) >= _WRITTEN_ALIKE:
                fields += [
                    Field.of(field.paths, transformed("parseDate", field.input, format="yyyyMMdd"), self.columns)
                ]
            else:
                fields += [field]
        return replace(self, fields=[field for field in fields if field])
