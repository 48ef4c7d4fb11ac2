"""Finds the fields that correspond: those whose values agree for likely matches, and not for other pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sparqlsilk.discovery.likeness import Likeness
from sparqlsilk.discovery.profiles import Field, Sample
from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.operators import Measure, create
from sparqlsilk.operators.arrays import Floats, Ids

MEASURES = {"number": "num", "date": "date", "point": "wgs84"}
_LEAST_STRENGTH, _LEAST_SHARE_OF_PAIRS = 0.12, 0.03
# A field may correspond to several, if they agree nearly as well.
_NEARLY = 0.9
# One without a better partner needs less: it may be a part of the other, as a given name is of a full name.
_AS_PART = 0.5


@dataclass(frozen=True)
class Correspondence:
    source: Field
    target: Field
    # From 0 to 1: how alike the values of likely matches are, and those of random pairs.
    agreement: float
    by_chance: float

    @property
    def strength(self) -> float:
        return self.agreement - self.by_chance


def _nearness(ours: Field, theirs: Field, sizes: tuple[int, int], sources: Ids, targets: Ids) -> Floats:
    """1 at the distance 0, and a half at a tenth of the distance that is usual among these pairs."""
    values = [
        field.values.with_columns(field.values["value"].str.replace_all(r"[\p{Sc}]", "")) for field in (ours, theirs)
    ]
    distances = Comparison(create(Measure, MEASURES[ours.kind], {}), 0, values[0], values[1], sizes).distances(
        sources, targets
    )
    apart = distances[np.isfinite(distances) & (distances > 0)]
    return 1 / (1 + distances / (np.median(apart) / 10 if len(apart) else 1))


def align(
    pairs: Sequence[tuple[Field, Field]], samples: tuple[Sample, Sample], likeness: Likeness, sources: Ids, targets: Ids
) -> list[Correspondence]:
    """`sources` and `targets` are the likely matches. The strongest correspondence comes first."""
    count, sizes, found = len(sources), (len(samples[0].iris), len(samples[1].iris)), []
    others = np.random.default_rng(0).integers(sizes[1], size=3 * count)
    sources, targets = np.tile(sources, 4), np.concatenate([targets, others])
    for ours, theirs in pairs:
        ways = [likeness.of_pairs(ours, theirs, sources, targets)] * ("point" not in (ours.kind, theirs.kind))
        if ours.kind == theirs.kind != "text":
            ways.append(_nearness(ours, theirs, sizes, sources, targets))
        for alike in ways:
            matched, random = (part[~np.isnan(part)] for part in (alike[:count], alike[count:]))
            if len(matched) >= max(_LEAST_SHARE_OF_PAIRS * count, min(count, 5)) and len(random):
                found.append(Correspondence(ours, theirs, float(matched.mean()), float(random.mean())))
    return strongest(found)


def strongest(found: Sequence[Correspondence]) -> list[Correspondence]:
    best: dict[Field, float] = {}
    kept: dict[tuple[Field, Field], Correspondence] = {}
    for each in sorted(found, key=lambda each: -each.strength):
        ends = each.source, each.target
        is_part = not all(field in best for field in ends) and all(field.kind == "text" for field in ends)
        share = _AS_PART if is_part else _NEARLY
        if each.strength >= max(_LEAST_STRENGTH, *(share * best.get(field, 0) for field in ends)):
            kept.setdefault(ends, each)
            best = dict.fromkeys(ends, each.strength) | best
    return list(kept.values())
