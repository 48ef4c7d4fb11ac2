"""Array types and the few array idioms that indexes share."""

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Pairs = tuple[Ids, Ids]


class TooManyPairsError(Exception):
    """A lookup would pass its limit. The caller asks again for fewer values."""


def offsets_of(counts: Ids) -> Ids:
    """Where each run starts, and where the last one ends.

    >>> offsets_of(np.array([2, 0, 1])).tolist()
    [0, 2, 2, 3]
    """
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(counts, dtype=np.int64)])


def expand(starts: Ids, counts: Ids, limit: int | None = None) -> Pairs:
    """Spell out ranges as (number of the range, position) pairs.

    >>> [part.tolist() for part in expand(np.array([5, 0, 1]), np.array([2, 0, 1]))]
    [[0, 0, 2], [5, 6, 1]]
    """
    offsets = offsets_of(counts)
    if limit is not None and offsets[-1] > limit:
        raise TooManyPairsError
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(offsets[-1]) + (starts - offsets[:-1])[owners]


def order_of(keys: Ids) -> Ids:
    """A stable order for keys from 0 to 2**31. Sorting numbers is several times faster than `np.argsort`.

    >>> order_of(np.array([2, 0, 2, 1])).tolist()
    [1, 3, 0, 2]
    """
    return np.sort(keys << 32 | np.arange(len(keys))) & 0xFFFFFFFF


def distinct(ids: Ids) -> Ids:
    """The distinct ids in order. Sorting is several times faster here than `np.unique`."""
    ordered = np.sort(ids)
    first = np.ones(len(ordered), np.bool_)
    first[1:] = ordered[1:] != ordered[:-1]
    return ordered[first]


class SortedKeys:
    """Ids ordered by a key, for lookups of a key or a range of keys."""

    def __init__(self, ids: Ids, keys: Ids | Floats) -> None:
        order = np.argsort(keys)
        self._ids, self._keys = ids[order], keys[order]

    def between(self, low: Ids | Floats, high: Ids | Floats, limit: int | None) -> Pairs:
        """(number of the range, id) for each id whose key is in an inclusive range."""
        starts = np.searchsorted(self._keys, low, "left")
        ranges, positions = expand(starts, np.searchsorted(self._keys, high, "right") - starts, limit)
        return ranges, self._ids[positions]


def distinct_pairs(left: Ids, right: Ids) -> Pairs:
    packed = distinct(left << 32 | right)
    return packed >> 32, packed & 0xFFFFFFFF
