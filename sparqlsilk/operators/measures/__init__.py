"""Distance measures, by family. A family's Numba kernels stand beside it and are imported on first use."""

from sparqlsilk.operators.measures import dates, edit, equality, geo, jaro, numbers, sets

__all__ = ["dates", "edit", "equality", "geo", "jaro", "numbers", "sets"]
