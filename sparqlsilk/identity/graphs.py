"""The graph that a command works on: one of a store, or a file that is loaded into memory."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from sparqlsilk.errors import InputError, StoreError
from sparqlsilk.linker.options import Options, StoreArguments
from sparqlsilk.linker.workspace import Workspace
from sparqlsilk.links.files import PendingFile
from sparqlsilk.spec.builder import Data, data_source
from sparqlsilk.stores.embedded import EmbeddedStore
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.staging import Scratch
from sparqlsilk.stores.store import Store

_FILE_GRAPH = "urn:sparqlsilk:file"


@dataclass(frozen=True)
class OpenGraph:
    store: Store
    name: str
    scratch: Scratch


@contextmanager
def open_graph(
    data: Data | None, graph: str | None, output: str | PathLike[str] | None, store: StoreArguments
) -> Iterator[OpenGraph]:
    """A file's graph is written to `output` as it stands when the work ends without an error."""
    options = Options(graph=graph, **store)
    if (data is None) == (graph is None):
        raise InputError("give either a file, or --graph with --endpoint or --store")
    with ExitStack() as stack:
        working = stack.enter_context(Workspace(options)).working
        scratch = stack.enter_context(Scratch())
        if working and graph is not None:
            if output is not None:
                raise InputError("-o is for a file; a graph's result goes to --into")
            if options.store is not None and not Path(options.store).exists():
                raise InputError("no such store; `load` makes one", options.store)
            if not working.profile.computes:
                raise StoreError(f"{working.name} is not Fuseki, Virtuoso or Oxigraph, so its results are not known")
            yield OpenGraph(working, graph, scratch)
            return
        file = None if data is None or working else data_source(data)
        if not isinstance(file, RdfFile):
            raise InputError("give either a file, or --graph with --endpoint or --store")
        written = None if output is None else RdfFile(Path(output))
        for given in filter(None, (file, written)):
            if given.syntax.supports_datasets and given.syntax.name != "JSON-LD":
                raise InputError("can hold several graphs; use .nt, .ttl or .rdf, or `load` it", given.path)
        if written and written.path.suffix.lower() not in (".nt", ".ttl", ".rdf"):
            raise InputError("cannot be written in that format; use .nt, .ttl or .rdf", written.path)
        pending = written and stack.enter_context(PendingFile(written.path))
        memory = EmbeddedStore()
        memory.load(file, None, _FILE_GRAPH)
        yield OpenGraph(memory, _FILE_GRAPH, scratch)
        if written and pending:
            pending.write([memory.dump(_FILE_GRAPH, written.syntax)])
            pending.commit()
