"""Puts a file into a named graph."""

from collections.abc import Iterator
from pathlib import Path
from typing import Unpack

import pyoxigraph as ox

from sparqlsilk.errors import InputError
from sparqlsilk.linker.options import Options, StoreArguments
from sparqlsilk.linker.workspace import Workspace
from sparqlsilk.links.formats import holds_links
from sparqlsilk.links.linkset import LinkSet, read_links
from sparqlsilk.spec.builder import Data, data_source
from sparqlsilk.stores.access import Endpoint
from sparqlsilk.stores.bad_lines import Skipped
from sparqlsilk.stores.loading import load_triples
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.scratch import log


def load(
    data: LinkSet | Data,
    *,
    graph: str,
    replace: bool = False,
    skip_bad_lines: bool = False,
    **store: Unpack[StoreArguments],
) -> int:
    """Add links or any RDF file to a graph of `endpoint` or `store`, and return the number of triples.

    Of an Alignment or a table, the links are loaded. A file that turns out malformed changes nothing.
    """
    options = Options(graph=graph, replace=replace, **store)
    skipped = Skipped()
    triples = triples_of(data, skipped if skip_bad_lines else None)
    with Workspace(options) as workspace:
        assert workspace.working, "`Options` refuses a graph without a store"
        count = load_triples(workspace.working, triples, graph, replace=replace)
    if not count:
        log.warning("there are no triples to load%s", f", so <{graph}> is now empty" if replace else "")
    for warning in skipped.warnings(Path(str(data))) if skipped.count else ():
        log.warning("%s", warning)
    return count


def triples_of(data: LinkSet | Data, skipped: Skipped | None = None) -> Iterator[ox.Triple]:
    """A missing file is an error at once, and a malformed one while it is read."""
    if isinstance(data, LinkSet):
        return _triples(data, None)
    file = data_source(data)
    if isinstance(file, Endpoint):
        raise InputError("an address cannot stand for a file here; download the data first")
    if not isinstance(file, RdfFile) or holds_links(file.path):
        return _triples(read_links(file.path), file.path)
    file.check()
    return (quad.triple for quad in file.quads(skipped))


def _triples(links: LinkSet, path: Path | None) -> Iterator[ox.Triple]:
    for link in links:
        try:
            yield ox.Triple(ox.NamedNode(link.source), ox.NamedNode(link.predicate), ox.NamedNode(link.target))
        except ValueError as error:
            raise InputError(
                f"the link from {link.source} to {link.target} has an invalid IRI: {error}", path
            ) from error
