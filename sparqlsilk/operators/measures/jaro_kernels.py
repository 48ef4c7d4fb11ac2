"""The batch form and the index search of Silk's Jaro measures."""

import math

import numpy as np
from numpy.typing import NDArray

from sparqlsilk.operators.arrays import Floats, Ids
from sparqlsilk.operators.measures.jaro import LONGEST_PREFIX
from sparqlsilk.operators.measures.kernels import kernel, scan
from sparqlsilk.operators.measures.strings import Strings

Units = NDArray[np.uint16]


@kernel
def _common(text: Units, other: Units, window: int, claimed: Units, common: Units) -> int:
    for place in range(len(other)):
        claimed[place] = 0
    count = 0
    for at in range(len(text)):
        for place in range(max(0, at - window), min(len(other), at + window + 1)):
            if other[place] == text[at] and not claimed[place]:
                claimed[place] = 1
                common[count] = text[at]
                count += 1
                break
    return count


@kernel
def distances(
    left: Strings, right: Strings, left_ids: Ids, right_ids: Ids, bonus: float, work: Units, found: Floats
) -> None:
    claimed, ours, theirs = work[0], work[1], work[2]
    for pair in range(len(found)):
        a = left.units[left.offsets[left_ids[pair]] : left.offsets[left_ids[pair] + 1]]
        b = right.units[right.offsets[right_ids[pair]] : right.offsets[right_ids[pair] + 1]]
        shorter = min(len(a), len(b))
        our_count = _common(a, b, (shorter + 1) // 2, claimed, ours)
        their_count = _common(b, a, (shorter + 1) // 2, claimed, theirs)
        if our_count == 0 or their_count == 0:
            found[pair] = 1.0
            continue
        misplaced = 0
        for at in range(min(our_count, their_count)):
            misplaced += ours[at] != theirs[at]
        prefix = 0
        while prefix < min(shorter, LONGEST_PREFIX) and a[prefix] == b[prefix]:
            prefix += 1
        shares = our_count / len(a) + their_count / len(b) + (our_count - misplaced // 2) / our_count
        jaro = 1.0 - shares / 3.0
        found[pair] = jaro - prefix * bonus * jaro


@kernel
def _first_at_least(keys: Ids, start: int, end: int, key: int) -> int:
    while start < end:
        middle = (start + end) // 2
        if keys[middle] < key:
            start = middle + 1
        else:
            end = middle
    return start


@kernel
def search(
    items: Ids,
    found: Ids,
    left: Strings,
    left_prefixes: Ids,
    right: Strings,
    ids: Ids,
    prefixes: Ids,
    signatures: NDArray[np.uint64],
    lengths: Ids,
    starts: Ids,
    shares: Floats,
) -> int:
    """`shares[p]` is what m/a + m/b must reach for strings whose common prefix has p characters."""
    count = 0
    for item in items:
        own_length = left.lengths[item]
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
                    inner_first = _first_at_least(prefixes, first, last, key << shift)
                    inner_last = _first_at_least(prefixes, inner_first, last, (key + 1) << shift)
                needed = max(1, math.ceil(shares[prefix] * scale))
                if needed <= shorter:
                    spare, other_spare = own_length - needed, length - needed
                    for start, end in ((first, inner_first), (inner_last, last)):
                        count = scan(left, item, spare, right, ids, signatures, start, end, other_spare, found, count)
                        if count < 0:
                            return -1
                first, last = inner_first, inner_last
                if first == last:
                    break
    return count
