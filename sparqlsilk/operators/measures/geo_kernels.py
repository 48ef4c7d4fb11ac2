"""The search of a grid of cubes round the unit sphere."""

from sparqlsilk.operators.arrays import Floats, Ids
from sparqlsilk.operators.measures.geo import AXIS_BITS
from sparqlsilk.operators.measures.kernels import first_at_least, kernel


@kernel
def search(items: Ids, found: Ids, centres: Floats, corners: Ids, keys: Ids, points: Floats, chord: float) -> int:
    """A ball meets at most two cubes along each axis, from its corner's on. Those along z are neighbours in `keys`."""
    count = 0
    for item in items:
        x, y, z = centres[item, 0], centres[item, 1], centres[item, 2]
        for column in range(4):
            key = corners[item] + (((column >> 1 << AXIS_BITS) + (column & 1)) << AXIS_BITS)
            place = first_at_least(keys, 0, len(keys), key)
            while place < len(keys) and keys[place] <= key + 1:
                if count == len(found):
                    return -1
                found[count, 0], found[count, 1] = item, place
                apart = (points[place, 0] - x) ** 2 + (points[place, 1] - y) ** 2 + (points[place, 2] - z) ** 2
                count += apart <= chord * chord
                place += 1
    return count
