"""Everything that a rule is fitted on: candidate pairs of the samples, and their distances."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import polars as pl

from sparqlsilk.discovery.alignment import Correspondence, align, strongest
from sparqlsilk.discovery.clustering import comparable
from sparqlsilk.discovery.likeness import Likeness, Matrix, nearest
from sparqlsilk.discovery.menu import Choice
from sparqlsilk.discovery.profiles import Field, Sample
from sparqlsilk.discovery.ranking import Ranking
from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.matching.fitting import fitted
from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs, distinct_pairs
from sparqlsilk.spec.model import Compare

_NEAREST, _NEAREST_BY_FIELD, _FIELDS_SEARCHED = 8, 5, 3
_MOST_ALIGNED_ON = 500
# What shows that two entities are more than the nearest by chance, and how many pairs must show it.
_ALIKE, _NEARLY_EQUAL, _IDENTIFYING = 0.5, 0.8, 0.5
_LEAST_PAIRS, _LEAST_SHARE, _LEAST_STRENGTH = 3, 0.01, 0.3


class Overlap:
    """The likely matches between two samples, and the correspondences that they show."""

    def __init__(
        self, samples: tuple[Sample, Sample], seed: int, known: Pairs | None = None, *, dedupes: bool = False
    ) -> None:
        """`known` are matches for sure. With `dedupes`, no entity is a candidate for itself."""
        self.samples, (source, target) = samples, samples
        self.likeness, self.dedupes = Likeness(source, target), dedupes
        ours, theirs = (np.flatnonzero(a.iris.is_in(b.iris.implode())) for a, b in (samples, samples[::-1]))
        self._selves = (ours, theirs) if dedupes else (ours[:0], theirs[:0])
        self._cosines = self.likeness.of_all(source.telling or source.fields, target.telling or target.fields)
        pairs = distinct_pairs(*self._nearest(self._cosines, _NEAREST))
        self._ranking = ranking = Ranking(*pairs, self._cosines[pairs].astype(np.float64))
        clear = np.flatnonzero(ranking.clear_winners())
        clear = clear[:: len(clear) // _MOST_ALIGNED_ON + 1]
        self.likely = ranking.sources[clear], ranking.targets[clear]
        if known is not None:
            self.likely = np.concatenate([self.likely[0], known[0]]), np.concatenate([self.likely[1], known[1]])
        self.compared = comparable(source.fields, target.fields, seed)
        self.correspondences = align(self.compared, samples, self.likeness, *self.likely)
        # A name that one side splits in two is in clusters that are not paired.
        unexplained = product(self._unexplained(source), self._unexplained(target))
        more = [pair for pair in unexplained if pair not in self.compared]
        self.compared += more
        self.correspondences = strongest([*self.correspondences, *align(more, samples, self.likeness, *self.likely)])

    def _unexplained(self, sample: Sample) -> list[Field]:
        aligned = {field for each in self.correspondences for field in (each.source, each.target)}
        return [field for field in sample.fields if field.kind == "text" and field not in aligned]

    def _nearest(self, cosines: Matrix, count: int) -> Pairs:
        cosines[self._selves] = -1
        sources, targets = nearest(cosines, count)
        is_other = cosines[sources, targets] >= 0
        return sources[is_other], targets[is_other]

    @cached_property
    def _identifying(self) -> list[Correspondence]:
        texts = (each for each in self.correspondences if "text" in (each.source.kind, each.target.kind))
        return [each for each in texts if min(each.source.uniqueness, each.target.uniqueness) >= _IDENTIFYING]

    @cached_property
    def convincing(self) -> int:
        """How many pairs are too alike for chance. 0 if they are too few to go on."""
        ranking = self._ranking
        pairs = ranking.sources[ranking.mutual], ranking.targets[ranking.mutual]
        if not all(sample.telling for sample in self.samples):
            return 0
        strong = [each for each in self._identifying if each.strength >= _LEAST_STRENGTH]
        by_field = (self.likeness.of_pairs(each.source, each.target, *pairs) for each in strong)
        count = np.any([self._cosines[pairs] >= _ALIKE, *(alike >= _NEARLY_EQUAL for alike in by_field)], axis=0).sum()
        smaller = min(self._cosines.shape)
        return int(count) if count >= max(min(_LEAST_PAIRS, smaller / 2), _LEAST_SHARE * smaller) else 0

    def canonical(self, pairs: Ranking) -> Ids:
        """For each pair, the place of one that stands for it and for its mirror image, if that is the same link."""
        if not self.dedupes:
            return np.arange(len(pairs.sources))
        ends = [sample.iris.gather(pairs.owners(side)) for side, sample in enumerate(self.samples)]
        places = pl.DataFrame({"a": ends[0], "b": ends[1]}).with_row_index("place")
        first = pl.col("place").min().over(pl.min_horizontal("a", "b"), pl.max_horizontal("a", "b").alias("last"))
        return places.select(first.cast(pl.Int64)).to_series().to_numpy()

    def candidates(self, *more: Pairs) -> Ranking:
        searched = self._identifying[:_FIELDS_SEARCHED]
        found = [self._nearest(self.likeness.of_all([c.source], [c.target]), _NEAREST_BY_FIELD) for c in searched]
        pairs = distinct_pairs(
            *map(np.concatenate, zip((self._ranking.sources, self._ranking.targets), *found, *more, strict=True))
        )
        return Ranking(*pairs, self._cosines[pairs].astype(np.float64))


@dataclass(frozen=True)
class Evidence:
    # By their rough likeness.
    candidates: Ranking
    choices: Sequence[Choice]
    # A row for each choice. NaN where a side has no value.
    distances: Floats

    @classmethod
    def of(
        cls, candidates: Ranking, choices: Sequence[Choice], samples: Sequence[Sample], pool: Executor
    ) -> "Evidence":
        source, target = (sample.columns for sample in samples)

        def distances(choice: Choice) -> Floats:
            compare = fitted(choice.compare, lambda: [source], lambda: [target])
            assert isinstance(compare, Compare)
            read = Columns.by_language if compare.same_language else Columns.values
            values = read(source, compare.source), read(target, compare.target)
            comparison = Comparison(compare.measure, np.inf, *values, (source.count, target.count))
            return comparison.distances(candidates.sources, candidates.targets)

        return cls(candidates, choices, np.array(list(pool.map(distances, choices))))

    @cached_property
    def limits(self) -> Floats:
        """For each choice, the lowest and highest threshold that make sense.

        Likely matches are the easy ones, so they alone would make any threshold too tight.
        """
        limits = []
        for choice, row in zip(self.choices, self.distances, strict=True):
            measure, apart = choice.compare.measure, row[np.isfinite(row) & (row > 0)]
            if measure.normalised:
                limits.append((0.5, 0.95) if measure.is_often_loose else (0.3, 0.69))
            else:
                limits.append(tuple(np.quantile(apart, (0.002, 0.5))) if len(apart) else (1, 1))
        return np.array(limits)

    def ranked(self, scores: Floats) -> Ranking:
        return replace(self.candidates, scores=scores)

    def among(self, pairs: Pairs) -> Mask:
        return np.isin(self.candidates.sources << 32 | self.candidates.targets, pairs[0] << 32 | pairs[1])
