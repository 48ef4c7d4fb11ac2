"""Distance on the Earth's surface."""

import math
import re
from importlib import import_module
from typing import ClassVar

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs
from sparqlsilk.operators.java import parse_double
from sparqlsilk.operators.measure import SLACK, Blocks, Index, Matcher, Measure
from sparqlsilk.operators.measures.strings import run_search
from sparqlsilk.operators.registry import Example, Examples, operator

_UNITS_PER_METRE = {"km": 0.001, "kilometer": 0.001, "m": 1.0, "meter": 1.0}
_METRES_PER_DEGREE = 60 * 1.1515 * 1.609344 * 1000
# The arc cosine of a number near 1 is only good to some decimetres.
_ROUNDING_METRES = 1.0
AXIS_BITS = 20

_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_PAIR = re.compile(rf"\s*({_NUMBER})[°\s]*([NS])?[\s,;]+({_NUMBER})[°\s]*([EW])?\s*")
_DECIMAL_COMMAS = re.compile(r"\s*([+-]?[0-9]+,[0-9]+)[\s;]+([+-]?[0-9]+,[0-9]+)\s*")
_WKT = re.compile(rf"\s*(?:<([^>]*)>\s*|SRID=4326;)?POINT\s*\(\s*({_NUMBER})\s+({_NUMBER})\s*\)\s*", re.I)


def parse_point(text: str) -> tuple[float, float] | None:
    """Read (latitude, longitude).

    >>> {parse_point(text) for text in ("52.5,-13.4", "Point(-13.4 52.5)", "52.5°N 13.4°W", "52,5 -13,4")}
    {(52.5, -13.4)}
    """
    if pair := _PAIR.fullmatch(text):
        latitude, longitude = float(pair[1]), float(pair[3])
        return -abs(latitude) if pair[2] == "S" else latitude, -abs(longitude) if pair[4] == "W" else longitude
    if point := _WKT.fullmatch(text):
        first, second = float(point[2]), float(point[3])
        return (first, second) if re.search("EPSG.*4326$", point[1] or "") else (second, first)
    if commas := _DECIMAL_COMMAS.fullmatch(text):
        return float(commas[1].replace(",", ".")), float(commas[2].replace(",", "."))
    # Silk's own reading: whatever cannot be part of a number is dropped.
    match [parse_double(word) for word in re.sub(r"[^0-9.+\- ]", "", text).split()]:
        case [float(first), float(second)]:
            return (second, first) if text.startswith("POINT") else (first, second)
    return None


def _points(values: pl.Series) -> Floats:
    """A row of (latitude, longitude) for each value, NaN where there is none."""
    usual = values.str.extract_groups(r"^(-?[0-9]+(?:\.[0-9]+)?),? (-?[0-9]+(?:\.[0-9]+)?)$").struct.unnest()
    points = usual.cast(pl.Float64).to_numpy(writable=True, order="c")
    unusual = np.flatnonzero(np.isnan(points[:, 0]))
    parsed = [parse_point(value) or (math.nan, math.nan) for value in values.gather(unusual).to_list()]
    points[unusual] = np.reshape(parsed, (-1, 2))
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return points


def _metres(left: Floats, right: Floats) -> Floats:
    """Silk's formula, except that a point is at exactly 0 from itself. Every form goes through here."""
    with np.errstate(invalid="ignore", over="ignore"):
        a, b = np.radians(left[:, 0]), np.radians(right[:, 0])
        apart = np.radians(left[:, 1] - right[:, 1])
        cosine = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(apart)
        metres = np.degrees(np.arccos(np.clip(cosine, -1, 1))) * 60 * 1.1515 * 1.609344 * 1000
    return np.where(np.isnan(metres), np.inf, np.where((a == b) & (apart == 0), 0.0, metres))


def _degrees_within(bound: float, scale: float) -> float:
    return min(180.0, (bound / scale * (1 + SLACK) + _ROUNDING_METRES) / _METRES_PER_DEGREE)


def _unit_vectors(points: Floats) -> Floats:
    latitude, longitude = np.radians(points.T)
    radius = np.cos(latitude)
    return np.column_stack([radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)])


def _cube_keys(positions: Floats) -> Ids:
    x, y, z = np.floor(positions.T).astype(np.int64)
    keys: Ids = (((x << AXIS_BITS) + y) << AXIS_BITS) + z
    return keys


class _Sphere(Matcher):
    def __init__(self, left: Floats, right: Floats, scale: float) -> None:
        self._left, self._right, self._scale = left, right, scale

    def unread(self) -> tuple[Mask, Mask]:
        return np.isnan(self._left[:, 0]), np.isnan(self._right[:, 0])

    def distances(self, left: Ids, right: Ids) -> Floats:
        return _metres(self._left[left], self._right[right]) * self._scale

    def index(self, right: Ids, bound: float) -> Index:
        """A grid of cubes in space, which has no special cases at the poles or the date line."""
        from sparqlsilk.operators.measures import geo_kernels

        chord = 2 * math.sin(math.radians(_degrees_within(bound, self._scale)) / 2) * (1 + SLACK)
        side = max(2 * chord * (1 + SLACK), 8 / 2**AXIS_BITS)
        right = right[~np.isnan(self._right[right, 0])]
        vectors, centres = _unit_vectors(self._right[right]), np.nan_to_num(_unit_vectors(self._left))
        keys, corners = _cube_keys(vectors / side), _cube_keys((centres - chord) / side)
        order = np.argsort(keys)
        data = centres, corners, keys[order], vectors[order], chord
        right = right[order]

        def search(left: Ids, limit: int | None) -> Pairs:
            left = left[~np.isnan(self._left[left, 0])]
            # Neighbours look at the same part of the grid, which is then in the cache.
            return run_search(geo_kernels.search, left[np.argsort(corners[left])], right, limit, *data)

        return search


def _cells(points: Floats, reach: float, size: float, most: int) -> frozenset[str] | None:
    """The cells of `map_cell` in `blocks.rq.j2` within `reach` degrees of arc, unless there are too many."""
    cells: set[str] = set()

    def span(low: float, high: float) -> range:
        return range(max(0, int(low / size - 1e-6)), int(high / size + 1e-6) + 1)

    for latitude, longitude in points.tolist():
        columns = [span(0, 360)]
        if abs(latitude) + reach < 89.9:
            wide = math.degrees(math.asin(math.sin(math.radians(reach)) / math.cos(math.radians(latitude))))
            centres = [longitude + 180 + turn for turn in (-360, 0, 360)]
            columns = [span(c - wide, min(360, c + wide)) for c in centres if -wide <= c <= 360 + wide]
        rows = span(latitude + 90 - reach, latitude + 90 + reach)
        if len(cells) + len(rows) * sum(map(len, columns)) > most:
            return None
        cells.update(f"{row},{column}" for row in rows for part in columns for column in part)
    return frozenset(cells)


@operator
class Wgs84(Measure):
    """The distance between two points, given as `lat long` or `POINT(long lat)`, in `km` or `m`.

    With `longitudeFirst`, two plain numbers are `long lat` too.
    """

    id = "wgs84"
    aliases = ("geographicDistanceMetric",)
    reads = 'a point, such as "46.95 7.44" or POINT(7.44 46.95)'
    index_name = "grid"
    coarse_key = "map_cell"
    pair_cost = 100
    examples: ClassVar[Examples] = (
        Example((["47 8"], ["POINT(8 48)"]), 111.189577),
        Example((["0,179.9995"], ["0,-179.9995"]), 111.189577, {"unit": "m"}),
    )
    unit: str = "km"
    longitude_first: bool = False

    def __post_init__(self) -> None:
        if self.unit not in _UNITS_PER_METRE:
            raise ValueError(f'unit must be "km" or "m", not "{self.unit}"')

    def distance(self, left: str, right: str, cutoff: float) -> float:
        a, b = parse_point(left), parse_point(right)
        if a is None or b is None:
            return math.inf
        if self.longitude_first:
            a, b = (
                point if "POINT" in text.upper() else (point[1], point[0]) for point, text in ((a, left), (b, right))
            )
        return float(_metres(np.array([a]), np.array([b]))[0]) * _UNITS_PER_METRE[self.unit]

    def _in_order(self, values: pl.Series) -> Floats:
        points = _points(values)
        if self.longitude_first:
            plain = ~values.str.contains("(?i)POINT").to_numpy()
            points[plain] = points[plain, ::-1]
        return points

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _Sphere(self._in_order(left), self._in_order(right), _UNITS_PER_METRE[self.unit])

    def preload(self) -> None:
        import_module("sparqlsilk.operators.measures.geo_kernels")

    def blocks(self, values: pl.Series, bound: float, most: int) -> Blocks | None:
        if self.longitude_first:
            return None
        points = _points(values)
        # By way of vectors, which brings coordinates outside the usual ranges back into them.
        x, y, z = _unit_vectors(points[~np.isnan(points[:, 0])]).T
        points = np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))
        reach = _degrees_within(bound, _UNITS_PER_METRE[self.unit])
        size = max(2 * reach, 0.01)
        while size < 90:
            if (cells := _cells(points, reach, size, most)) is not None:
                return Blocks(cells, size)
            size *= 1.5
        return None


@operator
class EarlyWgs84(Wgs84):
    """In metres by default."""

    dialects = ("2.3",)
    examples = (Example((["47 8"], ["47.001 8"]), 111.189577),)
    unit: str = "m"
