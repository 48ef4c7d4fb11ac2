"""What a rule means, for one pair and with the plain operators. Every faster path is held to this."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Self

from sparqlsilk.operators.measure import nearest
from sparqlsilk.spec.model import Compare, Input, Rule, paths
from sparqlsilk.spec.paths import PathInput

# The values of one entity at the end of each path.
Entity = Mapping[PathInput, Sequence[str]]


class Tagged(str):
    """A value with a language tag."""

    tag: str

    def __new__(cls, text: str, tag: str) -> Self:
        value = super().__new__(cls, text)
        value.tag = tag
        return value


def language(value: str) -> str:
    """`en-GB` is in the language `en`."""
    return value.tag.lower().partition("-")[0] if isinstance(value, Tagged) else ""


def values(node: Input, entity: Entity) -> Sequence[str]:
    if isinstance(node, PathInput):
        return entity.get(node, ())
    return node.transform.results([values(child, entity) for child in node.inputs])


def values_by_language(node: Input, entity: Entity) -> dict[str, Sequence[str]]:
    """For each of the entity's languages, what its values in that language and those without one give."""
    read = {path: entity.get(path, ()) for path in paths(node)}
    found = {}
    for wanted in sorted({language(value) for given in read.values() for value in given} or {""}):
        view = {path: [value for value in given if language(value) in (wanted, "")] for path, given in read.items()}
        if result := values(node, view):
            found[wanted] = result
    return found


def distance(compare: Compare, source: Entity, target: Entity) -> float | None:
    """None if either side has no value."""
    if not compare.same_language:
        left, right = values(compare.source, source), values(compare.target, target)
        return compare.measure.between(left, right, compare.cutoff) if left and right else None
    ours, theirs = values_by_language(compare.source, source), values_by_language(compare.target, target)
    pairs = [(ours[a], theirs[b]) for a in ours for b in theirs if a == b or "" in (a, b)]
    distances = [compare.measure.between(*pair, compare.cutoff) for pair in pairs]
    return nearest([*distances, math.inf]) if ours and theirs else None


def score(rule: Rule, distance_of: Callable[[Compare], float | None]) -> float | None:
    """From 1 down to -1, or None for no score."""
    if isinstance(rule, Compare):
        found = distance_of(rule)
        if found is None or (rule.voids and not found <= 2 * rule.threshold):
            return None
        return rule.curve.score(found, rule.threshold)
    scores, weights = [], []
    # Silk adds up from the last child to the first. The rounding decides for pairs that score exactly 0.
    for child in reversed(rule.children):
        child_score = score(child, distance_of)
        if child_score is None and rule.needs(child):
            return None
        if (counted := rule.stand_in if child_score is None else child_score) is not None:
            scores.append(counted)
            weights.append(child.weight)
    return rule.aggregator.combine(scores, weights) if scores else None
