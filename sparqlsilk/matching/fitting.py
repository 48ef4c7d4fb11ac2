"""Gives transforms the parameters that they take from the data."""

from dataclasses import replace

from sparqlsilk.matching.columns import Columns
from sparqlsilk.operators import Transform
from sparqlsilk.spec.model import Aggregate, Input, Rule, TransformInput, transforms


def fitted(rule: Rule, source: Columns, target: Columns) -> Rule:
    """Within a comparison, equal transforms are fitted together, so that both sides are treated alike."""
    if isinstance(rule, Aggregate):
        return replace(rule, children=tuple(fitted(child, source, target) for child in rule.children))
    done: set[Transform] = set()
    while True:
        uses = [(found, source) for found in transforms(rule.source)]
        uses += [(found, target) for found in transforms(rule.target)]
        waiting = next((u.transform for u, _ in uses if u.transform.needs_fitting and u.transform not in done), None)
        if waiting is None:
            return rule
        inputs = (columns.values(node) for use, columns in uses if use.transform == waiting for node in use.inputs)
        ready = waiting.fitted(value for frame in inputs for value in frame.unique()["value"])
        done.add(ready)
        rule = replace(rule, source=_swapped(rule.source, waiting, ready), target=_swapped(rule.target, waiting, ready))


def _swapped(node: Input, old: Transform, new: Transform) -> Input:
    if not isinstance(node, TransformInput):
        return node
    inputs = tuple(_swapped(child, old, new) for child in node.inputs)
    return TransformInput(new if node.transform == old else node.transform, inputs)
