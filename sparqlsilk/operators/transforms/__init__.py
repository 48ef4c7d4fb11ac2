"""Transforms, by family."""

from sparqlsilk.operators.transforms import combining, names, stemming, text

__all__ = ["combining", "names", "stemming", "text"]
