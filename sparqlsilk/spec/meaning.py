"""What a rule means, for one pair and with the plain operators. Every faster path is held to this."""

from collections.abc import Callable, Mapping, Sequence

from sparqlsilk.spec.model import Compare, Input, Rule
from sparqlsilk.spec.paths import PathInput

# The values of one entity at the end of each path.
Entity = Mapping[PathInput, Sequence[str]]


def values(node: Input, entity: Entity) -> Sequence[str]:
    if isinstance(node, PathInput):
        return entity.get(node, ())
    return node.transform.apply([values(child, entity) for child in node.inputs])


def distance(compare: Compare, source: Entity, target: Entity) -> float | None:
    """None if either side has no value."""
    left, right = values(compare.source, source), values(compare.target, target)
    return compare.measure.between(left, right, compare.threshold) if left and right else None


def score(rule: Rule, distance_of: Callable[[Compare], float | None]) -> float | None:
    """From 1 down to -1, or None for no score. A pair is a link from 0 upward."""
    if isinstance(rule, Compare):
        found = distance_of(rule)
        if found is None:
            return None
        if found <= 2 * rule.threshold:
            return 1 - found / rule.threshold if rule.threshold else 1.0
        return None if rule.required else -1.0
    scores, weights = [], []
    # Silk adds up from the last child to the first. The rounding decides for pairs that score exactly 0.
    for child in reversed(rule.children):
        if (child_score := score(child, distance_of)) is not None:
            scores.append(child_score)
            weights.append(child.weight)
        elif child.required:
            return None
    return rule.aggregator.combine(scores, weights) if scores else None
