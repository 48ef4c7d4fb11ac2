"""What the Numba kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from sparqlsilk.operators.arrays import Ids
from sparqlsilk.operators.measures.strings import CHARACTER_CLASSES, COUNTED_WORDS, Strings

F = TypeVar("F", bound=Callable[..., Any])
WORD = 64
ONE = np.uint64(1)
Words = NDArray[np.uint64]
# What three binary digits can count.
_MOST_SPARE = 7


def kernel(function: F) -> F:
    """Compile on first use, free of the GIL, and keep the result on disk where a folder is writable."""
    # Kernels allocate nothing, so they need not count references to arrays, which threads would contend for.
    options = {"nogil": True, "_nrt": False, "error_model": "numpy"}
    try:
        return cast("F", numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast("F", numba.njit(**options)(function))


def inlined(function: F) -> F:
    """A part of kernels, for their innermost loops."""
    return cast("F", numba.njit(inline="always")(function))


def _popcount(context: Any, bits: Any) -> tuple[Any, Any]:
    return numba.int64(numba.uint64), lambda _context, builder, _signature, args: builder.ctpop(args[0])


def _lowest_bit(context: Any, bits: Any) -> tuple[Any, Any]:
    return numba.int64(numba.uint64), lambda context, builder, _, args: builder.cttz(
        args[0], context.get_constant(numba.boolean, False)
    )


popcount: Callable[[np.uint64], int] = intrinsic(_popcount)
lowest_bit: Callable[[np.uint64], int] = intrinsic(_lowest_bit)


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


@inlined
def histograms_allow(left: NDArray[np.uint8], item: int, right: NDArray[np.uint8], place: int, spare: int) -> bool:
    """Whether both strings together may have no more than `spare` characters that the other lacks."""
    apart: Any = np.int32(0)
    for character_class in range(CHARACTER_CLASSES):
        apart += abs(np.int32(np.int32(left[item, character_class]) - np.int32(right[place, character_class])))
        apart = np.int32(apart)
    return bool(apart <= spare)


@inlined
def first_at_least(keys: Ids, start: int, end: int, key: int) -> int:
    while start < end:
        middle = (start + end) // 2
        if keys[middle] < key:
            start = middle + 1
        else:
            end = middle
    return start


@kernel
def slice_bits(signatures: Words, planes: Words) -> None:
    """Row b of `planes` gets a bit for each string, which is set if its signature has bit b."""
    for place, bits in enumerate(signatures):
        while bits:
            planes[lowest_bit(bits), place // WORD] |= ONE << np.uint64(place % WORD)
            bits &= bits - ONE


@kernel
def _count_lacking(own: np.uint64, spare: int, planes: Words, counters: Words, first: int, words: int) -> None:
    """Set a bit in `counters[0]` for each string that lacks more than `spare` of the bits in `own`.

    The other rows are the digits of a binary counter for each string, so one instruction serves hundreds of them.
    """
    over, ones, twos, fours = counters[0], counters[1], counters[2], counters[3]
    start = np.uint64(_MOST_SPARE - spare)
    for at in range(np.uint64(words)):
        over[at], ones[at], twos[at], fours[at] = 0, -(start & ONE), -(start >> ONE & ONE), -(start >> np.uint64(2))
    while own:
        # Two planes at a time. The last row of `planes` is all ones.
        plane, own = planes[lowest_bit(own), first:], own & (own - ONE)
        second, own = planes[lowest_bit(own), first:], own & (own - ONE)
        for at in range(np.uint64(words)):
            a, b = ~plane[at], ~second[at]
            carry = (a & b) | (ones[at] & (a ^ b))
            further = twos[at] & carry
            over[at] |= fours[at] & further
            ones[at], twos[at], fours[at] = ones[at] ^ a ^ b, twos[at] ^ carry, fours[at] ^ further


@inlined
def scan(
    left: Strings,
    item: int,
    spare: int,
    right: Strings,
    planes: Words,
    counters: Words,
    start: int,
    end: int,
    other_spare: int,
    places: Ids,
    count: int,
) -> int:
    """Add to `places` those from `start` to `end` whose strings share enough characters with `item`."""
    own, signatures = left.signatures[item], right.signatures
    is_sliced = spare <= _MOST_SPARE and end - start > WORD
    first, last = start // WORD, (end + WORD - 1) // WORD
    for word in range(first, last if start < end else first):
        low, high = max(start, word * WORD), min(end, (word + 1) * WORD)
        if is_sliced:
            if (word - first) % COUNTED_WORDS == 0:
                _count_lacking(own, spare, planes, counters, word, min(COUNTED_WORDS, last - word))
            hits = ~counters[0, (word - first) % COUNTED_WORDS] >> np.uint64(low - word * WORD)
            if not hits:
                continue
            hits &= ~np.uint64(0) >> np.uint64(WORD - (high - low))
        else:
            # Without a branch and with unsigned places, this loop is vectorised.
            hits = np.uint64(0)
            for at in range(np.uint64(high - low)):
                other = signatures[np.uint64(low) + np.uint64(at)]
                passes = (popcount(own & ~other) <= spare) & (popcount(other & ~own) <= other_spare)
                hits |= np.uint64(passes) << np.uint64(at)
        while hits:
            places[count] = place = low + lowest_bit(hits)
            if popcount(signatures[place] & ~own) <= other_spare:
                count += histograms_allow(left.histograms, item, right.histograms, place, spare + other_spare)
            hits &= hits - ONE
    return count


@inlined
def text_of(strings: Strings, item: int) -> NDArray[np.uint16]:
    return strings.units[strings.offsets[item] : strings.offsets[item + 1]]


@kernel
def gather(strings: Strings, items: Ids, into: Strings) -> None:
    for place, item in enumerate(items):
        into.signatures[place] = strings.signatures[item]
        for character_class in range(CHARACTER_CLASSES):
            into.histograms[place, character_class] = strings.histograms[item, character_class]
        for at in range(into.lengths[place]):
            into.units[into.offsets[place] + at] = strings.units[strings.offsets[item] + at]


@inlined
def mark(positions: NDArray[np.uint64], text: NDArray[np.uint16]) -> None:
    """Set, for each character of a string of up to `WORD`, a bit at each of its places. A second call undoes it."""
    for at in range(len(text) if len(text) <= WORD else 0):
        positions[text[at]] ^= ONE << np.uint64(at)
