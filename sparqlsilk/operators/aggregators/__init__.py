"""Aggregators, by family."""

from sparqlsilk.operators.aggregators import choosing, combining, similarities

__all__ = ["choosing", "combining", "similarities"]
