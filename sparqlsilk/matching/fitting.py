"""Gives operators the parameters that they take from the data."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from sparqlsilk.matching.columns import Columns
from sparqlsilk.operators import Transform
from sparqlsilk.spec.model import Compare, Rule, transforms, with_comparisons, with_transforms

Parts = Callable[[], Iterable[Columns]]
"""Goes through the parts of one side."""


def fitted(rule: Rule, source: Parts, target: Parts) -> Rule:
    return with_comparisons(rule, partial(_fitted, source=source, target=target))


def _fitted(compare: Compare, source: Parts, target: Parts) -> Compare:
    """Within a comparison, equal transforms are fitted together, so that both sides are treated alike."""
    done: set[Transform] = set()
    while True:
        uses = [(found, source) for found in transforms(compare.source)]
        uses += [(found, target) for found in transforms(compare.target)]
        waiting = next((u.transform for u, _ in uses if u.transform.needs_fitting and u.transform not in done), None)
        if waiting is None:
            break
        inputs = (
            columns.values(node)
            for use, parts in uses
            if use.transform == waiting
            for node in use.inputs
            for columns in parts()
        )
        ready = waiting.fitted(value for frame in inputs for value in frame.unique()["value"])
        done.add(ready)
        compare = _swapped(compare, waiting, ready)
    if not compare.measure.needs_fitting:
        return compare
    frames = (c.values(node) for parts, node in ((source, compare.source), (target, compare.target)) for c in parts())
    return replace(compare, measure=compare.measure.fitted(value for f in frames for value in f.unique()["value"]))


def _swapped(compare: Compare, old: Transform, new: Transform) -> Compare:
    source, target = (with_transforms(n, lambda t: new if t == old else t) for n in (compare.source, compare.target))
    return replace(compare, source=source, target=target)
