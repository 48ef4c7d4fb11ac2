"""A rule as a tree of what each of its nodes gives for one pair."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import polars as pl

from sparqlsilk.linker.findings import quoted
from sparqlsilk.operators.transform import RejectedError
from sparqlsilk.planner.describe import describe_threshold
from sparqlsilk.spec import meaning
from sparqlsilk.spec.meaning import Entity, Tagged
from sparqlsilk.spec.model import Aggregate, Compare, Input, Rule, TransformInput, paths

_MOST_VALUES = 20
_BY_WORDS = {"jaccard": "wordJaccard", "dice": "wordDice"}


@dataclass(frozen=True)
class Node:
    """An aggregate, a comparison, a transform or a path. What does not apply to it is None."""

    label: str
    # The node's line in the printed tree, after its label.
    text: str
    children: tuple["Node", ...] = ()
    score: float | None = None
    distance: float | None = None
    threshold: float | None = None
    values: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()

    def lines(self, first: str = "", rest: str = "") -> Iterator[str]:
        yield f"{first}{self.label}: {self.text}"
        yield from (f"{rest}{'│' if self.children else ' '}  ({note})" for note in self.notes)
        for at, child in enumerate(self.children, 1):
            is_last = at == len(self.children)
            yield from child.lines(rest + ("└─ " if is_last else "├─ "), rest + ("   " if is_last else "│  "))


def number(value: float) -> str:
    return "infinite" if value == math.inf else "not a number" if math.isnan(value) else f"{value:.6g}"


def _listed(values: Sequence[str]) -> str:
    shown = [quoted(value) + (f"@{value.tag}" if isinstance(value, Tagged) else "") for value in values[:_MOST_VALUES]]
    more = f" and {len(values) - _MOST_VALUES:,} more" if len(values) > _MOST_VALUES else ""
    return ", ".join(shown) + more or "no value"


def _input(node: Input, entity: Entity, role: str = "") -> Node:
    values, label = meaning.values(node, entity), f"{role} " * bool(role)
    texts = tuple(map(str, values))
    if not isinstance(node, TransformInput):
        return Node(f"{label}{node}", _listed(values), values=texts)
    notes = []
    try:
        node.transform.apply([meaning.values(child, entity) for child in node.inputs])
    except RejectedError as error:
        notes.append(f"rejected: {error}")
    children = tuple(_input(child, entity) for child in node.inputs)
    return Node(f"{label}{node.transform}", _listed(texts), children, values=texts, notes=tuple(notes))


class ScoreTree:
    def __init__(self, source: Entity, target: Entity) -> None:
        self._source, self._target = source, target
        self.distance = cache(partial(meaning.distance, source=source, target=target))

    def node(self, rule: Rule, parent: Aggregate | None = None) -> Node:
        score = meaning.score(rule, self.distance)
        parts = ["no score" if score is None else f"score {number(score)}"]
        parts += [f"weight {rule.weight}"] * (rule.weight != 1) + ["required"] * rule.required
        notes = [_effect_on(parent, rule)] if score is None and parent else []
        if isinstance(rule, Aggregate):
            children = tuple(self.node(child, rule) for child in rule.children)
            return Node(str(rule.aggregator), ", ".join(parts), children, score, notes=tuple(notes))
        distance = self.distance(rule)
        parts[:0] = [
            "a side has no value" if distance is None else f"distance {number(distance)}",
            describe_threshold(rule),
        ]
        parts += ["same language"] * rule.same_language
        notes[:0] = self._notes(rule, distance) if distance is not None else ()
        inputs = _input(rule.source, self._source, "source"), _input(rule.target, self._target, "target")
        return Node(str(rule.measure), ", ".join(parts), inputs, score, distance, rule.threshold, notes=tuple(notes))

    def _notes(self, compare: Compare, distance: float) -> Iterator[str]:
        measure, sides = compare.measure, ((compare.source, self._source), (compare.target, self._target))
        left, right = (list(dict.fromkeys(map(str, meaning.values(node, entity)))) for node, entity in sides)
        unread = []
        if measure.reads and left and right:
            masks = measure.matcher(pl.Series(left), pl.Series(right), compare.cutoff).unread() or ()
            unread = [
                v for values, mask in zip((left, right), masks, strict=False) for v in pl.Series(values).filter(mask)
            ]
            yield from (f"{quoted(value)} is not {measure.reads}" for value in unread[:3])
        if compare.same_language and not self.share_a_language(compare):
            yield "no two values are in the same language"
        elif distance == math.inf and measure.infinite_when:
            yield measure.infinite_when
        elif measure.takes_sets:
            yield from self._pooling(compare)
        elif len(left) * len(right) > 1 and math.isfinite(distance):
            pairs = ((a, b) for a in left for b in right if measure.distance(a, b, compare.cutoff) == distance)
            yield from [f"the nearest pair is {quoted(a)} and {quoted(b)}" for a, b in pairs][:1]
        if compare.voids and not distance <= 2 * compare.threshold:
            yield "beyond twice the threshold, a required comparison has no score"

    def share_a_language(self, compare: Compare) -> bool:
        ours = meaning.values_by_language(compare.source, self._source).keys()
        theirs = meaning.values_by_language(compare.target, self._target).keys()
        return bool(ours & theirs) or "" in ours | theirs

    def _pooling(self, compare: Compare) -> Iterator[str]:
        def apart(node: Input, entity: Entity) -> list[Entity]:
            read = list(dict.fromkeys(paths(node)))
            is_tokenised = isinstance(node, TransformInput) and len(read) == 1
            return [{read[0]: [value]} for value in entity[read[0]][:_MOST_VALUES]] if is_tokenised else [entity]

        sources, targets = apart(compare.source, self._source), apart(compare.target, self._target)
        distances = [d for a in sources for b in targets if (d := meaning.distance(compare, a, b)) is not None]
        if len(sources) * len(targets) > 1 and distances:
            better = _BY_WORDS.get(compare.measure.id)
            yield (
                f"the tokens of several values were pooled; the best pair of values is at {number(min(distances))}"
                + (f', which the metric "{better}" takes' if better else "")
            )


def _effect_on(parent: Aggregate, child: Rule) -> str:
    if parent.needs(child):
        return f"so {parent.aggregator.id} has none either"
    return f"{parent.aggregator.id} leaves it out" if parent.stand_in is None else f"it counts as {parent.stand_in:g}"
