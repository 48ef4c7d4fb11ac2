"""Turns a rule of exact comparisons into joins that the store runs by itself."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from sparqlsilk.planner.expressions import compile_input
from sparqlsilk.planner.plan import Branch, Half, Key, KeyJoin, Plan
from sparqlsilk.spec.meaning import score
from sparqlsilk.spec.model import Rule, comparisons

_MOST_COMPARISONS = 6
_DISTANCES = {"equal": 0.0, "different": 1.0, "missing": None}

# For each comparison: "equal", "missing" or "any".
Pattern = tuple[str, ...]


def join_on_keys(plan: Plan) -> Plan:
    compares = comparisons(plan.interlink.rule)
    if not (compares and all(compare.is_exact for compare in compares) and plan.blocking) or plan.sample:
        return plan

    def without_join(reason: str) -> Plan:
        return replace(plan, notes=(*plan.notes, f"The keys are joined in Python: {reason}."))

    if plan.pushdown == "never":
        return plan
    if plan.pushdown == "auto" and not plan.links_stay:
        return without_join("the links do not go to the store that holds both sides")
    if not plan.one_store:
        return without_join("the two sides cannot be read in one query")
    if not plan.source.profile.computes:
        return without_join("the store's string functions are not known")
    keys: list[Key] = []
    for compare, side in product(compares, plan.sides):
        expression = compile_input(side.input_of(compare))
        if expression is None:
            return without_join(f"{side.input_of(compare)} has no exact SPARQL form")
        keys.append(Key(len(keys), expression))
    found = link_patterns(plan.interlink.rule, plan.interlink.filter.level)
    if found is None:
        return without_join("the rule is not a few joins with one confidence")
    patterns, confidence = found
    branches = (branch for pattern in patterns for branch in _branches(plan, pattern, keys[::2], keys[1::2]))
    return replace(plan, key_join=KeyJoin(tuple(branches), confidence))


def link_patterns(rule: Rule, level: float) -> tuple[list[Pattern], float] | None:
    """Patterns that cover exactly the rule's links, found by scoring every combination of outcomes.

    >>> from sparqlsilk import SpecBuilder
    >>> build = SpecBuilder()
    >>> name = build.compare("equality", "rdfs:label", "rdfs:label", required=True)
    >>> link_patterns(build.aggregate("min", name, build.compare("equality", "rdf:value", "rdf:value")), 0)
    ([('equal', 'equal'), ('equal', 'missing')], 1.0)
    """
    compares = comparisons(rule)
    if len(compares) > _MOST_COMPARISONS:
        return None
    links = {}
    for outcomes in product(_DISTANCES, repeat=len(compares)):
        distances = {compare: _DISTANCES[outcome] for compare, outcome in zip(compares, outcomes, strict=True)}
        if (confidence := score(rule, distances.get)) is not None and confidence >= level:
            links[outcomes] = confidence
    candidates = (p for p in product(("any", "equal", "missing"), repeat=len(compares)) if "equal" in p)
    patterns, covered = [], set[Pattern]()
    for pattern in sorted(candidates, key=lambda candidate: -candidate.count("any")):
        matched = set(product(*(_DISTANCES if wanted == "any" else [wanted] for wanted in pattern)))
        if matched <= links.keys() and not matched <= covered:
            patterns.append(pattern)
            covered |= matched
    confidences = set(links.values())
    return (patterns, confidences.pop()) if covered == links.keys() and len(confidences) == 1 else None


def _branches(plan: Plan, pattern: Pattern, source: list[Key], target: list[Key]) -> Iterator[Branch]:
    """A value is missing where the source lacks it or the target does, which makes two branches."""
    equal = [at for at, wanted in enumerate(pattern) if wanted == "equal"]
    missing = [(source[at], target[at]) for at, wanted in enumerate(pattern) if wanted == "missing"]
    for lacking in product(*([key for key in pair if key.expression.may_be_missing] for pair in missing)):
        halves = (
            Half(side, tuple(keys[at] for at in equal), tuple(key for key in lacking if key in keys))
            for side, keys in zip(plan.sides, (source, target), strict=True)
        )
        yield Branch(*halves)
