"""Transforms, by family."""

from sparqlsilk.operators.transforms import combining, stemming, text

__all__ = ["combining", "stemming", "text"]
