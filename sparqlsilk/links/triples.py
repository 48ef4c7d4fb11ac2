"""Links as plain triples, which have no confidences."""

import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pyoxigraph as ox

from sparqlsilk.errors import InputError
from sparqlsilk.links.columns import KEY, Pieces, Row, as_text, from_rows
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.terms import NOT_IN_IRI, SAME_AS

_LINE = pl.format("<{}> <{}> <{}> .", *KEY)
HAS_INVALID_IRI = pl.any_horizontal(pl.col(KEY).str.contains(NOT_IN_IRI))


def _invalid_iris(links: pl.DataFrame) -> list[str]:
    """Some stores hold IRIs with spaces and the like."""
    ends = pl.concat([links["source"], links["target"]])
    return ends.filter(ends.str.contains(NOT_IN_IRI)).unique().sort().to_list()


def _escaped(links: pl.DataFrame) -> pl.DataFrame:
    escapes = {text: re.sub(NOT_IN_IRI, lambda c: f"\\u{ord(c[0]):04X}", text) for text in _invalid_iris(links)}
    return links.with_columns(pl.col("source", "target").replace(escapes)) if escapes else links


def update_lines(links: pl.DataFrame) -> list[str]:
    """The links as lines for a SPARQL update. It has no way to write an invalid IRI, so those are left out."""
    return links.filter(~HAS_INVALID_IRI).select(_LINE).to_series().to_list()


def write_ntriples(links: Pieces) -> Iterator[str]:
    return as_text(map(_escaped, links), _LINE)


def write_turtle(links: Pieces) -> Iterator[str]:
    yield f"@prefix owl: <{SAME_AS.removesuffix('sameAs')}> .\n\n"
    short = pl.format("<{}> owl:sameAs <{}> .", "source", "target")
    yield from as_text(map(_escaped, links), pl.when(pl.col("predicate") == SAME_AS).then(short).otherwise(_LINE))


def write_rdf_xml(links: Pieces) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    for lines in write_ntriples(links):
        document = ox.serialize(ox.parse(lines, ox.RdfFormat.N_TRIPLES, lenient=True), format=ox.RdfFormat.RDF_XML)
        yield (document or b"").decode().split(">", 2)[2].rpartition("</rdf:RDF>")[0].rstrip()
    yield "\n</rdf:RDF>\n"


def read(path: Path) -> pl.DataFrame:
    def row(quad: ox.Quad) -> Row:
        if not isinstance(quad.subject, ox.NamedNode) or not isinstance(quad.object, ox.NamedNode):
            raise InputError(f"this triple is no link between two IRIs: {quad.triple}", path)
        return quad.subject.value, quad.predicate.value, quad.object.value, None

    return from_rows(map(row, RdfFile(path).quads()))
