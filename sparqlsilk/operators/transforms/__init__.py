"""Transforms, by family."""

from sparqlsilk.operators.transforms import (
    choosing,
    combining,
    constants,
    dates,
    durations,
    encoding,
    filtering,
    names,
    numbers,
    phonetic,
    spatial,
    stemming,
    text,
    validation,
    words,
)

__all__ = [
    "choosing",
    "combining",
    "constants",
    "dates",
    "durations",
    "encoding",
    "filtering",
    "names",
    "numbers",
    "phonetic",
    "spatial",
    "stemming",
    "text",
    "validation",
    "words",
]
