"""Reads and writes geometries. Inside, x is the longitude and y the latitude. Shapely is imported on first use."""

import re
from functools import cache
from typing import Any

from sparqlsilk.operators.measures.geo import parse_point

_CRS = r"<?(https?://[^>\s]+|urn:[^>\s]+)>?"
# GeoSPARQL names the coordinate system first, stRDF last, and PostGIS by number.
_WKT = re.compile(rf"\s*(?:{_CRS}\s+|<([^>\s]+)>|SRID=([0-9]+);)?\s*([A-Za-z][^;]*)(?:;\s*{_CRS})?\s*", re.IGNORECASE)


@cache
def _to_wgs84(system: str, *, axes_as_defined: bool) -> Any:
    from pyproj import Transformer

    code = re.search("EPSG.*?([0-9]+)$|^([0-9]+)$", system, re.IGNORECASE)
    name = f"EPSG:{code[1] or code[2]}" if code else system
    return Transformer.from_crs(name, "OGC:CRS84", always_xy=not axes_as_defined)


def parse_geometry(text: str) -> Any:
    """WKT in any EPSG system, or a point as `wgs84` reads it. None for anything else."""
    import numpy as np
    import shapely
    from pyproj.exceptions import ProjError

    found = _WKT.fullmatch(text)
    if found is None:
        point = parse_point(text) if "<" not in text else None
        geometry = shapely.Point(point[::-1]) if point else None
    else:
        with np.errstate(invalid="ignore"):
            geometry = shapely.from_wkt(found[4], on_invalid="ignore")
        system = found[1] or found[2] or found[3] or found[5]
        if geometry is not None and system and not system.endswith("CRS84"):
            try:
                transformer = _to_wgs84(system, axes_as_defined=not found[3])
            except ProjError:
                return None
            geometry = shapely.transform(geometry, lambda points: np.column_stack(transformer.transform(*points.T)))
    return geometry if geometry is not None and np.isfinite(geometry.bounds).all() else None


def as_wkt(geometry: Any) -> str:
    import shapely

    return str(shapely.to_wkt(geometry, rounding_precision=-1))
