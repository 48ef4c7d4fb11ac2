"""Distances and topological relations between geometries."""

import math
import re
from typing import Any, ClassVar

import numpy as np
import polars as pl

from sparqlsilk.errors import unknown
from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs, TooManyPairsError, distinct_pairs
from sparqlsilk.operators.geometry import parse_geometry
from sparqlsilk.operators.measure import Index, Matcher, Measure
from sparqlsilk.operators.registry import Example, operator

_RELATIONS = ("equals", "disjoint", "intersects", "touches", "crosses", "within", "contains", "overlaps")
# Less than a degree of latitude anywhere, and than one of longitude at the equator.
_METRES_PER_DEGREE = 110_000
_SQUARE = "POLYGON((0 0,2 0,2 2,0 2,0 0))"


class _SpatialMeasure(Measure):
    extra = "spatial"
    reads = "a WKT geometry"
    ignored_params = ("blockingParameter",)
    index_name = "R-tree"

    def shapes(self, values: list[str]) -> Any:
        return np.array(list(map(parse_geometry, values)), object)

    def of_shapes(self, left: Any, right: Any, cutoff: float) -> Floats:
        raise NotImplementedError

    def metres(self, bound: float, cutoff: float) -> float:
        """How far apart two geometries within the bound can be."""
        return 0

    def distance(self, left: str, right: str, cutoff: float) -> float:
        only = np.zeros(1, np.int64)
        return float(self.matcher(pl.Series([left]), pl.Series([right]), cutoff).distances(only, only)[0])

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _Shapes(self, self.shapes(left.to_list()), self.shapes(right.to_list()), cutoff)


class _Shapes(Matcher):
    def __init__(self, measure: _SpatialMeasure, left: Any, right: Any, cutoff: float) -> None:
        import shapely

        self._measure, self._left, self._right, self._cutoff = measure, left, right, cutoff
        self._unread: tuple[Mask, Mask] = shapely.is_missing(left), shapely.is_missing(right)

    def unread(self) -> tuple[Mask, Mask]:
        return self._unread

    def distances(self, left: Ids, right: Ids) -> Floats:
        found, read = np.full(len(left), np.inf), ~(self._unread[0][left] | self._unread[1][right])
        found[read] = self._measure.of_shapes(self._left[left[read]], self._right[right[read]], self._cutoff)
        return found

    def index(self, right: Ids, bound: float) -> Index:
        import shapely

        tree = shapely.STRtree(self._right[right])
        reach = self._measure.metres(bound, self._cutoff) / _METRES_PER_DEGREE

        def search(left: Ids, limit: int | None) -> Pairs:
            left = left[~self._unread[0][left]]
            west, south, east, north = shapely.bounds(self._left[left]).T
            narrowest = np.cos(np.radians(np.minimum(np.maximum(abs(south), abs(north)) + reach, 90)))
            wide = np.minimum(reach / narrowest, 720)
            turns = (0, -360, 360) if reach else (0,)
            boxes = [shapely.box(west - wide + t, south - reach, east + wide + t, north + reach) for t in turns]
            probes, places = tree.query(np.concatenate(boxes))
            if limit is not None and len(probes) > limit:
                raise TooManyPairsError
            return distinct_pairs(left[probes % max(len(left), 1)], right[places])

        return search


@operator
class MinDistance(_SpatialMeasure):
    """The metres between the nearest points, divided by the threshold. Infinite if that is above 1."""

    id = "MinDistanceMetric"
    examples = (Example(([_SQUARE], ["POINT(-0.0005 0)"]), 0.556597),)

    def of_shapes(self, left: Any, right: Any, cutoff: float) -> Floats:
        import shapely
        from pyproj import Geod

        ends = shapely.get_coordinates(shapely.shortest_line(left, right)).reshape(-1, 4)
        metres = np.array(Geod(ellps="WGS84").inv(*(axis.tolist() for axis in ends.T))[2])
        return np.where(metres <= cutoff, metres / (cutoff or 1), np.inf)

    def metres(self, bound: float, cutoff: float) -> float:
        return min(bound, 1) * cutoff + 1


@operator
class CentroidDistance(MinDistance):
    """The metres between the centroids, divided by the threshold. Infinite if that is above 1."""

    id = "CentroidDistanceMetric"
    examples = (Example(([_SQUARE], ["POINT(1 1)"]), 0),)

    def shapes(self, values: list[str]) -> Any:
        import shapely

        return shapely.centroid(super().shapes(values))


@operator
class Relate(_SpatialMeasure):
    """0 if a `relation` holds, else infinity. It is a name such as `within`, or a DE-9IM pattern."""

    id = "RelateMetric"
    wanted: ClassVar[bool] = True
    examples = (Example((["POINT(1 1)"], [_SQUARE]), 0, {"relation": "T*F**F***"}),)
    relation: str

    def __post_init__(self) -> None:
        if not re.fullmatch("[TF*012]{9}", self.relation) and self.relation.lower() not in _RELATIONS:
            raise ValueError(unknown("relation", self.relation, _RELATIONS))

    def of_shapes(self, left: Any, right: Any, cutoff: float) -> Floats:
        return np.where(_holds(self.relation, left, right) == self.wanted, 0.0, np.inf)

    def indexes(self, bound: float) -> bool:
        name = self.relation.lower()
        meet = name != "disjoint" if name in _RELATIONS else any(name[at] in "t012" for at in (0, 1, 3, 4))
        return self.wanted and meet and math.isfinite(bound)


@operator
class NegateRelation(Relate):
    """0 if a `relation` does not hold, else infinity."""

    id = "NegateRelationMetric"
    origin = "Silk 3"
    wanted = False
    index_name = ""
    examples = (Example((["POINT(3 3)"], [_SQUARE]), 0, {"relation": "within"}),)


def _holds(relation: str, left: Any, right: Any) -> Any:
    import shapely

    def test(a: Any, b: Any) -> Any:
        name = relation.lower()
        return getattr(shapely, name)(a, b) if name in _RELATIONS else shapely.relate_pattern(a, b, relation)

    try:
        return test(left, right)
    except shapely.errors.GEOSException:
        # Real polygons often cross themselves.
        return test(shapely.make_valid(left), shapely.make_valid(right))


class _NamedRelation(_SpatialMeasure):
    relation: ClassVar[str]

    def of_shapes(self, left: Any, right: Any, cutoff: float) -> Floats:
        return np.where(_holds(self.relation, left, right), 0.0, np.inf)


for _name, _relation, _words, _source in [
    ("SEquals", "equals", "covers the same points as", "POLYGON((2 0,2 2,0 2,0 0,2 0))"),
    ("Disjoint", "disjoint", "shares no point with", "POINT(3 3)"),
    ("Intersects", "intersects", "shares a point with", "POINT(2 2)"),
    ("Touches", "touches", "touches", "POINT(2 2)"),
    ("Crosses", "crosses", "crosses", "LINESTRING(1 1,3 3)"),
    ("Within", "within", "lies within", "POINT(1 1)"),
    ("SContains", "contains", "contains", "POLYGON((0 0,9 0,0 9,0 0))"),
    ("SOverlaps", "overlaps", "overlaps", "POLYGON((1 1,3 1,1 3,1 1))"),
]:
    _members = {
        "id": f"{_name}Metric",
        "__module__": __name__,
        "__doc__": f"0 if the source {_words} the target, else infinity.",
        "examples": (Example(([_source], [_SQUARE]), 0),),
        "relation": _relation,
        "index_name": "" if _relation == "disjoint" else "R-tree",
    }
    operator(type(_name, (_NamedRelation,), _members))
