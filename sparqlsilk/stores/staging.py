"""Scratch graphs, and the step that makes their content part of a user's graph."""

import logging
import time
from types import TracebackType
from typing import Self
from uuid import uuid4

from sparqlsilk.errors import RefusedError, StoreError
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import render

SCRATCH_PREFIX = "urn:sparqlsilk:"

log = logging.getLogger("sparqlsilk")


def _fresh_name() -> str:
    return f"{SCRATCH_PREFIX}scratch:{int(time.time())}:{uuid4().hex}"


class Scratch:
    """Hands out graphs that no one else uses, and drops them on exit."""

    def __init__(self) -> None:
        self._graphs: list[tuple[Store, str]] = []
        self._writable: set[Store] = set()

    def check_writable(self, store: Store) -> None:
        """Send an update that changes nothing. Raises `RefusedError` if the store takes none."""
        if store not in self._writable:
            try:
                store.update(render("drop.ru", graph=_fresh_name()))
            except RefusedError as error:
                hint = "It takes no updates this way: check the login, the update address and the store's permissions"
                raise RefusedError(f"{str(error).rstrip('.')}. {hint}", error.status) from error
            self._writable.add(store)

    def graph(self, store: Store) -> str:
        self.check_writable(store)
        self._graphs.append((store, _fresh_name()))
        return self._graphs[-1][1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        while self._graphs:
            store, graph = self._graphs.pop()
            try:
                store.update(render("drop.ru", graph=graph))
            except StoreError as failure:
                # After a failed run this is the same fault again, and would hide its first message.
                log.log(logging.DEBUG if error else logging.WARNING, "%s is left behind: %s", graph, failure)


def verify(store: Store, graph: str | None, least: int) -> int:
    """The size of a graph, which must have at least this many triples."""
    size = store.size(graph)
    if size < least:
        raise StoreError(f"{store.name} kept only {size:,} of the {least:,} triples that it was sent")
    return size


def publish(store: Store, stage: str, graph: str | None, *, replace: bool, has_literals: bool = False) -> None:
    """New triples go in before stale ones go out, so that even without transactions none is ever missing."""
    operations = [render("copy.ru", stage=stage, graph=graph)]
    if replace and has_literals and store.profile.atomic_requests:
        # Jena cannot find again a decimal that it has read back, and would take it for stale.
        operations.insert(0, render("drop.ru", graph=graph))
    elif replace:
        operations.append(render("delete_stale.ru", stage=stage, graph=graph))
    store.update(*operations)
