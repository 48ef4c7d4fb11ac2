"""The batch form and the prefix-filter search of the set measures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparqlsilk.operators.arrays import Ids
from sparqlsilk.operators.measures.kernels import kernel, popcount
from sparqlsilk.operators.measures.sets import Sets


class Postings(NamedTuple):
    """For each token, the right items that have it among their rarest, with what the filters need of them."""

    starts: Ids
    places: Ids
    sizes: Ids
    tokens_left: Ids
    signatures: NDArray[np.uint64]


@kernel
def count_shared(sets: Sets, left: Ids, right: Ids, shared: Ids) -> None:
    tokens, offsets, _ = sets
    for pair in range(len(shared)):
        a, a_end = offsets[left[pair]], offsets[left[pair] + 1]
        b, b_end = offsets[right[pair]], offsets[right[pair] + 1]
        count = 0
        while a < a_end and b < b_end:
            ours, theirs = tokens[a], tokens[b]
            count += ours == theirs
            a += ours <= theirs
            b += theirs <= ours
        shared[pair] = count


@kernel
def search(items: Ids, found: Ids, sets: Sets, prefixes: Ids, postings: Postings, share: float, seen: Ids) -> int:
    starts, places, sizes, tokens_left, signatures = postings
    count = 0
    for item in items:
        first, own = sets.offsets[item], sets.signatures[item]
        size = sets.offsets[item + 1] - first
        for at in range(prefixes[item]):
            token = sets.tokens[first + at]
            for entry in range(starts[token], starts[token + 1]):
                total = size + sizes[entry]
                # A bit that only one signature has stands for a token that only one set has.
                by_signature = (total - popcount(own ^ signatures[entry])) // 2
                if min(by_signature, size - at, tokens_left[entry]) < share * total:
                    continue
                if seen[places[entry]] != item:
                    seen[places[entry]] = item
                    if count == len(found):
                        return -1
                    found[count, 0] = item
                    found[count, 1] = places[entry]
                    count += 1
    return count
