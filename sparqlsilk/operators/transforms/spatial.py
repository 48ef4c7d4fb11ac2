"""Transforms of WKT geometries. A value that is no geometry stays as it is."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from sparqlsilk.operators.geometry import as_wkt, parse_geometry
from sparqlsilk.operators.java import format_double, parse_double
from sparqlsilk.operators.registry import Example, check_range, operator
from sparqlsilk.operators.transform import MapTransform, RejectedError, Transform

_SQUARE = "POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0))"


def _point(latitudes: Sequence[str], longitudes: Sequence[str]) -> str:
    import shapely

    axes = [[parse_double(value) for value in values] for values in (longitudes, latitudes)]
    if None in axes[0] + axes[1]:
        raise RejectedError(f"{list(latitudes)} and {list(longitudes)} are not all numbers")
    return as_wkt(shapely.Point([fmean(number or 0 for number in axis) for axis in axes]))


@operator
class GeometryTransformer(Transform):
    """WKT in WGS 84: of a geometry in any EPSG system, or of a latitude and a longitude as two inputs."""

    id = "GeometryTransformer"
    extra = "spatial"
    reads_order = False
    arity = (1, 2)
    examples = (
        Example((["47"], ["8"]), ["POINT (8 47)"]),
        Example((["<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(47 8)"],), ["POINT (8 47)"]),
    )

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        if len(inputs) == 2:
            return [_point([latitude], [longitude]) for latitude in inputs[0] for longitude in inputs[1]]
        return [value if (found := parse_geometry(value)) is None else as_wkt(found) for value in inputs[0]]


@operator
class PointsToCentroid(Transform):
    """The point at the mean of the latitudes of the first input and the longitudes of the second."""

    id = "PointsToCentroidCTransformer"
    extra = "spatial"
    arity = (2,)
    examples = (Example((["46", "48"], ["7", "9"]), ["POINT (8 47)"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [_point(*inputs)] if all(inputs) else []


class _OfGeometry(MapTransform):
    extra = "spatial"

    def of(self, geometry: Any) -> str:
        raise NotImplementedError

    def map(self, value: str) -> str:
        geometry = parse_geometry(value)
        return value if geometry is None else self.of(geometry)


@operator
class Envelope(_OfGeometry):
    """The bounding box."""

    id = "EnvelopeTransformer"
    examples = (Example((["LINESTRING (0 0, 2 2)"],), [_SQUARE]),)

    def of(self, geometry: Any) -> str:
        return as_wkt(geometry.envelope)


@operator
class Area(_OfGeometry):
    """The area, in square degrees."""

    id = "AreaTransformer"
    examples = (Example(([_SQUARE],), ["4.0"]),)

    def of(self, geometry: Any) -> str:
        return format_double(geometry.area)


@operator
class Buffer(_OfGeometry):
    """All within `distance` degrees."""

    id = "BufferTransformer"
    examples = (
        Example(([_SQUARE],), ["POLYGON ((0.5 0.5, 0.5 1.5, 1.5 1.5, 1.5 0.5, 0.5 0.5))"], {"distance": "-0.5"}),
    )
    distance: float = 0

    def __post_init__(self) -> None:
        check_range("distance", self.distance, -1e9, 1e9)

    def of(self, geometry: Any) -> str:
        return as_wkt(geometry.buffer(self.distance, quad_segs=8))


@operator
class Simplify(_OfGeometry):
    """Drops the corners that lie within `distanceTolerance` degrees of the simpler outline."""

    id = "SimplifyTransformer"
    examples = (Example((["LINESTRING (0 0, 1 0.1, 2 0)"],), ["LINESTRING (0 0, 2 0)"], {"distanceTolerance": "0.5"}),)
    distance_tolerance: float = 0
    preserve_topology: bool = False

    def __post_init__(self) -> None:
        check_range("distanceTolerance", self.distance_tolerance, 0, 1e9)

    def of(self, geometry: Any) -> str:
        return as_wkt(geometry.simplify(self.distance_tolerance, preserve_topology=self.preserve_topology))
