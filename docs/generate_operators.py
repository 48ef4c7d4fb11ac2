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
[The language](language.md#scores) says how distances become scores.

| Mark | Meaning |
|---|---|
| Silk 3 | It came with Silk 3, so a spec that uses it is [read in that dialect](language.md#dialects) |
| dialect … | In that dialect, this row replaces the one above it with the same id |
| addition | Silk does not have it |
| extra `spatial` | It needs `pip install "sparqlsilk[spatial]"` |

A transform that *rejects* an entity's values gives that entity no value, and the run counts this in a warning.
WKT has the longitude first, unless it names another coordinate system."""
MARKS: dict[str, list[str]] = {"Silk 2": [], "Silk 3": ["Silk 3"], "sparqlsilk": ["addition"]}
TITLES = {"fuzz": "From rapidfuzz", "edit": "Edit distance", "geo": "Points", "spatial": "Geometries"}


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
        code(name if declared.default is MISSING else f"{name}={shown(declared.default)}".replace("=null", ""))
        for name, declared in definition.parameters().items()
    ]
    names = [code(name) for name in (definition.id, *vars(definition).get("aliases", ()))]
    marks = [f"dialect {' and '.join(definition.dialects)}"] if definition.dialects else MARKS[definition.origin]
    marks = [*marks, f"extra `{definition.extra}`"] if definition.extra else marks
    label = ", ".join(names) + (f"<br>({', '.join(marks)})" if marks else "")
    cells = [label, " ".join((inspect.getdoc(definition) or "").split()), ", ".join(params)]
    cells.append("<br>".join(map(example, definition.examples)))
    if issubclass(definition, Measure):
        cells.append(definition.index_name or "none")
    elif issubclass(definition, Transform):
        dialect = (*definition.dialects, "2.7")[0]
        forms = (create(Transform, definition.id, e.params, dialect).sparql(len(e.inputs)) for e in definition.examples)
        cells.append("yes" if any(forms) else "no")
    return f"| {' | '.join(cells)} |"


def page() -> str:
    sections = [INTRODUCTION]
    for title, family, more in [
        ("Measures", Measure, ["Index"]),
        ("Aggregators", Aggregator, []),
        ("Transforms", Transform, ["[SPARQL form](stores.md#what-runs-in-the-store)"]),
    ]:
        sections.append(f"## {title}")
        by_module: dict[str, list[type[Operator]]] = {}
        for name, definition in sorted(registered(family).items(), key=lambda entry: entry[0].lower()):
            variants = dict.fromkeys(registered(family, dialect)[name] for dialect in ("2.7", "2.3", "3"))
            by_module.setdefault(definition.__module__, []).extend(variants)
        columns = ["Id", "Result", "Parameters", "Examples", *more]
        for module, definitions in sorted(by_module.items()):
            sections.append(f"### {TITLES.get(module.rpartition('.')[2], module.rpartition('.')[2].capitalize())}")
            sections.append(
                "\n".join([f"| {' | '.join(columns)} |", "|---" * len(columns) + "|", *map(row, definitions)])
            )
    return "\n\n".join(sections)


if __name__ == "__main__":
    print(page())
