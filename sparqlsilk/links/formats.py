"""The formats of links files, by name and by extension."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.links import alignment, tables, triples
from sparqlsilk.links.columns import Pieces
from sparqlsilk.stores.input_files import plain_name


class Format(NamedTuple):
    extensions: tuple[str, ...]
    write: Callable[[Pieces], Iterator[str]]
    read: Callable[[Path], pl.DataFrame]
    # It holds triples, and so also the inverse of each link where the rule names one.
    has_inverses: bool = False


def _read_xml(path: Path) -> pl.DataFrame:
    return alignment.read(path) if alignment.is_alignment(path) else triples.read(path)


FORMATS = {
    "ntriples": Format((".nt",), triples.write_ntriples, triples.read, has_inverses=True),
    "turtle": Format((".ttl",), triples.write_turtle, triples.read, has_inverses=True),
    "alignment": Format((".rdf", ".xml"), alignment.write, _read_xml),
    "rdfxml": Format((), triples.write_rdf_xml, triples.read, has_inverses=True),
    "sssom": Format((".sssom.tsv",), tables.write_sssom, tables.read_sssom),
    "csv": Format((".csv",), partial(tables.write, separator=","), tables.read),
    "tsv": Format((".tsv",), partial(tables.write, separator="\t"), tables.read),
}


def for_path(path: Path, *, compressed: bool = False) -> str:
    """The name of the format that a file's extension stands for."""
    name = plain_name(path) if compressed else path.name.lower()
    for key, candidate in FORMATS.items():
        if name.endswith(candidate.extensions):
            return key
    known = ", ".join(candidate.extensions[0] for candidate in FORMATS.values() if candidate.extensions)
    raise InputError(f"cannot tell the format from the extension; use one of {known}", path)


def holds_links(path: Path) -> bool:
    """Whether a file's links are anything other than its triples."""
    name = plain_name(path)
    return name.endswith((".csv", ".tsv")) or (name.endswith((".rdf", ".xml")) and alignment.is_alignment(path))
