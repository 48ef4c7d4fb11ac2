"""The Levenshtein measures: Myers's bit-parallel distance, and an index after Li, Deng, Wang and Feng's Pass-Join."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparqlsilk.operators.arrays import Ids
from sparqlsilk.operators.measures.kernels import (
    ONE,
    WORD,
    Words,
    histograms_allow,
    inlined,
    kernel,
    mark,
    popcount,
    scan,
    text_of,
)
from sparqlsilk.operators.measures.strings import Strings


class Groups(NamedTuple):
    """Right items ordered by length. A group with 0 segments is scanned instead of indexed."""

    lengths: Ids
    starts: Ids
    segments: Ids


@inlined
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
            offset = strings.offsets[place]
            for segment in range(segments):
                start, end = segment * length // segments, (segment + 1) * length // segments
                entries[count, 0] = _hash(strings.units, offset + start, end - start, length, segment)
                entries[count, 1] = place
                count += 1


@inlined
def _edits(length: int, positions: Words, other: NDArray[np.uint16]) -> int:
    """From a string of up to `WORD` characters, which is marked in `positions`."""
    up, down = ~np.uint64(0), np.uint64(0)
    for unit in other:
        equal = positions[unit]
        level = (((equal & up) + up) ^ up) | equal | down
        rises, falls = (down | ~(level | up)) << ONE | ONE, (level & up) << ONE
        up, down = falls | ~(level | rises), rises & level
    rows = ~np.uint64(0) >> np.uint64(WORD - length) if length else np.uint64(0)
    return len(other) + popcount(up & rows) - popcount(down & rows)


@kernel
def edits_between(left: Strings, right: Strings, left_ids: Ids, right_ids: Ids, positions: Words, found: Ids) -> None:
    """-1 where the left string is longer than `WORD`."""
    for pair in range(len(found)):
        own = text_of(left, left_ids[pair])
        mark(positions, own)
        found[pair] = _edits(len(own), positions, text_of(right, right_ids[pair])) if len(own) <= WORD else -1
        mark(positions, own)


@inlined
def _look_up(
    left: Strings, item: int, spare: int, right: Strings, groups: Groups, group: int, other_spare: int,
    table: tuple[Ids, Ids, Words], seen: Ids, places: Ids, count: int,
) -> int:  # fmt: skip
    """As `scan`, for the strings of a group that have a whole segment in common with `item`."""
    slots, entries, signatures = table
    own_length, own, offset = left.lengths[item], left.signatures[item], left.offsets[item]
    length, segments = groups.lengths[group], groups.segments[group]
    first, last, excess = groups.starts[group], groups.starts[group + 1], own_length - length
    for segment in range(segments):
        start = segment * length // segments
        size = (segment + 1) * length // segments - start
        # Some whole segment has at most one edit for each segment before it, and for each after it.
        after = segments - 1 - segment
        lowest = max(0, start - segment, start + excess - after)
        highest = min(own_length - size, start + segment, start + excess + after)
        for at in range(lowest, highest + 1):
            slot = _hash(left.units, offset + at, size, length, segment) & (len(slots) - 2)
            for entry in range(slots[slot], slots[slot + 1]):
                other = signatures[entry]
                if (popcount(own & ~other) > spare) | (popcount(other & ~own) > other_spare):
                    continue
                place = entries[entry]
                if first <= place < last and seen[place] != item:
                    seen[place], places[count] = item, place
                    count += histograms_allow(left.histograms, item, right.histograms, place, spare + other_spare)
    return count


@kernel
def search(
    items: Ids,
    found: Ids,
    left: Strings,
    right: Strings,
    planes: Words,
    groups: Groups,
    table: tuple[Ids, Ids, Words],
    edits: Ids,
    gaps: Ids,
    seen: Ids,
    places: Ids,
    positions: Words,
    counters: Words,
) -> int:
    count = 0
    for item in items:
        own = text_of(left, item)
        mark(positions, own)
        for group, length in enumerate(groups.lengths):
            longer, excess = max(length, len(own)), len(own) - length
            if abs(excess) > gaps[longer]:
                continue
            # Edits that only make up for the difference in length remove no character of the shorter string.
            spare, other_spare = edits[longer] + min(excess, 0), edits[longer] - max(excess, 0)
            if groups.segments[group]:
                hits = _look_up(left, item, spare, right, groups, group, other_spare, table, seen, places, 0)
            else:
                first, last = groups.starts[group], groups.starts[group + 1]
                hits = scan(left, item, spare, right, planes, counters, first, last, other_spare, places, 0)
            for place in places[:hits]:
                if len(own) > WORD or _edits(len(own), positions, text_of(right, place)) <= edits[longer]:
                    if count == len(found):
                        return -1
                    found[count, 0], found[count, 1] = item, place
                    count += 1
        mark(positions, own)
    return count
