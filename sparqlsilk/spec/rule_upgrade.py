"""Rewrites a rule so that Silk 3, which links from a score of 0 and has no `required`, gives its links."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from sparqlsilk.operators import Aggregator, Measure, create
from sparqlsilk.spec.builder import HEAVIEST
from sparqlsilk.spec.curves import Curve
from sparqlsilk.spec.model import Aggregate, Compare, Rule, comparisons
from sparqlsilk.spec.paths import PathInput

Note = Callable[[int | None, str], None]
_EXTREMES = ("min", "max")


class Upgraded(NamedTuple):
    rule: Rule
    # Turns an earlier confidence into the one that the same pair has now.
    confidence: Callable[[float], float] = lambda confidence: confidence


def _aggregate(kind: str, *children: Rule, weight: int = 1, **params: object) -> Rule:
    if kind in _EXTREMES and len(children) == 1:
        return replace(children[0], weight=weight)
    return Aggregate(create(Aggregator, kind, params, "3"), children, weight)


def _or_else(rule: Rule, score: float) -> Rule:
    return _aggregate("handleMissingValues", replace(rule, weight=1), weight=rule.weight, defaultValue=score)


def _constant(distance: float, like: Compare | None = None) -> Compare:
    """It scores 1 - distance: for every pair, or for those that have the values of another comparison."""
    measure = create(Measure, "constantDistance", {"value": distance}, "3")
    return Compare(measure, like.source if like else PathInput(()), like.target if like else PathInput(()), 1.0)


def _without_wrappers(rule: Rule) -> Rule:
    """An aggregate of one child has that child's score."""
    if isinstance(rule, Compare):
        return rule
    children = tuple(map(_without_wrappers, rule.children))
    if len(children) == 1 and rule.aggregator.id in (*_EXTREMES, "average") and children[0].required == rule.required:
        return replace(children[0], weight=rule.weight)
    return replace(rule, children=children)


def _has_only_extremes(rule: Rule) -> bool:
    if isinstance(rule, Compare):
        return True
    return (rule.aggregator.id in _EXTREMES or len(rule.children) == 1) and all(map(_has_only_extremes, rule.children))


@dataclass(frozen=True)
class FromSimilarities:
    """For the 2.3 dialect."""

    level: float
    note: Note

    def rule(self, rule: Rule) -> Upgraded:
        level = self.level
        if _has_only_extremes(rule) and level > 0:
            if level < 1 and any(compare.measure.id != "equality" for compare in comparisons(rule)):
                self.note(rule.line, f"confidences now run from 0 to 1, and ran from {level:g}; bands are moved along")
            return Upgraded(self._by_thresholds(rule), lambda c: (c - level) / (1 - level) if level < 1 else c)
        # A mean needs every similarity s unclipped, as the score 2s - 1. A constant then moves the threshold to 0.
        offset = Fraction(2 * level - 1).limit_denominator(HEAVIEST // 2)
        stretched = self._stretched(rule, is_averaged=level < 0.5)
        # It scores a hair more than it should, so that rounding fails no pair that is exactly at the threshold.
        share, distance = (offset, 2 - 1e-9) if offset > 0 else (-2 * offset, 0.5 - 1e-9)
        shift = replace(_constant(distance), weight=share.numerator)
        if offset:
            stretched = _aggregate("average", replace(stretched, weight=share.denominator), shift)
        upgraded = Upgraded(stretched, lambda c: 2 * (c - level) / (1 + float(share)))
        best = upgraded.confidence(1)
        self.note(
            rule.line, f"confidences now run from 0 to {best:.6g}, and ran from {level:g} to 1; bands are moved along"
        )
        return upgraded

    def _by_thresholds(self, rule: Rule) -> Rule:
        if isinstance(rule, Aggregate):
            kind = rule.aggregator.id if len(rule.children) > 1 else "max"
            return self._gated(rule, _aggregate(kind, *map(self._by_thresholds, rule.children)))
        if rule.curve is not Curve.LINEAR:
            self.note(
                rule.line, f"the {rule.curve.value} curve is now linear: the same pairs pass, with other confidences"
            )
        threshold = float(f"{rule.curve.bound(self.level, rule.threshold):.12g}")
        if rule.own_cutoff is not None and rule.own_cutoff < threshold:
            self.note(rule.line, "values whose lengths differ by exactly the threshold now pass; rounding failed them")
        return self._signed(rule, threshold)

    def _stretched(self, rule: Rule, *, is_averaged: bool) -> Rule:
        if isinstance(rule, Compare):
            if rule.curve is not Curve.LINEAR:
                self.note(rule.line, f"the {rule.curve.value} curve is now linear, which changes the links")
            if rule.own_cutoff is not None:
                self.note(rule.line, "values of very different lengths scored 0, and now score by their edits")
            return replace(self._signed(rule, rule.threshold / 2), weight=rule.weight)
        kind = rule.aggregator.id if len(rule.children) > 1 else "max"
        children = [self._stretched(child, is_averaged=is_averaged or kind not in _EXTREMES) for child in rule.children]
        if kind not in (*_EXTREMES, "average"):
            self.note(rule.line, f'"{kind}" of similarities has no like among scores, and is now "average"')
        if kind not in _EXTREMES:
            combined = _aggregate("average", *(_or_else(c, -1) if isinstance(c, Compare) else c for c in children))
        elif kind == "min" and is_averaged:
            # The "min" of Silk 3 turns every negative score into -1.
            combined = _aggregate("negate", _aggregate("max", *(_aggregate("negate", child) for child in children)))
        else:
            combined = _aggregate(kind, *children)
        return replace(self._gated(rule, combined), weight=rule.weight)

    @staticmethod
    def _signed(compare: Compare, threshold: float) -> Compare:
        return replace(compare, threshold=threshold, curve=Curve.SIGNED, own_cutoff=None, required=False, weight=1)

    def _gated(self, rule: Aggregate, upgraded: Rule) -> Rule:
        """An aggregate had no score, which counted as the lowest, if a required comparison had no values."""
        needed = _needed(rule)
        if not needed or len(rule.children) == 1 or (rule.aggregator.id == "min" and _has_only_extremes(rule)):
            return upgraded
        gates = (_constant(0, compare) for compare in needed)
        return _aggregate("negate", _aggregate("max", *(_aggregate("negate", part) for part in (upgraded, *gates))))


def _needed(rule: Rule) -> list[Compare]:
    if isinstance(rule, Compare):
        return [rule]
    return [compare for child in rule.children if child.required for compare in _needed(child)]


def _has_required(rule: Rule) -> bool:
    return isinstance(rule, Aggregate) and any(child.required or _has_required(child) for child in rule.children)


@dataclass(frozen=True)
class FromSilk2:
    """For the 2.7 dialect, where an aggregate leaves out a child without a score."""

    note: Note

    def rule(self, rule: Rule) -> Upgraded:
        return Upgraded(self._node(_without_wrappers(rule), is_averaged=False))

    def _node(self, rule: Rule, *, is_averaged: bool) -> Rule:
        if isinstance(rule, Compare):
            return replace(rule, required=False)
        kind = rule.aggregator.id
        is_mean = kind not in _EXTREMES and len(rule.children) > 1
        children = [self._node(child, is_averaged=is_averaged or is_mean) for child in rule.children]
        if rule.aggregator.origin == "Silk 3":
            return replace(rule, children=tuple(children), required=False)
        if kind == "min" and is_averaged:
            self.note(rule.line, '"min" now gives -1 for any negative score, which lowers the mean above it')
        if is_mean or kind not in (*_EXTREMES, "average"):
            self._note_mean(rule)
        if kind != "max" and len(children) > 1:
            neutral = 0 if kind == "average" else 1
            children = [
                new if old.required else self._optional(old, new, neutral)
                for old, new in zip(rule.children, children, strict=True)
            ]
        combined = _aggregate(kind if len(children) > 1 or kind != "average" else "max", *children)
        gates = self._gates(rule)
        return replace(_aggregate("min", combined, *gates), weight=rule.weight)

    def _note_mean(self, rule: Aggregate) -> None:
        if rule.aggregator.id == "average":
            self.note(rule.line, '"average" no longer weighs negative scores 10:9, so pairs just below 0 now link')
        if not all(child.required for child in rule.children):
            self.note(
                rule.line, f'"{rule.aggregator.id}" left out a child without a score; now that changes confidences'
            )

    def _optional(self, old: Rule, new: Rule, neutral: int) -> Rule:
        if isinstance(old, Compare):
            return _or_else(new, neutral)
        if _has_required(old):
            self.note(old.line, "where a required child left this aggregate without a score, it now fails the pair")
        is_absent = _aggregate("negate", self._has_values(old))
        stand_in = is_absent if neutral else _aggregate("min", is_absent, _constant(1))
        return _aggregate("max", replace(new, weight=1), stand_in, weight=old.weight)

    @staticmethod
    def _has_values(rule: Rule) -> Rule:
        return _aggregate("max", *dict.fromkeys(_constant(0, compare) for compare in comparisons(rule)))

    def _gates(self, rule: Aggregate) -> list[Rule]:
        """What must hold beside the score: some child has values, and none that must not fail does."""
        kind, total, gates = rule.aggregator.id, sum(child.weight for child in rule.children), []
        if len(rule.children) == 1:
            return []
        if kind != "max" and not any(child.required for child in rule.children):
            gates.append(self._has_values(rule))
        for child in rule.children if kind != "min" else ():
            least = rule.aggregator.least(0, child.weight, total - child.weight)
            if isinstance(child, Compare) and least > -1:
                gate = self._within(child, 1 - least)
                gates.append(gate if child.required else _or_else(gate, 1))
            elif child.required:
                gates.append(self._has_score(child))
        return gates

    def _within(self, compare: Compare, thresholds: float) -> Rule:
        cause = f'failed the pair beyond {thresholds:.3g} times its threshold, which a copy under "min" now does'
        self.note(compare.line, f"this comparison {cause}; that can lower confidences")
        return replace(compare, threshold=float(f"{compare.threshold * thresholds:.12g}"), weight=1, required=False)

    def _has_score(self, rule: Rule) -> Rule:
        if isinstance(rule, Compare):
            return self._within(rule, 2) if rule.required else _constant(0, rule)
        required = [child for child in rule.children if child.required]
        return _aggregate("min" if required else "max", *map(self._has_score, required or rule.children))
