"""The graph that a command works on: one of a store, or a file that is loaded into memory."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from sparqlsilk.errors import InputError, StoreError
from sparqlsilk.linker.load import triples_of
from sparqlsilk.linker.options import Options, StoreArguments
from sparqlsilk.linker.workspace import Workspace
from sparqlsilk.links.files import PendingFile
from sparqlsilk.spec.builder import Data, data_source
from sparqlsilk.spec.prefixes import Prefixes, checked_iri
from sparqlsilk.stores.embedded import EmbeddedStore
from sparqlsilk.stores.loading import fill
from sparqlsilk.stores.rdf_files import RdfFile, syntax_to_write
from sparqlsilk.stores.scratch import Scratch
from sparqlsilk.stores.staging import copy, publish, verify
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Select, render
from sparqlsilk.stores.terms import iri

_FILE_GRAPH = "urn:sparqlsilk:file"

log = logging.getLogger("sparqlsilk")


@dataclass
class OpenGraph:
    store: Store
    name: str
    scratch: Scratch
    # The result is to be all of its graph.
    replace: bool = False
    # The graph that goes to the output file, if not `name` itself.
    result: str | None = None

    def new(self) -> str:
        return self.scratch.graph(self.store)

    def update(self, template: str, **values: object) -> None:
        self.store.update(render(f"identity/{template}.ru", profile=self.store.profile, **values))

    def select(self, template: str, **values: object) -> Select:
        return Select.of(f"identity/{template}.rq", profile=self.store.profile, **values)

    def existing(self, graph: str) -> str:
        """A store cannot tell an empty graph from a misspelt one, whose result would replace a good one."""
        if not self.store.size(checked_iri(graph)):
            message = f"<{graph}> is empty, or not in {self.store.name}"
            if self.replace:
                raise InputError(message)
            log.warning("%s", message)
        return graph

    def add(self, data: Data) -> str:
        """Bring a further file into the store, as a scratch graph."""
        graph = self.new()
        fill(self.store, triples_of(data), graph)
        return graph

    def insert(self, graph: str, triples: Iterable[tuple[str, str, str]]) -> None:
        """Add triples of IRIs to a scratch graph."""
        lines = sorted({f"{iri(subject)} {iri(predicate)} {iri(value)} ." for subject, predicate, value in triples})
        if lines:
            self.store.insert(graph, lines)
            verify(self.store, graph, len(lines))

    def copy(self, graphs: Iterable[str]) -> str:
        stage = self.new()
        for graph in graphs:
            copy(self.store, graph, stage)
        return stage

    def deliver(self, stage: str, into: str | None, *, has_literals: bool = True) -> None:
        self.result = stage
        if into is not None:
            size = self.store.size(stage)
            publish(self.scratch, self.store, stage, into, size, replace=self.replace, has_literals=has_literals)


def rewrite(store: Store, graph: str, mapping: str, refill_through: str | None = None) -> None:
    """Replace each subject and object for which the graph `mapping` has a `mapping`:iri."""
    values = {"job": {"map": mapping}, "graph": graph, "refill_through": refill_through, "profile": store.profile}
    store.update(render("identity/rewrite.ru", **values))


def declared(prefixes: Mapping[str, str] | None) -> Prefixes:
    return Prefixes(prefixes or {}, hint=" (--prefix NAME=IRI declares one)")


def full_iris(names: Sequence[str], prefixes: Mapping[str, str] | None) -> list[str]:
    return list(map(declared(prefixes).expand_or_keep, as_list(names)))


def as_list(given: Any) -> list[Any]:
    """One name or file may stand for a list of one."""
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def check_result(
    data: object, inputs: Sequence[str | None], output: object, into: str | None, replace: bool, *, needed: bool
) -> None:
    if data is not None and (into is not None or (needed and output is None)):
        raise InputError("a file's result goes to another file: give -o FILE")
    if data is None and needed and into is None and any(inputs):
        raise InputError("a graph's result goes to another graph: give --into IRI")
    if into is not None and checked_iri(into) in inputs:
        raise InputError("--into must be another graph than those that are read")
    if replace and into is None:
        raise InputError("--replace needs --into")


@contextmanager
def open_graph(
    data: Data | RdfFile | None,
    graph: str | None,
    output: str | PathLike[str] | None,
    into: str | None,
    replace: bool,
    store: StoreArguments,
) -> Iterator[OpenGraph]:
    """A file's result is written to `output` when the work ends without an error."""
    options = Options(graph=graph, **store)
    if (data is None) == (graph is None):
        raise InputError("give either a file, or --graph with --endpoint or --store")
    with ExitStack() as stack:
        working = stack.enter_context(Workspace(options)).working
        scratch = stack.enter_context(Scratch())
        if working and graph is not None:
            if output is not None:
                raise InputError("-o is for a file; a graph's result goes to --into")
            options.check_store_exists()
            if not working.profile.computes:
                raise StoreError(f"{working.name} is not Fuseki, Virtuoso or Oxigraph, so its results are not known")
            opened = OpenGraph(working, graph, scratch, replace)
            opened.existing(graph)
            if into is not None:
                scratch.check_writable(working, into)
            yield opened
            return
        file = data if data is None or isinstance(data, RdfFile) else data_source(data)
        if working or not isinstance(file, RdfFile):
            raise InputError("give either a file, or --graph with --endpoint or --store")
        written = None if output is None else Path(output)
        if file.syntax.supports_datasets and any(not isinstance(q.graph_name, ox.DefaultGraph) for q in file.quads()):
            raise InputError("has named graphs; `load` it into one graph, and give --graph", file.path)
        if written and written.suffix.lower() not in (".nt", ".ttl", ".rdf"):
            raise InputError("cannot be written in that format; use .nt, .ttl or .rdf", written)
        pending = written and stack.enter_context(PendingFile(written))
        memory = EmbeddedStore()
        memory.load(file, None, _FILE_GRAPH)
        opened = OpenGraph(memory, _FILE_GRAPH, scratch)
        yield opened
        if written and pending:
            pending.write([memory.dump(opened.result or opened.name, syntax_to_write(written))])
            pending.commit()
