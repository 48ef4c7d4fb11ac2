"""Describes the values of each path by a few numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from sparqlsilk.discovery.names import local_name
from sparqlsilk.discovery.probing import Probe
from sparqlsilk.matching.columns import Columns
from sparqlsilk.operators import Transform, create
from sparqlsilk.spec.model import Input, TransformInput
from sparqlsilk.spec.paths import PathInput

Kind = Literal["text", "number", "date", "point"]
_PATTERNS: dict[Kind, str] = {
    "point": r"(?i)^\s*(?:(?:<[^>]*>\s*)?POINT\s*\([^,]*\)|-?\d{1,2}\.\d+[,; ]+-?\d{1,3}\.\d+)\s*$",
    "date": r"^-?\d{4}-\d\d(?:-\d\d)?(?:[TZ+-].*)?$",
    "number": r"^\p{Sc}?\s?[+-]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:[eE][+-]?\d+)?$",
}
# Of a path's values, so many must be of a kind. Dates are often mixed with bare years.
_SHARES: dict[Kind, float] = {"point": 0.8, "date": 0.3, "number": 0.8}
_LATITUDES, _LONGITUDES = ("lat", "latitude"), ("long", "lon", "lng", "longitude")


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
            [path for path in paths if local_name(path.properties[-1]).lower() in names]
            for names in (_LATITUDES, _LONGITUDES)
        )
        for pair in ((a, b) for a in north for b in east if a.steps[:-1] == b.steps[:-1]):
            inputs = {key: node for key, node in inputs.items() if key not in (pair[:1], pair[1:])}
            inputs[pair] = transformed("concat", *pair, glue=" ")
        fields = (Field.of(used, node, columns) for used, node in inputs.items())
        return cls(iris, columns, [field for field in fields if field], probe.total)
