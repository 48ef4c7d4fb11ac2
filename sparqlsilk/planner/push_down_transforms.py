"""Moves each chain of transforms on one path into that path's query.

`auto` does not: the same number of values crosses the wire, and every store is slower at it than Python.
"""

from collections.abc import Iterator
from dataclasses import replace

from sparqlsilk.planner.expressions import Expression, compile_input, of_path
from sparqlsilk.planner.plan import Plan, Side
from sparqlsilk.spec.model import Input, TransformInput
from sparqlsilk.spec.paths import PathInput


def push_down_transforms(plan: Plan) -> Plan:
    def reading(side: Side) -> Side:
        if plan.pushdown != "always" or not side.profile.computes or side.needs_languages:
            return side
        return replace(side, reads=tuple(dict.fromkeys(read for node in plan.inputs(side) for read in chains(node))))

    return replace(plan, source=reading(plan.source), target=reading(plan.target))


def chains(node: Input) -> Iterator[Expression]:
    """
    >>> from sparqlsilk import SpecBuilder
    >>> build = SpecBuilder()
    >>> tokens = build.transform("tokenize", build.transform("lowerCase", "rdfs:label"), "rdfs:comment")
    >>> [str(chain.input) for chain in chains(tokens)]
    ['lowerCase(rdfs:label)', 'rdfs:comment']
    """
    expression = of_path(node) if isinstance(node, PathInput) else compile_input(node)
    if expression and len(expression.paths) == 1:
        yield expression
    elif isinstance(node, TransformInput):
        for child in node.inputs:
            yield from chains(child)
