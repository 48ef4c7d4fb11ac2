"""Derives from a rule what every link must satisfy, as distance bounds on its comparisons."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations

from sparqlsilk.operators.measure import SLACK
from sparqlsilk.spec.model import Aggregate, Compare, Rule

# With more children or deeper down, the subsets of an aggregate's children are too many to try.
_MOST_CHILDREN_FOR_ALL_SUBSETS = 7
_DEEPEST_FOR_ALL_SUBSETS = 1
_DEEPEST_FOR_SEVERAL_SUBSETS = 6

Presence = Mapping[Compare, bool]
"""Whether both entities have values for a comparison. One that is left out may go either way."""


@dataclass(frozen=True)
class Within:
    """Both entities have values for the comparison, at no more than this distance."""

    compare: Compare
    bound: float


@dataclass(frozen=True)
class AllOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Condition", ...]


Condition = Within | AllOf | AnyOf
ALWAYS, NEVER = AllOf(()), AnyOf(())


def link_condition(rule: Rule, level: float, presence: Presence) -> Condition:
    """What follows from a score of at least `level`.

    >>> from sparqlsilk import SpecBuilder
    >>> build = SpecBuilder()
    >>> name = build.compare("levenshteinDistance", "rdfs:label", "rdfs:label", threshold=2)
    >>> size = build.compare("num", "rdf:value", "rdf:value", threshold=1000)
    >>> condition = link_condition(build.aggregate("average", name, size), 0, {name: True, size: True})
    >>> [round(part.bound, 3) for part in bounds_of(condition)]
    [3.8, 1900.0]
    """
    return _reaches(rule, level, presence, 0)


def bounds_of(condition: Condition) -> list[Within]:
    """The bounds that each hold on their own."""
    parts = condition.parts if isinstance(condition, AllOf) else (condition,)
    return [part for part in parts if isinstance(part, Within)]


def _reaches(rule: Rule, level: float, presence: Presence, depth: int) -> Condition:
    """What follows if the node has a score, and that is NaN or at least `level`."""
    level = max(level, -1.0) - SLACK
    if not _may_score(rule, presence):
        return NEVER
    if isinstance(rule, Compare):
        if level > 1:
            return NEVER
        if level <= rule.curve.lowest and not rule.voids:
            return ALWAYS
        return Within(rule, rule.curve.bound(level, rule.threshold))

    @cache
    def counts_as(child: Rule, least: float) -> Condition:
        stands_in = rule.stand_in is not None and rule.stand_in >= least - SLACK and not rule.needs(child)
        if stands_in and not _always_scores(child, presence):
            return ALWAYS
        return _reaches(child, least, presence, depth + 1)

    demands = list(_demands(rule, level, presence, depth))
    alone = [children[0] for children, _ in demands if len(children) == 1]
    demands += [([child], -1.0) for child in rule.children if rule.needs(child) and child not in alone]
    return _combine(AllOf, (_combine(AnyOf, (counts_as(c, least) for c in children)) for children, least in demands))


def _demands(rule: Aggregate, level: float, presence: Presence, depth: int) -> Iterator[tuple[list[Rule], float]]:
    """Sets of children of which at least one must reach a score."""
    stands_in = rule.stand_in is not None
    children = [child for child in rule.children if stands_in or _may_score(child, presence)]
    count = len(children)
    certain = [stands_in or rule.needs(child) or _always_scores(child, presence) for child in children]
    few = count <= _MOST_CHILDREN_FOR_ALL_SUBSETS and depth <= _DEEPEST_FOR_ALL_SUBSETS
    found: list[tuple[set[int], float]] = []
    sizes = range(1, count + 1) if few else sorted({1, max(1, count - 1), count})
    for size in sizes if depth <= _DEEPEST_FOR_SEVERAL_SUBSETS else [count]:
        for members in map(set, combinations(range(count), size)):
            others = [children[at] for at in range(count) if at not in members]
            # Where the aggregate has a score some child has one, but a part of them may all have none.
            inside = sum(children[at].weight for at in members if certain[at] or not others)
            if not inside:
                continue
            outside = sum(child.weight for child in others)
            least = rule.aggregator.least(level, inside, outside)
            implied = any(smaller <= members and higher >= least for smaller, higher in found)
            if (least > -1 or not others) and not implied:
                found.append((members, least))
                yield [children[at] for at in sorted(members)], least


def _may_score(rule: Rule, presence: Presence) -> bool:
    if isinstance(rule, Compare):
        return presence.get(rule, True)
    return _has_score(rule, [_may_score(child, presence) for child in rule.children])


def _always_scores(rule: Rule, presence: Presence) -> bool:
    if isinstance(rule, Compare):
        return presence.get(rule, False) and not rule.voids
    return _has_score(rule, [_always_scores(child, presence) for child in rule.children])


def _has_score(rule: Aggregate, scoring: list[bool]) -> bool:
    needed = all(scores for scores, child in zip(scoring, rule.children, strict=True) if rule.needs(child))
    return needed and any(scores or rule.stand_in is not None for scores in scoring)


def _combine(kind: type[AllOf] | type[AnyOf], parts: Iterable[Condition]) -> Condition:
    """Flatten, and keep one bound for each comparison."""
    deciding, stronger = (NEVER, min) if kind is AllOf else (ALWAYS, max)
    bounds: dict[Compare, float] = {}
    rest: dict[Condition, None] = {}
    for part in parts:
        if part == deciding:
            return deciding
        for member in part.parts if isinstance(part, kind) and not isinstance(part, Within) else (part,):
            if isinstance(member, Within):
                bounds[member.compare] = stronger(member.bound, bounds.get(member.compare, member.bound))
            else:
                rest[member] = None
    members = (*(Within(compare, bound) for compare, bound in bounds.items()), *rest)
    return members[0] if len(members) == 1 else kind(members)
