"""Violations, as a table, in LinkML's validation model, and as a SHACL report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
import pyoxigraph as ox

from sparqlsilk.inference.documents import document_text
from sparqlsilk.links.tables import as_rows
from sparqlsilk.stores.terms import TYPE, is_iri

SHACL = "http://www.w3.org/ns/shacl#"
FORMATS = ("table", "tsv", "csv", "yaml", "json", "shacl")
_COLUMNS = ("type", "subject", "class", "slot", "value", "message", "severity")
_IN_LINKML = ("type", "subject", "instantiates", "predicate", "object_str", "info", "severity")
_WIDEST_CELL = 60


@dataclass(frozen=True, order=True)
class Violation:
    type: str
    subject: str
    class_name: str
    slot: str
    value: str
    message: str
    # "ERROR", or "WARNING" for one that leaves the data valid.
    severity: str = "ERROR"


@dataclass(frozen=True)
class Validation:
    results: tuple[Violation, ...]
    warnings: tuple[str, ...]
    # The IRI for each short name in the results, and for each class and slot, as "Class" and "Class.slot".
    iris: Mapping[str, str]

    @property
    def is_valid(self) -> bool:
        return all(result.severity != "ERROR" for result in self.results)

    def text(self, format: str = "table") -> str:
        """In one of the formats of the `validate` command."""
        rows = [tuple(vars(result).values()) for result in self.results]
        if format in ("yaml", "json"):
            results = [{key: cell for key, cell in zip(_IN_LINKML, row, strict=True) if cell} for row in rows]
            return document_text({"results": results}, f".{format}")
        if format == "shacl":
            return (ox.serialize(self._report(), format=ox.RdfFormat.TURTLE, prefixes={"sh": SHACL}) or b"").decode()
        if format == "table":
            return _table([_COLUMNS, *rows]) if rows else ""
        return as_rows(pl.DataFrame([_COLUMNS, *rows], orient="row"), "," if format == "csv" else "\t")

    def _term(self, text: str) -> Any:
        if text.startswith("_:"):
            return ox.BlankNode(text[2:].encode().hex())
        iri = self.iris.get(text) or (SHACL + text[3:] if text.startswith("sh:") else "")
        return ox.NamedNode(iri) if is_iri(iri) else ox.Literal(text)

    def _report(self) -> list[ox.Triple]:
        def about(node: ox.BlankNode, kind: str, facts: Mapping[str, Any]) -> list[ox.Triple]:
            stated = (
                ox.Triple(node, ox.NamedNode(SHACL + name), value) for name, value in facts.items() if value is not None
            )
            return [ox.Triple(node, ox.NamedNode(TYPE), ox.NamedNode(SHACL + kind)), *stated]

        report, nodes = ox.BlankNode("report"), [ox.BlankNode(f"result{n + 1}") for n in range(len(self.results))]
        triples = about(report, "ValidationReport", {"conforms": ox.Literal(self.is_valid)})
        triples += [ox.Triple(report, ox.NamedNode(f"{SHACL}result"), node) for node in nodes]
        for node, result in zip(nodes, self.results, strict=True):
            shape, path = (self.iris.get(name) for name in (result.class_name, f"{result.class_name}.{result.slot}"))
            facts = {
                "focusNode": self._term(result.subject),
                "resultSeverity": ox.NamedNode(SHACL + ("Violation" if result.severity == "ERROR" else "Warning")),
                "sourceConstraintComponent": self._term(result.type),
                "sourceShape": ox.NamedNode(shape) if shape else None,
                "resultPath": ox.NamedNode(path) if path else None,
                "value": self._term(result.value) if result.value else None,
                "resultMessage": ox.Literal(result.message),
            }
            triples += about(node, "ValidationResult", facts)
        return triples


def _table(rows: Sequence[Sequence[str]]) -> str:
    def shown(cell: str, is_value: bool) -> str:
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in cell)
        return text[: _WIDEST_CELL - 1] + "…" if is_value and len(text) > _WIDEST_CELL else text

    cells = [[shown(cell, name == "value") for name, cell in zip(_COLUMNS, row, strict=True)] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in cells)
