"""The batch form and the index search of Silk's Jaro measures."""

import math

import numpy as np
from numpy.typing import NDArray

from sparqlsilk.operators.arrays import Floats, Ids, Mask
from sparqlsilk.operators.measures.jaro import LONGEST_PREFIX
from sparqlsilk.operators.measures.kernels import (
    ONE,
    WORD,
    Words,
    first_at_least,
    inlined,
    kernel,
    lowest_bit,
    mark,
    popcount,
    scan,
    text_of,
)
from sparqlsilk.operators.measures.strings import Strings

Units = NDArray[np.uint16]


@inlined
def _matches_in_words(a: Units, b: Units, window: int, positions: Words) -> tuple[int, int]:
    """The numbers of common and of misplaced characters. Whichever string claims them, they are the same ones."""
    ours = theirs = np.uint64(0)
    reach = (ONE << np.uint64(window + 1)) - ONE
    for at in range(len(b)):
        free = positions[b[at]] & reach & ~ours
        ours |= free & (~free + ONE)
        theirs |= np.uint64(free != 0) << np.uint64(at)
        reach = (reach << ONE) | np.uint64(at < window)
    common, misplaced = popcount(ours), 0
    while ours:
        misplaced += a[lowest_bit(ours)] != b[lowest_bit(theirs)]
        ours, theirs = ours & (ours - ONE), theirs & (theirs - ONE)
    return common, misplaced


@kernel
def _matches(a: Units, b: Units, window: int, work: Units) -> tuple[int, int]:
    claimed, ours = work[0], work[1]
    for place in range(len(b)):
        claimed[place] = 0
    common = 0
    for at in range(len(a)):
        for place in range(max(0, at - window), min(len(b), at + window + 1)):
            if b[place] == a[at] and not claimed[place]:
                claimed[place] = 1
                ours[common] = a[at]
                common += 1
                break
    seen = misplaced = 0
    for place in range(len(b)):
        if claimed[place]:
            misplaced += b[place] != ours[seen]
            seen += 1
    return common, misplaced


@inlined
def _distance(a: Units, b: Units, bonus: float, positions: Words, work: Units) -> float:
    """`a` is marked in `positions`."""
    shorter = min(len(a), len(b))
    if max(len(a), len(b)) <= WORD:
        common, misplaced = _matches_in_words(a, b, (shorter + 1) // 2, positions)
    else:
        common, misplaced = _matches(a, b, (shorter + 1) // 2, work)
    if common == 0:
        return 1.0
    prefix = 0
    while prefix < min(shorter, LONGEST_PREFIX) and a[prefix] == b[prefix]:
        prefix += 1
    jaro = 1.0 - (common / len(a) + common / len(b) + (common - misplaced // 2) / common) / 3.0
    return jaro - prefix * bonus * jaro


@kernel
def distances(
    left: Strings,
    right: Strings,
    left_ids: Ids,
    right_ids: Ids,
    bonus: float,
    positions: Words,
    work: Units,
    found: Floats,
) -> None:
    for pair in range(len(found)):
        a = text_of(left, left_ids[pair])
        mark(positions, a)
        found[pair] = _distance(a, text_of(right, right_ids[pair]), bonus, positions, work)
        mark(positions, a)


@kernel
def search(
    items: Ids,
    found: Ids,
    left: Strings,
    left_prefixes: Ids,
    right: Strings,
    planes: Words,
    prefixes: Ids,
    lengths: Ids,
    starts: Ids,
    shares: Floats,
    bonus: float,
    bound: float,
    places: Ids,
    positions: Words,
    counters: Words,
    work: Units,
) -> int:
    """`shares[p]` is what m/a + m/b must reach for strings whose common prefix has p characters."""
    count = 0
    for item in items:
        own_length, candidates = left.lengths[item], 0
        for group in range(len(lengths)):
            length = lengths[group]
            shorter = min(own_length, length)
            scale = own_length * length / max(own_length + length, 1)
            if shorter == 0 or shares[-1] * scale > shorter:
                continue
            first, last = starts[group], starts[group + 1]
            for prefix in range(len(shares)):
                # The strings that share one more character lie within those that share `prefix`.
                inner_first = inner_last = last
                if prefix + 1 < len(shares):
                    shift = 15 * (LONGEST_PREFIX - 1 - prefix)
                    key = left_prefixes[item] >> shift
                    inner_first = first_at_least(prefixes, first, last, key << shift)
                    inner_last = first_at_least(prefixes, inner_first, last, (key + 1) << shift)
                needed = max(1, math.ceil(shares[prefix] * scale))
                if needed <= shorter:
                    spare, other_spare = own_length - needed, length - needed
                    for start, end in ((first, inner_first), (inner_last, last)):
                        candidates = scan(
                            left, item, spare, right, planes, counters, start, end, other_spare, places, candidates
                        )
                first, last = inner_first, inner_last
                if first == last:
                    break
        a = text_of(left, item)
        mark(positions, a)
        for place in places[:candidates]:
            if _distance(a, text_of(right, place), bonus, positions, work) <= bound:
                if count == len(found):
                    return -1
                found[count, 0], found[count, 1] = item, place
                count += 1
        mark(positions, a)
    return count


@kernel
def may_be_within(left: Strings, right: Strings, left_ids: Ids, right_ids: Ids, share: float, kept: Mask) -> None:
    for pair in range(len(kept)):
        a, b = left.lengths[left_ids[pair]], right.lengths[right_ids[pair]]
        common = a - popcount(left.signatures[left_ids[pair]] & ~right.signatures[right_ids[pair]])
        common = min(common, b - popcount(right.signatures[right_ids[pair]] & ~left.signatures[left_ids[pair]]))
        kept[pair] = common * (a + b) >= share * a * b
