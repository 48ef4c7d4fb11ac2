"""Chooses the classes to link, and samples of them in which matching entities stay together."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np
import polars as pl
from rapidfuzz import fuzz

from sparqlsilk.discovery.likeness import Likeness
from sparqlsilk.discovery.probing import Probe
from sparqlsilk.discovery.profiles import Field, Sample
from sparqlsilk.spec.paths import Move, PathInput
from sparqlsilk.stores.terms import local_name

# A side of up to so many entities is read whole. Of larger ones, about half as many are.
LARGEST_SAMPLE = 4_000
_GLIMPSE, _GLIMPSE_OF_CLASS, _MOST_CLASSES = 1_000, 300, 8
_START_LENGTHS, _ANCHORS_TRIED = (3, 6, 12, 40), 3
_LEAST_STARTS = 20


def _glimpses(probe: Probe, given: str | None) -> dict[str | None, Sample]:
    """Of classes that have the same first entities, the smallest stands for all."""
    sizes = {given: 0} if given else probe.classes()
    names: list[str | None] = [*sorted(sizes, key=lambda name: -sizes[name])[: 3 * _MOST_CLASSES]] or [None]
    probes = {name: probe.of_class(name) for name in names}
    by_members = {tuple(each.first(_GLIMPSE_OF_CLASS)): name for name, each in reversed(probes.items())}
    distinct = sorted(by_members.items(), key=lambda item: names.index(item[1]))[:_MOST_CLASSES]
    return {name: Sample.read(probes[name], pl.Series(members, dtype=pl.String)) for members, name in distinct}


def _is_part(sample: Sample) -> bool:
    """Like an address, each of its entities belongs to one other, which says more about it than it does itself."""
    steps = [field.paths[0].steps[0] for field in sample.fields if field.coverage > 0.9 and field.uniqueness > 0.5]
    return any(isinstance(step, Move) and step.backward for step in steps)


def class_pairs(probes: Sequence[Probe], given: Sequence[str | None]) -> list[tuple[str | None, str | None]]:
    """The likeliest first. None stands for all subjects, where a side has no class."""
    if all(given):
        return [(given[0], given[1])]
    ours, theirs = map(_glimpses, probes, given)
    promise = {}
    likeness = Likeness(*ours.values(), *theirs.values())
    for (a, source), (b, target) in product(ours.items(), theirs.items()):
        own = [[f for f in side.fields if len(f.paths[0].steps) == 1] for side in (source, target)]
        alike = np.array(
            [[likeness.of_columns(x, y) * min(x.uniqueness, y.uniqueness) for y in own[1]] for x in own[0]]
        )
        if alike.size:
            named = fuzz.ratio(local_name(a or "").lower(), local_name(b or "").lower()) / 100
            size = math.log(2 + min(source.total, target.total))
            promise[a, b] = alike.max() * (1 + named) * size / (1 + _is_part(source) + _is_part(target))
    return sorted(promise, key=lambda pair: -promise[pair])


def _starts(field: Field, length: int) -> Counter[str]:
    starts = field.values["value"].str.head(length).str.to_lowercase()
    return Counter(starts.filter(~starts.str.contains("|", literal=True)))


def _slices(probes: Sequence[Probe], glimpses: Sequence[Sample], anchor: Sequence[Field], seed: int) -> list[pl.Series]:
    """The entities whose anchoring value starts in one of some ways, which are drawn from the smaller side."""
    smaller = int(glimpses[1].total < glimpses[0].total)
    for length in _START_LENGTHS:
        counts = [_starts(field, length) for field in anchor]
        chosen, sizes = list[str](), np.zeros(2)
        for start in np.random.default_rng(seed).permutation(sorted(counts[smaller])).tolist():
            # A start that a glimpse has seldom or never seen is rarer than it looks.
            seen = np.array([count[start] for count in counts])
            more = seen + np.maximum(seen - 0.8, 0.2) * [side.total / len(side.iris) - 1 for side in glimpses]
            if (sizes + more).max() <= LARGEST_SAMPLE / 2 and more.max() <= LARGEST_SAMPLE / _LEAST_STARTS:
                chosen, sizes = [*chosen, start], sizes + more
        if len(chosen) >= min(_LEAST_STARTS, len(glimpses[smaller].iris) / 2):
            break
    paths = [field.paths[0] for field in anchor]
    return [
        probe.starting_with(path, chosen, length, LARGEST_SAMPLE) for probe, path in zip(probes, paths, strict=True)
    ]


def samples(
    probes: Sequence[Probe],
    seed: int,
    needed: Sequence[Sequence[str]] = ((), ()),
    paths: Sequence[Sequence[PathInput]] = ((), ()),
) -> Iterator[tuple[Sample, Sample]]:
    """Pairs of samples to try in turn. Each has those of the `needed` entities that exist, and also these `paths`.

    Two random samples of large sides would hardly have a match in common.
    """

    def read(chosen: Sequence[pl.Series]) -> tuple[Sample, Sample]:
        source, target = (
            Sample.read(probe, pl.concat([iris, probe.among(named)]).unique().sort(), more)
            for probe, iris, named, more in zip(probes, chosen, needed, paths, strict=True)
        )
        return source.facing(target), target.facing(source)

    if max(probe.total for probe in probes) > LARGEST_SAMPLE:
        glimpses = [Sample.read(probe, probe.first(_GLIMPSE)) for probe in probes]
        likeness = Likeness(*glimpses)
        usable = [
            [f for f in side.telling if (f.kind != "point" and f.input in f.paths) or f.kind == "text"]
            for side in glimpses
        ]

        def promise(pair: Sequence[Field]) -> float:
            return likeness.of_columns(*pair) * math.prod(
                f.coverage * f.uniqueness / (1 + (f.kind != "text") + f.length / 100) for f in pair
            )

        for anchor in islice(sorted(product(*usable), key=promise, reverse=True), _ANCHORS_TRIED):
            source, target = read(_slices(probes, glimpses, anchor, seed))
            yield replace(source, anchor=anchor[0].paths[0]), replace(target, anchor=anchor[1].paths[0])
    yield read([probe.first(LARGEST_SAMPLE) for probe in probes])
