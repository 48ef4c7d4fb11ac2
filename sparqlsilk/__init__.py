"""Link discovery for RDF: runs Silk link specifications on SPARQL stores."""

from importlib import import_module
from typing import TYPE_CHECKING

from sparqlsilk.errors import InputError, OutputError, SparqlSilkError, StoreError
from sparqlsilk.version import __version__

if TYPE_CHECKING:
    from sparqlsilk.identity.hashing import HashReport, hash_bnodes
    from sparqlsilk.linker.load import load
    from sparqlsilk.linker.pipeline import link, plan
    from sparqlsilk.linker.report import Report
    from sparqlsilk.linker.result import LinkResult
    from sparqlsilk.links.linkset import Link, LinkSet, read_links
    from sparqlsilk.spec.builder import SpecBuilder
    from sparqlsilk.spec.model import Spec
    from sparqlsilk.spec.reader import read_spec

__all__ = [
    "HashReport",
    "InputError",
    "Link",
    "LinkResult",
    "LinkSet",
    "OutputError",
    "Report",
    "SparqlSilkError",
    "Spec",
    "SpecBuilder",
    "StoreError",
    "__version__",
    "hash_bnodes",
    "link",
    "load",
    "plan",
    "read_links",
    "read_spec",
]

# Imported on first use, so that `sparqlsilk --help` loads no heavy library.
_MODULES = {
    "HashReport": "identity.hashing",
    "Link": "links.linkset",
    "LinkResult": "linker.result",
    "LinkSet": "links.linkset",
    "Report": "linker.report",
    "Spec": "spec.model",
    "SpecBuilder": "spec.builder",
    "hash_bnodes": "identity.hashing",
    "link": "linker.pipeline",
    "load": "linker.load",
    "plan": "linker.pipeline",
    "read_links": "links.linkset",
    "read_spec": "spec.reader",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
