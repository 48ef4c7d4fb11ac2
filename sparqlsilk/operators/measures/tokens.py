"""Measures that match the tokens of two values with each other."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import field, replace
from functools import cached_property
from itertools import combinations
from typing import Literal, Self

from rapidfuzz.distance import Levenshtein

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import code_units, parse_double
from sparqlsilk.operators.measure import LONGEST_TEXT, SLACK, Measure
from sparqlsilk.operators.measures.edit import LevenshteinDistance
from sparqlsilk.operators.measures.parts import PartsMeasure
from sparqlsilk.operators.registry import Example, check_range, create, operator

Weighted = list[tuple[str, float]]


@operator
class Tokenwise(PartsMeasure):
    """Pairs off the tokens of two values by a string measure, and weighs the result as Jaccard does."""

    id = "tokenwiseDistance"
    normalised = True
    longest_value = LONGEST_TEXT // 10
    index_name = "near tokens"
    pair_cost = 20_000
    examples = (Example((["Anna Bach"], ["Bach, Anna"]), 0), Example((["Anna Bach"], ["Anne Bach"]), 0.222222))
    ignore_case: bool = True
    metric_name: Literal["levenshtein", "jaro", "jaroWinkler"] = "levenshtein"
    split_regex: str = r"[\s\d\p{Punct}]+"
    stopwords: str = ""
    stopword_weight: float = 0.01
    non_stopword_weight: float = 0.1
    use_incremental_idf_weights: bool = False
    match_threshold: float = 0
    ordering_impact: float = 0
    adjust_by_token_length: bool = False
    # The tokens whose inverse document frequency is below the greatest weight, 1.
    _common: tuple[tuple[str, float], ...] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        java_regex.compile_java(self.split_regex)
        for name, declared in self.parameters().items():
            if declared.type is float:
                check_range(name, getattr(self, declared.name), 0, 1)

    @property
    def needs_fitting(self) -> bool:
        return self.use_incremental_idf_weights and self._common is None

    def fitted(self, values: Iterable[str]) -> Self:
        documents = [tokens for value in values if (tokens := set(self._tokens(value)))]
        counts = Counter(token for tokens in documents for token in tokens)
        frequencies = ((token, math.log(len(documents) / count)) for token, count in counts.items())
        return replace(self, _common=tuple(sorted(entry for entry in frequencies if entry[1] < 1)))

    @cached_property
    def _inner(self) -> Measure:
        return create(Measure, self.metric_name, {})

    @cached_property
    def _weights(self) -> dict[str, float]:
        listed = java_regex.split(r"[,\s]+", self.stopwords.lower() if self.ignore_case else self.stopwords)
        weights = dict.fromkeys(filter(None, listed), self.stopword_weight)
        capped = {word: min(cap, weights.get(word, self.non_stopword_weight)) for word, cap in self._common or ()}
        return weights | capped

    def _tokens(self, value: str) -> list[str]:
        return [
            word.lower() if self.ignore_case else word for word in java_regex.split(self.split_regex, value) if word
        ]

    def prepare(self, value: str) -> Weighted:
        tokens = self._tokens(value)
        lengths = [len(code_units(token)) if self.adjust_by_token_length else 1 for token in tokens]
        weights = (self._weights.get(token, self.non_stopword_weight) for token in tokens)
        return [(t, weight * (n / max(lengths))) for t, weight, n in zip(tokens, weights, lengths, strict=True)]

    def _pairs(self, left: Weighted, right: Weighted, cutoff: float) -> list[tuple[float, int, int]]:
        """(similarity, place, place) of the tokens that are paired off, the best first."""
        distance = self._inner.distance
        scored = [(1 - distance(a, b, cutoff), i, j) for i, (a, _) in enumerate(left) for j, (b, _) in enumerate(right)]
        pairs: list[tuple[float, int, int]] = []
        ours, theirs = set[int](), set[int]()
        for similarity, i, j in sorted(scored, key=lambda pair: -pair[0]):
            if similarity < self.match_threshold or (pairs and pairs[-1][0] == 0):
                break
            if i not in ours and j not in theirs:
                pairs.append((similarity, i, j))
                ours.add(i)
                theirs.add(j)
        return pairs

    def compare(self, left: Weighted, right: Weighted, cutoff: float) -> float:
        if not (left and right):
            return 1.0
        pairs = self._pairs(left, right, cutoff)
        rest, other_rest = ({at: w * w for at, (_, w) in enumerate(tokens)} for tokens in (left, right))
        shared = union = 0.0
        for similarity, i, j in pairs:
            gain = left[i][1] * right[j][1] * similarity
            shared += gain
            union += gain + (rest.pop(i) + other_rest.pop(j)) * (1 - similarity)
        union += sum(rest.values()) + sum(other_rest.values())
        score = shared / union if union else 1.0
        if self.ordering_impact and len(pairs) > 1:
            orders = (sorted(range(len(pairs)), key=lambda at: -pairs[at][side]) for side in (1, 2))
            agree = [(a < c) == (b < d) for (a, b), (c, d) in combinations(zip(*orders, strict=True), 2)]
            score *= 1 - self.ordering_impact * (1 - sum(agree) / len(agree))
        return 1 - score

    def parts(self, prepared: Weighted, *, is_left: bool) -> Iterable[str]:
        # Two values without any weight are at 0, so they share a part.
        return [token for token, _ in prepared] + ["?"] * (not any(weight for _, weight in prepared))

    def part_bound(self, bound: float) -> tuple[Measure, float]:
        """A pair of tokens with the similarity s scores at most s / (2 - s), and the whole no more than its best."""
        return self._inner, bound / (2 - bound) + SLACK

    def preload(self) -> None:
        self._inner.preload()


@operator
class SoftJaccard(PartsMeasure):
    """`jaccard`, after each source value is replaced by the target values within `maxDistance` edits of it."""

    id = "softjaccard"
    takes_sets = True
    normalised = True
    longest_value = LONGEST_TEXT
    index_name = "near tokens"
    examples = (Example((["anna", "bach"], ["anne", "bach", "jr"]), 1 / 3),)
    max_distance: int = 1

    def between(self, left: Sequence[str], right: Sequence[str], cutoff: float) -> float:
        ours, theirs = set[str](), set(map(code_units, right))
        for value in map(code_units, left):
            ours |= {other for other in theirs if Levenshtein.distance(value, other) <= self.max_distance} or {value}
        return 1 - len(ours & theirs) / len(ours | theirs)

    def compare(self, left: Sequence[str], right: Sequence[str], cutoff: float) -> float:
        return self.between(left, right, cutoff)

    def parts(self, prepared: Sequence[str], *, is_left: bool) -> Iterable[str]:
        return prepared

    def part_bound(self, bound: float) -> tuple[Measure, float]:
        return LevenshteinDistance(), max(self.max_distance, 0)

    def preload(self) -> None:
        LevenshteinDistance().preload()


@operator
class Cosine(PartsMeasure):
    """1 minus the dot product of two vectors, written `term weight;term weight`. They are not normalised."""

    id = "cosine"
    reads = 'a vector, such as "bern 0.6;city 0.8"'
    index_name = "shared terms"
    ignored_params = ("k",)
    examples = (Example((["a 0.6;b 0.8"], ["b 1"]), 0.2),)

    def prepare(self, value: str) -> dict[str, float] | None:
        entries = [entry.strip().rpartition(" ") for entry in value.split(";") if entry.strip()]
        weights = {term: weight for term, _, text in entries if term and (weight := parse_double(text)) is not None}
        return weights if len(weights) == len({term for term, _, _ in entries}) else None

    def compare(self, left: dict[str, float], right: dict[str, float], cutoff: float) -> float:
        product = sum(weight * right[term] for term, weight in left.items() if term in right)
        return math.inf if math.isnan(product) else max(0.0, 1.0 - product)

    def parts(self, prepared: dict[str, float], *, is_left: bool) -> Iterable[str]:
        return prepared

    def indexes(self, bound: float) -> bool:
        return bound < 1
