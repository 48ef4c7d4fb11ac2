"""The cosine of TF-IDF vectors over words or character n-grams."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import field, replace
from functools import cached_property
from importlib import import_module
from itertools import islice
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Floats, Ids, Pairs, offsets_of, order_of
from sparqlsilk.operators.measure import Index, Matcher, Measure
from sparqlsilk.operators.measures.strings import run_search
from sparqlsilk.operators.registry import Example, check_range, operator

_WORD = r"[\p{L}\p{M}\p{N}]+"
# Weights are whole numbers, so that sums do not depend on their order.
_SCALE = 100
_VALUES_AT_ONCE = 20_000
_ROUNDING = 1e-6


def tokens_of(values: pl.Series, q: int) -> pl.DataFrame:
    """The `row` of each value, with each distinct `token` in it.

    >>> tokens_of(pl.Series(["ab-c"]), 3)["token"].to_list()
    [' ab', 'ab ', 'b c', ' c ']
    """
    words = values.to_frame("token").with_row_index("row").with_columns(pl.col("token").str.extract_all(_WORD))
    if not q:
        return words.explode("token").drop_nulls().unique(maintain_order=True)
    # A long text is cut into pieces first, because finding a character's place takes as long as all before it.
    text = words.filter(pl.col("token").list.len() > 0).with_columns(token=" " + pl.col("token").list.join(" ") + " ")
    for size, step in ((64 + q - 1, 64), (q, 1)):
        starts = pl.int_ranges(0, (pl.col("token").str.len_chars().cast(pl.Int64) - q).clip(0) + 1, step)
        text = text.with_columns(at=starts).explode("at").select("row", pl.col("token").str.slice("at", size))
    return text.unique(maintain_order=True)


class Vectors(NamedTuple):
    """Each item's tokens as numbers, the rarest first. `rests` is the norm of what follows each, if the whole is 1."""

    tokens: Ids
    weights: Ids
    rests: Floats
    offsets: Ids
    norms: Floats


@operator
class TfIdfCosine(Measure):
    """1 minus the cosine of the two sides' words, or with `q` of their runs of so many characters.

    Rare tokens weigh more: by ln(1 + N/n), where n of the N values of both sides have the token. An entity's values are
    pooled, and a token counts once for each value that has it. Case matters, and punctuation only separates words.
    """

    id = "tfidfCosine"
    origin = "sparqlsilk"
    takes_sets = True
    normalised = True
    is_often_loose = True
    index_name = "rarest tokens"
    pair_cost = 200
    search_cost = 0.3
    examples = (
        Example((["Ministry of Finance"], ["Finance", "Ministry"]), 0.183503),
        Example((["Bern"], ["Berne"]), 0.32918, {"q": "3"}),
    )
    q: int = 0
    # For each token, in how many values it is; and the number of all values.
    _counts: tuple[pl.DataFrame, int] | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        check_range("q", self.q, 0, 10)

    @property
    def needs_fitting(self) -> bool:
        return self._counts is None

    def fitted(self, values: Iterable[str]) -> Self:
        counts, total, remaining = pl.DataFrame(schema={"token": pl.String, "len": pl.UInt32}), 0, iter(values)
        while part := list(islice(remaining, _VALUES_AT_ONCE)):
            found = tokens_of(pl.Series(part), self.q).group_by("token").len()
            counts, total = pl.concat([counts, found]).group_by("token").sum(), total + len(part)
        return replace(self, _counts=(counts, total))

    @cached_property
    def weights(self) -> pl.DataFrame:
        """The `weight` of each `token`. One that is not listed has the least."""
        counts, total = self._counts or (pl.DataFrame(schema={"token": pl.String, "len": pl.UInt32}), 0)
        return counts.select("token", weight=(_SCALE * (1 + total / pl.col("len")).log()).round().cast(pl.Int64))

    @cached_property
    def _weight_of(self) -> dict[str, int]:
        return dict(self.weights.iter_rows())

    def between(self, left: Sequence[str], right: Sequence[str], cutoff: float) -> float:
        sides = (Counter(tokens_of(pl.Series(sorted(set(s)), dtype=pl.String), self.q)["token"]) for s in (left, right))
        ours, theirs = ({token: n * self._weight_of.get(token, 1) for token, n in side.items()} for side in sides)
        dot = sum(weight * theirs.get(token, 0) for token, weight in ours.items())
        squares = [float(sum(weight**2 for weight in side.values())) for side in (ours, theirs)]
        return max(0.0, 1 - dot / math.sqrt(squares[0] * squares[1])) if dot else 1.0

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _CosineMatcher(self, left, right)

    def indexes(self, bound: float) -> bool:
        return bound < 1

    def preload(self) -> None:
        import_module("sparqlsilk.operators.measures.tfidf_kernels")


class _CosineMatcher(Matcher):
    """Left and right items stand in one `Vectors`, the left first."""

    def __init__(self, measure: TfIdfCosine, left: pl.Series, right: pl.Series) -> None:
        items, self._first_right = pl.concat([left, right]), len(left)
        values = items.to_frame("value").with_row_index("item").explode("value").drop_nulls()
        parts = (
            tokens_of(part["value"], measure.q).select("token", item=pl.lit(part["item"]).gather("row"))
            for part in (values.iter_slices(_VALUES_AT_ONCE) if len(values) else [values])
        )
        rows = pl.concat(parts).group_by("item", "token").len()
        known = rows.select("token").unique().join(measure.weights, on="token", how="left").fill_null(1)
        known = known.sort(-pl.col("weight"), "token").with_row_index("number")
        rows = rows.join(known, on="token").select("item", "number", pl.col("weight") * pl.col("len"))
        square = pl.col("weight") ** 2
        rows = rows.sort("item", "number").with_columns(rest=square.cum_sum(reverse=True).over("item") - square)
        owners, tokens, weights, rests = (rows[name].cast(pl.Int64).to_numpy(writable=True) for name in rows.columns)
        self._squares = np.bincount(owners, weights.astype(np.float64) ** 2, len(items)).astype(np.float64)
        offsets = offsets_of(np.bincount(owners, minlength=len(items)))
        self._vectors = Vectors(tokens, weights, np.sqrt(rests / self._squares[owners]), offsets, self._squares**0.5)
        self._owners, self._token_count = owners, len(known)

    def distances(self, left: Ids, right: Ids) -> Floats:
        from sparqlsilk.operators.measures import tfidf_kernels

        right, dots = right + self._first_right, np.empty(len(left), np.int64)
        tfidf_kernels.dots(self._vectors, left, right, dots)
        norms = np.sqrt(np.where(dots > 0, self._squares[left] * self._squares[right], 1))
        distances: Floats = np.maximum(0, 1 - dots / norms)
        return distances

    def index(self, right: Ids, bound: float) -> Index:
        """A vector's commonest tokens are left out, as long as they alone cannot make the cosine."""
        from sparqlsilk.operators.measures import tfidf_kernels

        vectors, least, items = self._vectors, 1 - bound - _ROUNDING, right + self._first_right
        place_of = np.full(len(vectors.norms), -1)
        place_of[items] = np.arange(len(items))
        shares = vectors.weights / vectors.norms[self._owners]
        at = np.flatnonzero((place_of[self._owners] >= 0) & (np.hypot(shares, vectors.rests) >= least))
        at = at[order_of(vectors.tokens[at])]
        starts = offsets_of(np.bincount(vectors.tokens[at], minlength=self._token_count))
        postings = tfidf_kernels.Postings(starts, place_of[self._owners[at]], shares[at], vectors.rests[at])

        def search(left: Ids, limit: int | None) -> Pairs:
            room = np.zeros(len(right)), np.empty(len(right), np.int64)
            return run_search(tfidf_kernels.search, left, right, limit, vectors, postings, items, least, *room)

        return search
