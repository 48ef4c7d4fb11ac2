"""Two columns of strings as arrays, for the kernels of the string measures."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparqlsilk.operators.arrays import Ids, Pairs, TooManyPairsError, offsets_of
from sparqlsilk.operators.java import ASTRAL

CHARACTER_CLASSES = 32
# A scan counts in so many words at a time, which stay in the fastest cache.
COUNTED_WORDS = 256
# How many occurrences of each class a signature records: 64 in all, and more for the commoner classes.
_SIGNATURE_BITS = np.repeat([4, 3, 2, 1], [4, 4, 12, 12])


class Strings(NamedTuple):
    """Strings in UTF-16, with two summaries that bound how many characters one has and another lacks."""

    units: NDArray[np.uint16]
    offsets: Ids
    lengths: Ids
    histograms: NDArray[np.uint8]
    signatures: NDArray[np.uint64]


def utf16_lengths(values: pl.Series) -> Ids:
    return (values.str.len_chars() + values.str.count_matches(ASTRAL)).cast(pl.Int64).to_numpy(writable=True)


def utf16(values: pl.Series) -> NDArray[np.uint16]:
    return np.frombuffer(bytearray(values.str.join("").item(), "utf-16-le"), "<u2")


def encode(left: pl.Series, right: pl.Series) -> tuple[Strings, Strings]:
    from sparqlsilk.operators.measures.kernels import summarise

    units = utf16(left), utf16(right)
    frequencies = np.bincount(np.concatenate([part[:1_000_000] for part in units]), minlength=2**16)
    classes = np.empty(2**16, np.int64)
    classes[np.argsort(-frequencies, kind="stable")] = np.arange(2**16) % CHARACTER_CLASSES

    def strings(values: pl.Series, text: NDArray[np.uint16]) -> Strings:
        lengths = utf16_lengths(values)
        offsets = offsets_of(lengths)
        histograms = np.zeros((len(values), CHARACTER_CLASSES), np.uint8)
        signatures = np.zeros(len(values), np.uint64)
        summarise(text, offsets, classes, offsets_of(_SIGNATURE_BITS), histograms, signatures)
        return Strings(text, offsets, lengths, histograms, signatures)

    return strings(left, units[0]), strings(right, units[1])


def taken(strings: Strings, items: Ids) -> Strings:
    """Some strings side by side in memory, in the order in which an index visits them."""
    from sparqlsilk.operators.measures.kernels import gather

    lengths = strings.lengths[items]
    offsets, histograms = offsets_of(lengths), np.empty((len(items), CHARACTER_CLASSES), np.uint8)
    into = Strings(np.empty(offsets[-1], np.uint16), offsets, lengths, histograms, np.empty(len(items), np.uint64))
    gather(strings, items, into)
    return into


def length_groups(lengths: Ids) -> tuple[Ids, Ids]:
    """The distinct lengths, and where each one's run lies once the strings are ordered by length."""
    counts = np.bincount(lengths)
    return np.flatnonzero(counts), offsets_of(counts[counts > 0])


def work_space(candidates: int) -> tuple[Ids, NDArray[np.uint64], NDArray[np.uint64]]:
    """For one call of a kernel: room for one string's candidates, the table of `mark`, and the counters of `scan`."""
    return np.empty(candidates + 1, np.int64), np.zeros(2**16, np.uint64), np.empty((4, COUNTED_WORDS), np.uint64)


def bit_planes(strings: Strings) -> NDArray[np.uint64]:
    from sparqlsilk.operators.measures.kernels import WORD, slice_bits

    planes = np.zeros((WORD + 1, len(strings.lengths) // WORD + 1), np.uint64)
    planes[WORD] = ~planes[WORD]
    slice_bits(strings.signatures, planes)
    return planes


def run_search(kernel: Callable[..., int], left: Ids, right: Ids, limit: int | None, *data: Any) -> Pairs:
    """Call a kernel that writes (left item, place in `right`) rows and returns their number, or -1."""
    found = np.empty((len(left) * len(right) + 1 if limit is None else limit, 2), np.int64)
    count = kernel(left, found, *data)
    if count < 0:
        raise TooManyPairsError
    return found[:count, 0].copy(), right[found[:count, 1]]
