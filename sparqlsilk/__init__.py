"""Link discovery for RDF: runs Silk link specifications on SPARQL stores."""

from importlib import import_module
from typing import TYPE_CHECKING

from sparqlsilk.errors import InputError, OutputError, SparqlSilkError, StoreError
from sparqlsilk.version import __version__

if TYPE_CHECKING:
    from sparqlsilk.discovery.learning import Learning, learn
    from sparqlsilk.discovery.sheets import sample
    from sparqlsilk.discovery.suggesting import Suggestion, suggest
    from sparqlsilk.discovery.translating import Translation, translate
    from sparqlsilk.identity.fusing import FuseReport, fuse
    from sparqlsilk.identity.hashing import HashReport, hash_bnodes
    from sparqlsilk.identity.keys import KeysResult, keys
    from sparqlsilk.identity.reconciling import ReconcileReport, reconcile
    from sparqlsilk.inference.inferring import Inference, infer
    from sparqlsilk.inference.results import Validation, Violation
    from sparqlsilk.inference.validating import validate
    from sparqlsilk.linker.doctor import doctor
    from sparqlsilk.linker.explanation import Explanation, explain
    from sparqlsilk.linker.load import load
    from sparqlsilk.linker.pipeline import link, plan
    from sparqlsilk.linker.report import Report
    from sparqlsilk.linker.result import LinkResult
    from sparqlsilk.links.evaluation import Evaluation, evaluate
    from sparqlsilk.links.linkset import Link, LinkSet, read_links
    from sparqlsilk.spec.builder import SpecBuilder
    from sparqlsilk.spec.checking import check
    from sparqlsilk.spec.model import Spec
    from sparqlsilk.spec.reader import read_spec
    from sparqlsilk.spec.upgrading import Upgrade, upgrade
    from sparqlsilk.stores.health import DoctorReport

__all__ = [
    "DoctorReport",
    "Evaluation",
    "Explanation",
    "FuseReport",
    "HashReport",
    "Inference",
    "InputError",
    "KeysResult",
    "Learning",
    "Link",
    "LinkResult",
    "LinkSet",
    "OutputError",
    "ReconcileReport",
    "Report",
    "SparqlSilkError",
    "Spec",
    "SpecBuilder",
    "StoreError",
    "Suggestion",
    "Translation",
    "Upgrade",
    "Validation",
    "Violation",
    "__version__",
    "check",
    "doctor",
    "evaluate",
    "explain",
    "fuse",
    "hash_bnodes",
    "infer",
    "keys",
    "learn",
    "link",
    "load",
    "plan",
    "read_links",
    "read_spec",
    "reconcile",
    "sample",
    "suggest",
    "translate",
    "upgrade",
    "validate",
]

# Imported on first use, so that `sparqlsilk --help` loads no heavy library.
_MODULES = {
    "DoctorReport": "stores.health",
    "Evaluation": "links.evaluation",
    "Explanation": "linker.explanation",
    "FuseReport": "identity.fusing",
    "HashReport": "identity.hashing",
    "Inference": "inference.inferring",
    "KeysResult": "identity.keys",
    "Learning": "discovery.learning",
    "Link": "links.linkset",
    "LinkResult": "linker.result",
    "LinkSet": "links.linkset",
    "ReconcileReport": "identity.reconciling",
    "Report": "linker.report",
    "Spec": "spec.model",
    "SpecBuilder": "spec.builder",
    "Suggestion": "discovery.suggesting",
    "Translation": "discovery.translating",
    "Upgrade": "spec.upgrading",
    "Validation": "inference.results",
    "Violation": "inference.results",
    "check": "spec.checking",
    "doctor": "linker.doctor",
    "evaluate": "links.evaluation",
    "explain": "linker.explanation",
    "fuse": "identity.fusing",
    "hash_bnodes": "identity.hashing",
    "infer": "inference.inferring",
    "keys": "identity.keys",
    "learn": "discovery.learning",
    "link": "linker.pipeline",
    "load": "linker.load",
    "plan": "linker.pipeline",
    "read_links": "links.linkset",
    "read_spec": "spec.reader",
    "reconcile": "identity.reconciling",
    "sample": "discovery.sheets",
    "suggest": "discovery.suggesting",
    "translate": "discovery.translating",
    "upgrade": "spec.upgrading",
    "validate": "inference.validating",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
