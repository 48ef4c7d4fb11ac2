"""Measures, transforms and aggregators, in one registry.

An operator's plain function is its meaning. Its batch form, index and SPARQL form are optional, and give
the same results faster.
"""

from sparqlsilk.operators import aggregators, measures, transforms  # noqa: F401  (they register themselves)
from sparqlsilk.operators.aggregator import Aggregator
from sparqlsilk.operators.measure import Measure
from sparqlsilk.operators.registry import Dialect, Operator, create, operator, registered
from sparqlsilk.operators.transform import MapTransform, Transform

__all__ = [
    "Aggregator",
    "Dialect",
    "MapTransform",
    "Measure",
    "Operator",
    "Transform",
    "create",
    "operator",
    "registered",
]
