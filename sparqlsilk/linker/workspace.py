"""The stores of one run, and which of them holds each side."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from sparqlsilk.errors import InputError
from sparqlsilk.linker.endpoints import side_login, with_options, working_endpoint
from sparqlsilk.linker.options import Options
from sparqlsilk.links.spool import temporary_files
from sparqlsilk.planner.plan import Role
from sparqlsilk.spec.builder import data_source
from sparqlsilk.spec.model import Entities, Unusable
from sparqlsilk.stores.access import Endpoint
from sparqlsilk.stores.bad_lines import Skipped
from sparqlsilk.stores.csv_files import CsvFile
from sparqlsilk.stores.embedded import EmbeddedStore
from sparqlsilk.stores.input_files import plain_name
from sparqlsilk.stores.page_cache import PageCache
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.remote import RemoteStore
from sparqlsilk.stores.store import Store


@dataclass(frozen=True)
class Place:
    store: Store
    graph: str | None
    label: str
    # Where the data is loaded from, for a store in memory.
    file: RdfFile | CsvFile | None = None


class Workspace:
    """Nothing is opened, loaded or contacted before it is used."""

    def __init__(self, options: Options, declared: tuple[Endpoint, ...] = ()) -> None:
        """`declared` are the endpoints that the spec names."""
        self._options = options
        self._remote: dict[Endpoint, RemoteStore] = {}
        self._files: dict[tuple[RdfFile | CsvFile, str | None], Place] = {}
        self._loaded: set[tuple[RdfFile | CsvFile, str | None]] = set()
        self.pages = None if options.resume is None else PageCache(Path(options.resume))
        self._shared_memory, self._temporary = EmbeddedStore(), ExitStack()
        self.reads_all_columns = False
        self.working: Store | None = None
        self._working_url: str | None = None
        if options.store is not None:
            self.working = EmbeddedStore(Path(options.store))
        elif options.endpoint is not None:
            endpoint = working_endpoint(options.endpoint, options, declared)
            self.working, self._working_url = self.remote(endpoint), endpoint.url

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *details: object) -> None:
        if self.pages and error is None:
            self.pages.drop()
        for store in filter(None, (self.working, *self._remote.values())):
            store.close()
        self._temporary.close()

    def remote(self, endpoint: Endpoint) -> Store:
        if self.working and endpoint.url == self._working_url:
            return self.working
        if endpoint not in self._remote:
            self._remote[endpoint] = RemoteStore(with_options(endpoint, self._options), self.pages)
        return self._remote[endpoint]

    def place(self, entities: Entities, role: Role, properties: Sequence[str]) -> Place:
        """`properties` are those that the rule reads there."""
        options = self._options
        given, graph = (
            (options.source, options.source_graph) if role == "source" else (options.target, options.target_graph)
        )
        data = entities.data if given is None else data_source(given)
        if given is None and self.working and (graph or isinstance(data, Endpoint) or _is_placeholder(data)):
            return _in_store(self.working, graph or entities.graph)
        if isinstance(data, Unusable):
            raise data.error
        if isinstance(data, CsvFile):
            data = replace(entities.data, path=data.path) if isinstance(entities.data, CsvFile) else data
            data = replace(
                data,
                wanted=tuple(properties),
                wants_all=self.reads_all_columns,
                classes=tuple(entities.restriction.classes),
            )
        if graph and not (isinstance(data, Endpoint) or (isinstance(data, RdfFile) and data.syntax.supports_datasets)):
            raise InputError(f"has no named graphs; --{role}-graph needs --endpoint, --store or a TriG file", data.path)
        # The spec's graph belongs to the spec's kind of source: an endpoint's means nothing in a file.
        if graph is None and isinstance(data, Endpoint) != isinstance(entities.data, RdfFile | CsvFile):
            graph = entities.graph
        if isinstance(data, Endpoint):
            patience = entities.data.patience if isinstance(entities.data, Endpoint) else data.patience
            return _in_store(self.remote(replace(data, login=side_login(role, data.login), patience=patience)), graph)
        return self._in_memory(data, graph)

    def _in_memory(self, file: RdfFile | CsvFile, graph: str | None) -> Place:
        """Files load faster side by side in a store each, but a join needs them in one."""
        if (file, graph) not in self._files:
            shared = self._options.pushdown == "always"
            store, into = EmbeddedStore(), None
            if not self._options.budget.holds_files(2 * _unpacked_size(file)):
                store, into = self._on_disk, f"urn:sparqlsilk:file:{len(self._files) + 1}"
            elif shared:
                store, into = self._shared_memory, f"urn:sparqlsilk:file:{len(self._files) + 1}"
            inline = f":{file.first_line}" if isinstance(file, RdfFile) and file.first_line > 1 else ""
            self._files[file, graph] = Place(store, into, os.path.normpath(file.path) + inline, file)
        return self._files[file, graph]

    @cached_property
    def _on_disk(self) -> EmbeddedStore:
        with temporary_files():
            folder = self._temporary.enter_context(TemporaryDirectory(prefix="sparqlsilk-", ignore_cleanup_errors=True))
        store = EmbeddedStore(Path(folder), is_frugal=True)
        self._temporary.callback(store.close)
        return store

    def load_files(self, pool: Executor) -> list[Future[list[str]]]:
        """Those that are not loaded yet. Each gives its warnings."""
        for file, _ in self._files:
            file.check()
        return [pool.submit(self._load, *key, place) for key, place in self._files.items() if key not in self._loaded]

    def _load(self, file: RdfFile | CsvFile, graph: str | None, place: Place) -> list[str]:
        assert isinstance(place.store, EmbeddedStore)
        skipped, warnings = Skipped(), list[str]()
        skips = self._options.skip_bad_lines or (isinstance(file, CsvFile) and file.ignore_bad_lines)
        if isinstance(file, CsvFile):
            place.store.load(file.as_rdf(skipped if skips else None, warnings.append), None, place.graph)
        else:
            place.store.load(file, graph, place.graph, skipped if skips else None)
        self._loaded.add((file, graph))
        return warnings + skipped.warnings(file.path)


def _unpacked_size(file: RdfFile | CsvFile) -> int:
    """Roughly, as N-Triples. A missing file is reported when it is read."""
    size, name = file.path.stat().st_size if file.path.is_file() else 0, plain_name(file.path)
    return size * (1 if name.endswith((".nt", ".nq")) else 4) * (1 if name == file.path.name.lower() else 10)


def _is_placeholder(data: RdfFile | CsvFile | Unusable) -> bool:
    return isinstance(data, Unusable) and data.is_endpoint


def _in_store(store: Store, graph: str | None) -> Place:
    return Place(store, graph, f"<{graph}> in {store.name}" if graph else store.name)
