"""Distances between sets of tokens or q-grams."""

import math
from collections import Counter
from collections.abc import Sequence
from importlib import import_module
from typing import Any, ClassVar, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.arrays import Floats, Ids, Pairs, distinct, expand, offsets_of, order_of
from sparqlsilk.operators.java import code_units
from sparqlsilk.operators.measure import SLACK, Index, Matcher, Measure
from sparqlsilk.operators.measures.strings import run_search, utf16, utf16_lengths
from sparqlsilk.operators.registry import Example, Examples, operator


class Sets(NamedTuple):
    """Each item's tokens as numbers, the rarest first, and a bit for each token."""

    tokens: Ids
    offsets: Ids
    signatures: NDArray[np.uint64]


class _OverlapMeasure(Measure):
    index_name: ClassVar[str] = "rarest tokens"
    normalised: ClassVar[bool] = True
    pair_cost: ClassVar[float] = 60
    search_cost: ClassVar[float] = 0.02
    # Dice's coefficient, and not Jaccard's.
    is_dice: ClassVar[bool] = False

    def from_counts(self, shared: Any, total: Any) -> Any:
        """The distance, for numbers or arrays. `total` is the sum of both sizes."""
        return 1.0 - (2 * shared / total if self.is_dice else shared / (total - shared))

    def least_share(self, bound: float) -> float:
        """The least `shared / total` within this distance."""
        return (1 - bound) / (2 if self.is_dice else 2 - bound)

    def tokens(self, items: pl.Series) -> Pairs:
        """(item, token number) for each token."""
        counts = items.list.len().cast(pl.Int64).to_numpy()
        numbers = items.explode().drop_nulls().rank("dense").cast(pl.Int64).to_numpy()
        return np.repeat(np.arange(len(items)), counts), numbers

    def of_sets(self, left: set[str], right: set[str]) -> float:
        total = len(left) + len(right)
        return float(self.from_counts(len(left & right), total)) if total else math.nan

    def matcher(self, left: pl.Series, right: pl.Series, cutoff: float) -> Matcher:
        return _SetMatcher(self, left, right)

    def indexes(self, bound: float) -> bool:
        return bound < 1

    def preload(self) -> None:
        import_module("sparqlsilk.operators.measures.set_kernels")


class _SetMatcher(Matcher):
    """Left and right items stand in one `Sets`, the left first."""

    def __init__(self, measure: _OverlapMeasure, left: pl.Series, right: pl.Series) -> None:
        self._measure, self._first_right = measure, len(left)
        owners, tokens = measure.tokens(pl.concat([left, right]))
        frequencies = np.bincount(tokens)
        ranks = np.empty(len(frequencies), np.int64)
        ranks[np.argsort(frequencies, kind="stable")] = np.arange(len(frequencies))
        packed = distinct(owners << 32 | ranks[tokens])
        owners, tokens = packed >> 32, packed & 0xFFFFFFFF
        self._sizes = np.bincount(owners, minlength=len(left) + len(right))
        signatures = np.zeros(len(self._sizes), np.uint64)
        np.bitwise_or.at(signatures, owners, np.uint64(1) << (tokens & 63).astype(np.uint64))
        self._sets, self._token_count = Sets(tokens, offsets_of(self._sizes), signatures), len(ranks)

    def distances(self, left: Ids, right: Ids) -> Floats:
        from sparqlsilk.operators.measures import set_kernels

        right = right + self._first_right
        shared = np.empty(len(left), np.int64)
        set_kernels.count_shared(self._sets, left, right, shared)
        with np.errstate(invalid="ignore"):
            distances: Floats = self._measure.from_counts(shared, self._sizes[left] + self._sizes[right])
        return distances

    def index(self, right: Ids, bound: float) -> Index:
        """Two sets that overlap enough have a token in common among the rarest few of each."""
        from sparqlsilk.operators.measures import set_kernels

        share = self._measure.least_share(bound) * (1 - SLACK)
        least_shared = np.maximum(1, np.ceil(self._sizes * share / (1 - share))).astype(np.int64)
        prefixes = self._sizes - least_shared + 1
        items = right + self._first_right
        places, positions = expand(self._sets.offsets[items], prefixes[items])
        order = order_of(self._sets.tokens[positions])
        places, positions = places[order], positions[order]
        postings = set_kernels.Postings(
            offsets_of(np.bincount(self._sets.tokens[positions], minlength=self._token_count)),
            places,
            self._sizes[items[places]],
            self._sets.offsets[items[places] + 1] - positions,
            self._sets.signatures[items[places]],
        )

        def search(left: Ids, limit: int | None) -> Pairs:
            seen = np.full(len(right), -1, np.int64)
            return run_search(set_kernels.search, left, right, limit, self._sets, prefixes, postings, share, seen)

        return search


class _TokenMeasure(_OverlapMeasure):
    takes_sets: ClassVar[bool] = True

    def between(self, left: Sequence[str], right: Sequence[str], cutoff: float) -> float:
        return self.of_sets(set(left), set(right))


@operator
class Jaccard(_TokenMeasure):
    """1 minus shared values over all values. It takes each side's values as a set, and does not tokenise."""

    id = "jaccard"
    examples = (Example((["a", "b", "c"], ["a", "b", "d"]), 0.5),)


@operator
class Dice(_TokenMeasure):
    """1 minus twice the shared values over the sum of both sizes. It does not tokenise."""

    id = "dice"
    examples = (Example((["a", "b"], ["b", "c"]), 0.5),)
    is_dice = True


@operator
class WordJaccard(_OverlapMeasure):
    """`jaccard` of the words of two values. Of several values the best pair counts, so their words are not pooled."""

    id = "wordJaccard"
    origin = "sparqlsilk"
    examples = (Example((["Ministry of Finance", "Treasury"], ["Finance Ministry"]), 1 / 3),)
    regex: str = r"\s+"

    def __post_init__(self) -> None:
        java_regex.compile_java(self.regex)

    def _words(self, value: str) -> list[str]:
        return [word for word in java_regex.split(self.regex, value) if word] or [""]

    def distance(self, left: str, right: str, cutoff: float) -> float:
        return self.of_sets(set(self._words(left)), set(self._words(right)))

    def tokens(self, items: pl.Series) -> Pairs:
        return super().tokens(pl.Series(list(map(self._words, items.to_list())), dtype=pl.List(pl.String)))


@operator
class WordDice(WordJaccard):
    """`dice` of the words of two values. Of several values the best pair counts."""

    id = "wordDice"
    is_dice = True
    examples = (Example((["Ministry of Finance", "Treasury"], ["Finance Ministry"]), 0.2),)


@operator
class QGrams(_OverlapMeasure):
    """The Jaccard distance of the sets of `q` neighbouring characters, with `#` padding both ends."""

    id = "qGrams"
    ignored_params = ("minChar", "maxChar")
    examples: ClassVar[Examples] = (Example((["ab"], ["ac"]), 0.8), Example((["abc"], ["cab"]), 0, {"q": "1"}))
    q: int = 2

    def __post_init__(self) -> None:
        if not 1 <= self.q <= 100:
            raise ValueError(f"q must be from 1 to 100, not {self.q}")

    def _grams(self, value: str) -> list[str]:
        padded = "#" * (self.q - 1) + code_units(value) + "#" * (self.q - 1)
        return [padded[at : at + self.q] for at in range(len(padded) - self.q + 1)]

    def distance(self, left: str, right: str, cutoff: float) -> float:
        return self.of_sets(set(self._grams(left)), set(self._grams(right)))

    def tokens(self, items: pl.Series) -> Pairs:
        padded = "#" * (self.q - 1) + items + "#" * (self.q - 1)
        lengths, units = utf16_lengths(padded), utf16(padded)
        owners, starts = expand(offsets_of(lengths)[:-1], lengths - self.q + 1)
        used = np.cumsum(np.bincount(units, minlength=1) > 0)
        letters, alphabet = used[units], used[-1] + 1
        numbers = np.zeros(len(starts), np.int64)
        for at in range(self.q):
            numbers = numbers * alphabet + letters[starts + at]
            # Numbers are kept small enough to index an array.
            if numbers.max(initial=0) > len(numbers) + 2**16:
                numbers = pl.Series(numbers).rank("dense").cast(pl.Int64).to_numpy()
        return owners, numbers


@operator
class EarlyQGrams(QGrams):
    """The Dice distance, and a q-gram counts as often as it occurs."""

    dialects = ("2.3",)
    is_dice = True
    examples = (Example((["aaa"], ["aa"]), 1 / 7),)

    def distance(self, left: str, right: str, cutoff: float) -> float:
        ours, theirs = Counter(self._grams(left)), Counter(self._grams(right))
        total = ours.total() + theirs.total()
        return float(self.from_counts((ours & theirs).total(), total)) if total else math.nan

    def tokens(self, items: pl.Series) -> Pairs:
        owners, grams = super().tokens(items)
        occurrence = pl.int_range(pl.len()).over("owner", "gram")
        numbered = pl.DataFrame({"owner": owners, "gram": grams}).select(
            (occurrence * 2**32 + pl.col("gram")).rank("dense")
        )
        return owners, numbered.to_series().cast(pl.Int64).to_numpy()
