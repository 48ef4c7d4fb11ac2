"""Translates an EDOAL alignment into Silk-LSL."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pyoxigraph as ox

from sparqlsilk.discovery.names import Names
from sparqlsilk.discovery.writing import Origin, Proposal, spec_text
from sparqlsilk.errors import InputError, unknown
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.operators import Aggregator, Measure, Transform, create
from sparqlsilk.spec.builder import Data, check_threshold, data_source
from sparqlsilk.spec.model import Aggregate, Compare, Filter, TransformInput
from sparqlsilk.spec.paths import parse_path
from sparqlsilk.spec.prefixes import Prefixes
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.terms import literal, local_name

_AGGREGATORS = ("average", "max", "min")
_EQUIVALENT = ("=", "equivalence", "equivalent", "equivrelation")
_CLOSURES = {"transitive": "({0})+", "reflexive": "({0})?", "symmetric": "({0}|^({0}))"}
_COMPARATORS = {"equals": "=", "lower-than": "<", "greater-than": ">"}
_DEEPEST = 30


class _UntranslatableError(Exception):
    pass


@dataclass(frozen=True)
class Translation:
    text: str
    # Each cell that was left out, with the reason.
    notes: tuple[str, ...]


class _Graph:
    """Terms go by their last part, because alignments spell their namespaces in several ways."""

    def __init__(self, file: Path, names: Names) -> None:
        self._names, self._variables = names, 0
        self._about: dict[Any, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for quad in RdfFile(file).quads():
            name = local_name(quad.predicate.value).removeprefix("alignment")
            self._about[quad.subject][name].append(quad.object)
        self.cells = [node for node, facts in self._about.items() if "entity1" in facts]

    def one(self, node: Any, name: str) -> Any:
        return next(iter(self._about[node].get(name, ())), None)

    def _members(self, node: Any, name: str) -> list[Any]:
        members, rest = list[Any](), self.one(node, name)
        while self.one(rest, "first") is not None and len(members) < _DEEPEST:
            members, rest = [*members, self.one(rest, "first")], self.one(rest, "rest")
        return members

    def kind(self, node: Any) -> str:
        """What EDOAL says it is. In a plain alignment, a class is told by its capital."""
        if kind := self.one(node, "type"):
            return local_name(kind.value)
        return "Class" if local_name(node.value)[:1].isupper() else "Property"

    def _refuse(self, node: Any) -> _UntranslatableError:
        what = next((f'"{name}"' for name in self._about[node] if name != "type"), self.kind(node))
        return _UntranslatableError(f"{what} has no counterpart in Silk here")

    def path(self, node: Any, depth: int = 0) -> str:
        if depth > _DEEPEST:
            raise _UntranslatableError("it is nested too deeply")
        if isinstance(node, ox.NamedNode):
            return self._names.short(node.value)
        for name, joint in (("compose", "/"), ("or", "|")):
            if parts := [self.path(member, depth + 1) for member in self._members(node, name)]:
                return f"({joint.join(parts)})" if depth or joint == "|" else joint.join(parts)
        if inner := self.one(node, "inverse"):
            return (
                f"\\{self.path(inner, depth + 1)}"
                if isinstance(inner, ox.NamedNode)
                else f"^({self.path(inner, depth + 1)})"
            )
        for name, form in _CLOSURES.items():
            if inner := self.one(node, name):
                return form.format(self.path(inner, depth + 1))
        # Restrictions on a domain or range only narrow down a property that is named beside them.
        named = [member for member in self._members(node, "and") if not self.kind(member).endswith("Restriction")]
        if len(named) == 1:
            return self.path(named[0], depth)
        raise self._refuse(node)

    def pattern(self, node: Any, variable: str, depth: int = 0) -> str:
        if depth > _DEEPEST:
            raise _UntranslatableError("it is nested too deeply")
        if isinstance(node, ox.NamedNode):
            return f"?{variable} a {self._names.short(node.value)} ."
        for name, joint in (("and", " "), ("or", " UNION ")):
            if parts := [self.pattern(member, variable, depth + 1) for member in self._members(node, name)]:
                return joint.join(part if name == "and" else f"{{ {part} }}" for part in parts)
        if inner := self.one(node, "not"):
            return f"FILTER NOT EXISTS {{ {self.pattern(inner, variable, depth + 1)} }}"
        if (attribute := self.one(node, "onAttribute")) is None:
            raise self._refuse(node)
        self._variables += 1
        value = f"{variable}{self._variables}"
        start = f"?{variable} {self.path(attribute, 1)} ?{value} .".replace("\\", "^")
        if inner := self.one(node, "exists") or self.one(node, "class"):
            return f"{start} {self.pattern(inner, value, depth + 1)}"
        operator = _COMPARATORS.get(local_name(getattr(self.one(node, "comparator"), "value", "")))
        given = self.one(node, "value")
        if self.kind(node) == "AttributeValueRestriction" and operator and given:
            if isinstance(given, ox.NamedNode):
                return f"{start} FILTER(?{value} {operator} {self._names.short(given.value)})"
            text = (self.one(given, "string") or given).value
            is_number = operator != "=" and text.lstrip("-").replace(".", "", 1).isdecimal()
            test = f"?{value} {operator} {text}" if is_number else f"STR(?{value}) {operator} {literal(text)}"
            return f"{start} FILTER({test})"
        if (operator, getattr(given, "value", "")) == (">", "0"):
            return start
        raise self._refuse(node)


def _union(patterns: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(patterns))
    return " UNION ".join(f"{{ {pattern} }}" for pattern in distinct) if len(distinct) > 1 else "".join(distinct)


def translate(
    alignment: str | PathLike[str],
    *,
    output: str | PathLike[str] | None = None,
    source: Data | None = None,
    target: Data | None = None,
    aggregate: Literal["average", "max", "min"] = "average",
    metric: str = "levenshtein",
    threshold: float = 0.2,
) -> Translation:
    """Cells of classes become the restrictions, and each cell of properties or paths a comparison."""
    if aggregate not in _AGGREGATORS:
        raise InputError(unknown("aggregator", aggregate, _AGGREGATORS))
    check_not_read(output, alignment, source, target)
    file, names, measure = Path(alignment), Names(), create(Measure, metric, {})
    graph, lower = _Graph(file, names), create(Transform, "lowerCase", {})
    patterns, compares, notes = list[tuple[str, str]](), dict[Compare, str](), []
    for number, cell in enumerate(graph.cells, 1):
        ends = graph.one(cell, "entity1"), graph.one(cell, "entity2")
        try:
            relation = getattr(graph.one(cell, "relation"), "value", "=").strip()
            if (
                not all(isinstance(end, ox.NamedNode | ox.BlankNode) for end in ends)
                or graph.kind(ends[0]) == "Instance"
            ):
                raise _UntranslatableError("it is not about two classes or properties")
            if graph.kind(ends[0]) == "Class" or graph.kind(ends[0]).startswith("Attribute"):
                if relation.lower() not in (*_EQUIVALENT, "<", ">", "subsumes", "subsumedby"):
                    raise _UntranslatableError(f'its relation is "{relation}"')
                patterns.append((graph.pattern(ends[0], "a"), graph.pattern(ends[1], "b")))
                continue
            if relation.lower() not in _EQUIVALENT:
                raise _UntranslatableError(f'its relation is "{relation}"')
            texts = [graph.path(end).replace("/\\", "\\") for end in ends]
            ours, theirs = (parse_path(text, Prefixes(names.prefixes), columns=True) for text in texts)
            inputs = [TransformInput(lower, (path,)) if not measure.reads else path for path in (ours, theirs)]
            strength = float(getattr(graph.one(cell, "measure"), "value", 1))
            weight = max(1, round(10 * min(strength, 1))) if aggregate == "average" else 1
            compare = Compare(measure, inputs[0], inputs[1], check_threshold(threshold), weight)
            compares[compare] = f"{ours} corresponds to {theirs}, with the measure {strength:g}."
        except (_UntranslatableError, ValueError) as error:
            notes.append(f"{file}: cell {number} is left out: {error}")
    if not compares:
        raise InputError(
            "has no correspondence of properties, so there is nothing to compare"
            + "".join(f"; {n}" for n in notes[:1]),
            file,
        )
    rule = Aggregate(create(Aggregator, aggregate, {}), tuple(compares))
    ours_from, theirs_from = (
        Origin(None if data is None else data_source(data), None, _union([pair[side] for pair in patterns]))
        for side, data in enumerate((source, target))
    )
    proposal, folder = Proposal(rule, tuple(compares.values()), Filter()), Path(output).parent if output else Path()
    text = spec_text(
        proposal, (ours_from, theirs_from), names.prefixes, f"Translated by sparqlsilk from {file.name}.", folder
    )
    if output is not None:
        with PendingFile(Path(output)) as pending:
            pending.write([text])
            pending.commit()
    return Translation(text, tuple(notes))
