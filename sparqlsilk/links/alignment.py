"""The Alignment format of the ontology matching community."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pyoxigraph as ox
from lxml import etree

from sparqlsilk.errors import InputError
from sparqlsilk.links.columns import KEY, Pieces, Row, as_text, from_rows, in_slices
from sparqlsilk.links.tables import parse_confidence
from sparqlsilk.stores.input_files import open_input
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.terms import SAME_AS, is_iri

_NAMESPACE = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment"
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_HEAD = f"""<?xml version="1.0" encoding="utf-8"?>
<rdf:RDF xmlns="{_NAMESPACE}#" xmlns:rdf="{_RDF}">
<Alignment>
"""
_CELL = """  <map>
    <Cell>
      <entity1 rdf:resource="{}"/>
      <entity2 rdf:resource="{}"/>
      <relation>{}</relation>{}
    </Cell>
  </map>"""
_MEASURE = '\n      <measure rdf:datatype="http://www.w3.org/2001/XMLSchema#float">{}</measure>'


def write(links: Pieces) -> Iterator[str]:
    escape = pl.col(KEY).str.replace_many(list('&<>"'), ["&amp;", "&lt;", "&gt;", "&quot;"])
    escaped = (piece.with_columns(escape) for piece in in_slices(links))
    relation, measure = (pl.col("predicate").replace(SAME_AS, "="), pl.format(_MEASURE, "confidence").fill_null(""))
    yield _HEAD
    yield from as_text(escaped, pl.format(_CELL, "source", "target", relation, measure))
    yield "</Alignment>\n</rdf:RDF>\n"


def _elements(path: Path, event: str) -> Iterator[etree._Element]:
    with open_input(path) as stream:
        try:
            for _, element in etree.iterparse(
                stream, (event,), resolve_entities="internal", no_network=True, remove_comments=True
            ):
                yield element
        except etree.XMLSyntaxError as error:
            cause = error.msg.partition(", line ")[0]
            raise InputError(f"not well-formed XML: {cause}", path, error.lineno or 1) from error


def is_alignment(path: Path) -> bool:
    if RdfFile(path).syntax != ox.RdfFormat.RDF_XML:
        return False
    for element, _ in zip(_elements(path, "start"), range(2), strict=False):
        if element.tag.startswith("{" + _NAMESPACE) and element.tag.endswith("}Alignment"):
            return True
    return False


def read(path: Path, *, equivalences_only: bool = False) -> pl.DataFrame:
    cells = (element for element in _elements(path, "end") if element.tag.endswith("}Cell"))
    wanted = (
        c
        for c in cells
        if not equivalences_only or (c.findtext("{*}relation") or "=").strip() not in ("<", ">", "%", "?")
    )
    return from_rows(_row(cell, path) for cell in wanted)


def _row(cell: etree._Element, path: Path) -> Row:
    line: int = cell.sourceline  # type: ignore[assignment]
    parts = {etree.QName(child).localname: child.get(f"{{{_RDF}}}resource", child.text or "").strip() for child in cell}
    relation = parts.get("relation", "=")
    row = parts.get("entity1", ""), SAME_AS if relation == "=" else relation, parts.get("entity2", "")
    for name, value in zip(("entity1", "relation", "entity2"), row, strict=True):
        if not is_iri(value):
            raise InputError(f'the {name} "{value}" is no IRI', path, line)
    cell.clear()
    return *row, parse_confidence(parts.get("measure", ""), path, line)
