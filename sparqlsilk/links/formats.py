"""The formats of links files, by name and by extension."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.links import alignment, tables, triples
from sparqlsilk.stores.rdf_files import plain_name


class Format(NamedTuple):
    extensions: tuple[str, ...]
    write: Callable[[pl.DataFrame], Iterator[str]]
    read: Callable[[Path], pl.DataFrame]


FORMATS = {
    "ntriples": Format((".nt",), triples.write_ntriples, triples.read),
    "turtle": Format((".ttl",), triples.write_turtle, triples.read),
    "alignment": Format((".rdf", ".xml"), alignment.write, alignment.read),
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
    known = ", ".join(candidate.extensions[0] for candidate in FORMATS.values())
    raise InputError(f"cannot tell the format from the extension; use one of {known}", path)


def holds_links(path: Path) -> bool:
    """Whether a file's links are anything other than its triples."""
    name = plain_name(path)
    return name.endswith((".csv", ".tsv")) or (name.endswith((".rdf", ".xml")) and alignment.is_alignment(path))
