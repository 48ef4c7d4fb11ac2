"""Checks a spec without reading its data."""

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike

from sparqlsilk.operators import Dialect
from sparqlsilk.spec.model import Interlink, Spec, Unusable
from sparqlsilk.spec.reader import read_spec
from sparqlsilk.stores.access import Endpoint
from sparqlsilk.stores.rdf_files import RdfFile


def check(file: str | PathLike[str], dialect: Dialect | None = None) -> Spec:
    """As `read_spec`. A source or output that is wrong is an error too, and one that is lacking a warning."""
    spec = read_spec(file, dialect)
    gaps = (warning for interlink in spec.interlinks for warning in _gaps(interlink))
    return replace(spec, warnings=tuple(dict.fromkeys([*spec.warnings, *gaps])))


def _gaps(interlink: Interlink) -> Iterator[str]:
    for part in (interlink.source.data, interlink.target.data, *(output.target for output in interlink.outputs)):
        if isinstance(part, Unusable):
            if part.is_wrong:
                raise part.error
            yield str(part.error)
    for option, data in (("--source", interlink.source.data), ("--target", interlink.target.data)):
        if isinstance(data, RdfFile) and data.content is not None:
            sum(1 for _ in data.quads())
        elif not isinstance(data, Unusable | Endpoint) and not data.path.exists():
            yield f"{data.path}: no such file ({option} can supply the data)"
