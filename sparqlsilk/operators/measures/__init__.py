"""Distance measures, by family. A family's Numba kernels stand beside it and are imported on first use."""

from sparqlsilk.operators.measures import (
    dates,
    edit,
    equality,
    fuzz,
    geo,
    jaro,
    korean,
    numbers,
    order,
    periods,
    sets,
    spatial,
    substrings,
    tfidf,
    tokens,
)

__all__ = [
    "dates",
    "edit",
    "equality",
    "fuzz",
    "geo",
    "jaro",
    "korean",
    "numbers",
    "order",
    "periods",
    "sets",
    "spatial",
    "substrings",
    "tfidf",
    "tokens",
]
