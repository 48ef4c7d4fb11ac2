"""Oxigraph in this process, in memory or on disk."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from threading import Lock
from typing import cast

import polars as pl
import pyoxigraph as ox

from sparqlsilk.errors import InputError, StoreError
from sparqlsilk.stores.bad_lines import Skipped
from sparqlsilk.stores.profiles import OXIGRAPH, Profile
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.store import Store, read_csv_results
from sparqlsilk.stores.templates import Select

_QUADS_AT_ONCE = 25_000


class EmbeddedStore(Store):
    is_local = True

    def __init__(self, folder: Path | None = None, *, is_frugal: bool = False) -> None:
        """If `is_frugal`, files are loaded a little at a time."""
        self._is_frugal = is_frugal
        self.name = "the in-memory store" if folder is None else str(folder)
        self._folder = folder
        self._opened: ox.Store | None = None
        self._opening = Lock()

    @property
    def profile(self) -> Profile:
        return OXIGRAPH

    def open(self) -> ox.Store:
        """Open the folder, which until then is neither made nor locked."""
        with self._opening:
            try:
                if self._opened is None:
                    self._opened = ox.Store() if self._folder is None else _open_folder(self._folder)
            except (OSError, RuntimeError) as error:
                cause = "another program is using it" if "LOCK" in str(error) else error
                raise StoreError(f"{self.name}: cannot open the store: {cause}") from error
            return self._opened

    def close(self) -> None:
        opened, self._opened = self._opened, None
        if opened is not None and self._folder:
            opened.flush()

    def rest(self) -> None:
        if self._is_frugal:
            self.close()

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError, SyntaxError) as error:
            raise StoreError(f"{self.name}: {error}") from error

    def answer(self, query: str) -> pl.DataFrame:
        with self._errors_named():
            # No variable holds the solutions: a traceback would take them to a thread that may not free them.
            body = cast("ox.QuerySolutions", self.open().query(query)).serialize(format=ox.QueryResultsFormat.CSV)
        return read_csv_results(body or b"")

    def select(self, select: Select, counted: int | None = None) -> pl.DataFrame:
        return self.answer(select.text())

    def update(self, *operations: str, repeatable: bool = False) -> None:
        with self._errors_named():
            self.open().update(" ;\n".join(operations))

    def insert(self, graph: str, triples: Sequence[str], *, bulk: bool = False) -> None:
        with self._errors_named():
            load = self.open().bulk_load if bulk else self.open().load
            load("\n".join(triples), ox.RdfFormat.N_TRIPLES, to_graph=ox.NamedNode(graph))

    def load(self, file: RdfFile, file_graph: str | None, graph: str | None, skipped: Skipped | None = None) -> None:
        """Copy one graph of a file into `graph`. A file that has no named graphs is copied whole."""
        into = ox.DefaultGraph() if graph is None else ox.NamedNode(graph)
        if file.syntax.supports_datasets or self._is_frugal:
            wanted = ox.NamedNode(file_graph) if file_graph and file.syntax.supports_datasets else ox.DefaultGraph()
            quads = (quad for quad in file.quads(skipped) if quad.graph_name == wanted)
            while batch := [ox.Quad(q.subject, q.predicate, q.object, into) for q in islice(quads, _QUADS_AT_ONCE)]:
                self.open().bulk_extend(batch)
        else:
            with file.parser_arguments(skipped) as arguments:
                self.open().bulk_load(**arguments, to_graph=into)

    def dump(self, graph: str, syntax: ox.RdfFormat) -> str:
        """A graph's triples, in the order of their text."""
        ntriples = ox.RdfFormat.N_TRIPLES
        text = b"".join(
            sorted((self.open().dump(format=ntriples, from_graph=ox.NamedNode(graph)) or b"").splitlines(True))
        )
        return (text if syntax == ntriples else ox.serialize(ox.parse(text, ntriples), format=syntax) or b"").decode()


def _open_folder(folder: Path) -> ox.Store:
    # RocksDB would scatter its files among the user's.
    names = {entry.name for entry in folder.iterdir()} if folder.is_dir() else set()
    if folder.is_file() or (names and names.isdisjoint(("CURRENT", "LOCK"))):
        raise InputError("is not a store; name a store's folder, or a new or empty one", folder)
    folder.mkdir(parents=True, exist_ok=True)
    return ox.Store(folder)


def variables_in_scope(query: str) -> list[str]:
    """Parse a SELECT query, and raise `SyntaxError` if it is none."""
    solutions = ox.Store().query(query)
    assert isinstance(solutions, ox.QuerySolutions)
    return [variable.value for variable in solutions.variables]
