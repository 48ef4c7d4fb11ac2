"""What the Numba kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from sparqlsilk.operators.arrays import Ids
from sparqlsilk.operators.measures.strings import CHARACTER_CLASSES, Strings

F = TypeVar("F", bound=Callable[..., Any])
_STRIDE = 64


def kernel(function: F) -> F:
    """Compile on first use, free of the GIL, and keep the result on disk where a folder is writable."""
    try:
        return cast("F", numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        return cast("F", numba.njit(nogil=True)(function))


def _popcount(context: Any, bits: Any) -> tuple[Any, Any]:
    return numba.int64(numba.uint64), lambda _context, builder, _signature, args: builder.ctpop(args[0])


popcount: Callable[[np.uint64], int] = intrinsic(_popcount)


@kernel
def summarise(
    units: NDArray[np.uint16],
    offsets: Ids,
    classes: Ids,
    first_bits: Ids,
    histograms: NDArray[np.uint8],
    signatures: NDArray[np.uint64],
) -> None:
    for item in range(len(signatures)):
        for at in range(offsets[item], offsets[item + 1]):
            character_class = classes[units[at]]
            seen = histograms[item, character_class]
            histograms[item, character_class] = min(seen + 1, 255)
            bit = first_bits[character_class] + seen
            if bit < first_bits[character_class + 1]:
                signatures[item] |= np.uint64(1) << np.uint64(bit)


@kernel
def histograms_allow(
    left: NDArray[np.uint8], item: int, right: NDArray[np.uint8], other: int, spare: int, other_spare: int
) -> bool:
    """Whether each string may have no more than its spare characters beyond those of the other."""
    surplus = lack = 0
    for character_class in range(CHARACTER_CLASSES):
        difference: Any = np.int32(left[item, character_class]) - np.int32(right[other, character_class])
        surplus += max(difference, 0)
        lack += max(-difference, 0)
    return surplus <= spare and lack <= other_spare


@kernel
def scan(
    left: Strings,
    item: int,
    spare: int,
    right: Strings,
    right_ids: Ids,
    signatures: NDArray[np.uint64],
    start: int,
    end: int,
    other_spare: int,
    found: Ids,
    count: int,
) -> int:
    """Add the places from `start` to `end` whose strings share enough characters with `item`."""
    own, own_histograms, other_histograms = left.signatures[item], left.histograms, right.histograms
    for first in range(start, end, _STRIDE):
        last = min(first + _STRIDE, end)
        # Without a branch and with unsigned places, this loop is vectorised. Most strides have no hit.
        hits = 0
        for place in range(np.uint64(first), np.uint64(last)):
            other = signatures[place]
            hits += (popcount(own & ~other) <= spare) & (popcount(other & ~own) <= other_spare)
        if hits == 0:
            continue
        for place in range(first, last):
            other = signatures[place]
            if popcount(own & ~other) > spare or popcount(other & ~own) > other_spare:
                continue
            if histograms_allow(own_histograms, item, other_histograms, right_ids[place], spare, other_spare):
                if count == len(found):
                    return -1
                found[count, 0] = item
                found[count, 1] = place
                count += 1
    return count
