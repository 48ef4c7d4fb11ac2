"""Warns of thresholds that are allowed, but probably not what was meant."""

from collections.abc import Iterator

from sparqlsilk.spec.curves import Curve
from sparqlsilk.spec.model import Compare, Interlink, comparisons

_LIKE_A_SIMILARITY = 0.7


def doubts(interlink: Interlink) -> Iterator[tuple[int | None, str]]:
    """(line, warning)"""
    strictest: dict[object, Compare] = {}
    # A comparison that repeats a stricter one is a deliberate outer bound, such as `upgrade` writes.
    for compare in sorted(comparisons(interlink.rule), key=lambda compare: compare.threshold):
        strictest.setdefault((compare.measure, compare.source, compare.target), compare)
    for compare in strictest.values():
        if compare.curve is Curve.SIGNED and (doubt := _doubt(compare)):
            yield compare.line, doubt


def _doubt(compare: Compare) -> str | None:
    metric, threshold = compare.measure.id, compare.threshold
    if metric == "levenshtein" and threshold > 1:
        return f'"levenshtein" is never above 1; for at most {threshold:g} edits, did you mean "levenshteinDistance"?'
    if metric == "levenshteinDistance" and threshold % 1:
        return f'"levenshteinDistance" counts whole edits; for a share of {threshold:g}, did you mean "levenshtein"?'
    if compare.measure.normalised and threshold >= 1:
        return f'"{metric}" is a distance from 0 to 1, so the threshold {threshold:g} lets every pair through'
    if compare.measure.normalised and threshold >= _LIKE_A_SIMILARITY and not compare.measure.is_often_loose:
        return (
            f'the threshold of "{metric}" is a distance, so {threshold:g} accepts very different values;'
            f" for a similarity of {threshold:g}, write {1 - threshold:g}"
        )
    return None
