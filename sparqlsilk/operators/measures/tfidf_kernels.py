"""The batch form and the search of the TF-IDF cosine, after Anastasiu and Karypis's L2AP."""

from typing import NamedTuple

from sparqlsilk.operators.arrays import Floats, Ids
from sparqlsilk.operators.measures.kernels import inlined, kernel
from sparqlsilk.operators.measures.tfidf import Vectors


class Postings(NamedTuple):
    """For each token, the right items that have it among their rarest, with its weight and the norm after it."""

    starts: Ids
    places: Ids
    shares: Floats
    rests: Floats


@inlined
def _dot(vectors: Vectors, left: int, right: int) -> int:
    tokens, weights, offsets = vectors.tokens, vectors.weights, vectors.offsets
    a, a_end, b, b_end, total = offsets[left], offsets[left + 1], offsets[right], offsets[right + 1], 0
    while a < a_end and b < b_end:
        ours, theirs = tokens[a], tokens[b]
        total += (ours == theirs) * weights[a] * weights[b]
        a += ours <= theirs
        b += theirs <= ours
    return total


@kernel
def dots(vectors: Vectors, left: Ids, right: Ids, found: Ids) -> None:
    for pair in range(len(found)):
        found[pair] = _dot(vectors, left[pair], right[pair])


@kernel
def search(
    items: Ids, found: Ids, vectors: Vectors, postings: Postings, right: Ids, least: float, sums: Floats, met: Ids
) -> int:
    """What two vectors can still gain after a token is at most the product of their remaining norms."""
    count = 0
    for item in items:
        candidates, rest = 0, 1.0
        for at in range(vectors.offsets[item], vectors.offsets[item + 1]):
            if rest < least:
                break
            token, share, rest = vectors.tokens[at], vectors.weights[at] / vectors.norms[item], vectors.rests[at]
            for entry in range(postings.starts[token], postings.starts[token + 1]):
                place = postings.places[entry]
                total = sums[place] + share * postings.shares[entry]
                may_reach = total + rest * postings.rests[entry] >= least
                if sums[place] == 0 and may_reach:
                    sums[place], met[candidates] = total, place
                    candidates += 1
                elif sums[place] > 0:
                    sums[place] = total if may_reach else -1
        for place in met[:candidates]:
            needed = least * vectors.norms[item] * vectors.norms[right[place]]
            if sums[place] > 0 and _dot(vectors, item, right[place]) >= needed:
                if count == len(found):
                    return -1
                found[count, 0], found[count, 1] = item, place
                count += 1
            sums[place] = 0
    return count
