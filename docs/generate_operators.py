"""Prints docs/operators.md from the registry."""

import inspect
import json
import math
from dataclasses import MISSING

from sparqlsilk.operators import Aggregator, Measure, Operator, Transform, create, registered
from sparqlsilk.operators.registry import Example

INTRODUCTION = """# Operators

`make docs` writes this page from the operators' definitions, and every example is a test.
A parameter without a default is required. Lengths count UTF-16 units, and numbers and regular expressions are Java's.
[The language](language.md#scores) says how distances become scores."""


def code(text: str) -> str:
    return f"`{text}`".replace("|", r"\|")


def shown(value: object) -> str:
    if isinstance(value, float):
        return "infinity" if value == math.inf else "NaN" if math.isnan(value) else f"{value:.6g}"
    return json.dumps(value, ensure_ascii=False)


def example(found: Example) -> str:
    params = "".join(f" with {name}={shown(value)}" for name, value in found.params.items())
    return code(f"{', '.join(map(shown, found.inputs))}{params} → {shown(found.result)}".strip())


def row(definition: type[Operator]) -> str:
    params = [
        code(name if declared.default is MISSING else f"{name}={shown(declared.default)}")
        for name, declared in definition.parameters().items()
    ]
    cells = [code(definition.id), inspect.getdoc(definition), ", ".join(params)]
    cells.append("<br>".join(map(example, definition.examples)))
    first = definition.examples[0]
    built = create(definition, definition.id, first.params)
    if isinstance(built, Measure):
        cells.append(built.index_name or "none")
    elif isinstance(built, Transform):
        cells.append("yes" if built.sparql(len(first.inputs)) else "no")
    return f"| {' | '.join(cells)} |"


def page() -> str:
    sections = [INTRODUCTION]
    for title, family, more in [
        ("Measures", Measure, ["Index"]),
        ("Aggregators", Aggregator, []),
        ("Transforms", Transform, ["[SPARQL form](stores.md#what-runs-in-the-store)"]),
    ]:
        columns = ["Id", "Result", "Parameters", "Examples", *more]
        rows = [row(definition) for _, definition in sorted(registered(family).items())]
        sections.append(
            "\n".join([f"## {title}", "", f"| {' | '.join(columns)} |", "|---" * len(columns) + "|", *rows])
        )
    return "\n\n".join(sections)


if __name__ == "__main__":
    print(page())
