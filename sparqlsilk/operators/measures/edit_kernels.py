"""The segment index of the Levenshtein measures, after Li, Deng, Wang and Feng's Pass-Join."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparqlsilk.operators.arrays import Ids
from sparqlsilk.operators.measures.kernels import histograms_allow, kernel, popcount, scan
from sparqlsilk.operators.measures.strings import Strings


class Groups(NamedTuple):
    """Right items ordered by length. A group with 0 segments is scanned instead of indexed."""

    ids: Ids
    signatures: NDArray[np.uint64]
    lengths: Ids
    starts: Ids
    segments: Ids


@kernel
def _hash(units: NDArray[np.uint16], start: int, size: int, length: int, segment: int) -> int:
    value = length * 1_000_003 + segment
    for at in range(start, start + size):
        value = (value ^ int(units[at])) * 0x5851F42D4C957F2D
    return value >> 32


@kernel
def hash_segments(strings: Strings, groups: Groups, entries: Ids) -> None:
    """Fill `entries` with a (hash, place) row for each segment of each indexed string."""
    count = 0
    for group in range(len(groups.lengths)):
        length, segments = groups.lengths[group], groups.segments[group]
        for place in range(groups.starts[group], groups.starts[group + 1]):
            offset = strings.offsets[groups.ids[place]]
            for segment in range(segments):
                start, end = segment * length // segments, (segment + 1) * length // segments
                entries[count, 0] = _hash(strings.units, offset + start, end - start, length, segment)
                entries[count, 1] = place
                count += 1


@kernel
def search(
    items: Ids,
    found: Ids,
    left: Strings,
    right: Strings,
    groups: Groups,
    slots: Ids,
    places: Ids,
    edits: Ids,
    gaps: Ids,
    seen: Ids,
) -> int:
    ids, signatures, lengths, starts, segment_counts = groups
    units, own_histograms, other_histograms = left.units, left.histograms, right.histograms
    count = 0
    for item in items:
        own_length, own, offset = left.lengths[item], left.signatures[item], left.offsets[item]
        for group in range(len(lengths)):
            length, segments = lengths[group], segment_counts[group]
            longer, excess = max(length, own_length), own_length - length
            if abs(excess) > gaps[longer]:
                continue
            # Edits that only make up for the difference in length remove no character of the shorter string.
            spare, other_spare = edits[longer] + min(excess, 0), edits[longer] - max(excess, 0)
            first, last = starts[group], starts[group + 1]
            if segments == 0:
                count = scan(left, item, spare, right, ids, signatures, first, last, other_spare, found, count)
                if count < 0:
                    return -1
            for segment in range(segments):
                start = segment * length // segments
                size = (segment + 1) * length // segments - start
                # Some whole segment has at most one edit for each segment before it, and for each after it.
                after = segments - 1 - segment
                lowest = max(0, start - segment, start + excess - after)
                highest = min(own_length - size, start + segment, start + excess + after)
                for at in range(lowest, highest + 1):
                    slot = _hash(units, offset + at, size, length, segment) & (len(slots) - 2)
                    for entry in range(slots[slot], slots[slot + 1]):
                        place = places[entry]
                        if place < first or place >= last:
                            continue
                        other = signatures[place]
                        if popcount(own & ~other) > spare or popcount(other & ~own) > other_spare:
                            continue
                        if seen[place] == item:
                            continue
                        seen[place] = item
                        if histograms_allow(own_histograms, item, other_histograms, ids[place], spare, other_spare):
                            if count == len(found):
                                return -1
                            found[count, 0] = item
                            found[count, 1] = place
                            count += 1
    return count
