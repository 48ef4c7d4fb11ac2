"""The step that makes the content of a scratch graph part of a user's graph."""

import re

from sparqlsilk.errors import StoreError
from sparqlsilk.stores.scratch import Scratch
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Select, render

_PLAIN_IRI = re.compile(r"[A-Za-z0-9:/._#-]+")


def verify(store: Store, graph: str | None, least: int) -> int:
    """The size of a graph, which must have at least this many triples."""
    size = store.size(graph)
    if size < least:
        raise StoreError(f"{store.name} kept only {size:,} of the {least:,} triples that it was sent")
    return size


def _copying(store: Store, stage: str, graph: str | None) -> str:
    # Virtuoso pastes the names that ADD gets into SQL, without escaping them.
    adds = store.profile.adds_graphs and graph is not None and bool(_PLAIN_IRI.fullmatch(graph))
    return render("copy.ru", stage=stage, graph=graph, adds=adds)


def copy(store: Store, stage: str, graph: str | None) -> None:
    store.update(_copying(store, stage, graph), repeatable=True)


def publish(
    scratch: Scratch,
    store: Store,
    stage: str,
    graph: str | None,
    least: int,
    *,
    replace: bool,
    has_literals: bool = False,
) -> None:
    """Whenever this fails, `graph` has all its earlier triples or all of the `least` in `stage`."""

    def check_arrived() -> None:
        verify(store, stage, least)
        if graph is None:
            verify(store, graph, least)
        elif missing := store.count(Select.of("missing.rq", stage=stage, graph=graph, loosely=has_literals)):
            raise StoreError(f"{store.name} did not keep {missing:,} of the {least:,} triples that it was sent")

    with scratch.alone_with(store, graph):
        if replace and store.profile.atomic_requests:
            verify(store, stage, least)
            _replace_at_once(scratch, store, stage, graph, has_literals=has_literals)
        else:
            copy(store, stage, graph)
        check_arrived()
        if replace and not store.profile.atomic_requests:
            _delete_stale(scratch, store, stage, graph, least)


def at_once(scratch: Scratch, store: Store, *operations: str) -> None:
    """One transaction, which is known to have run.

    A gateway can deliver it after the run has dropped its scratch graphs. Then the guard is gone too, and it fails.
    """
    guard = scratch.graph(store)
    marks = [
        render("insert.ru", graph=guard, triples=[f'<{guard}> <{guard}> "{n}" .'], blank_nodes=False) for n in "12"
    ]
    store.update(marks[0], repeatable=True)
    store.update(render("clear.ru", graph=guard), *marks, *operations, repeatable=True)
    if store.size(guard) != len(marks):
        raise StoreError(f"{store.name} accepted an update, but did not keep its result")


def _replace_at_once(scratch: Scratch, store: Store, stage: str, graph: str | None, *, has_literals: bool) -> None:
    steps = [_copying(store, stage, graph)]
    if has_literals:
        # Jena cannot find again a decimal that it has read back, and would take it for stale.
        steps.insert(0, render("drop.ru", graph=graph))
    else:
        steps.append(render("stale.ru", stage=stage, graph=graph, into=None))
    at_once(scratch, store, *steps)


def _delete_stale(scratch: Scratch, store: Store, stage: str, graph: str | None, least: int) -> None:
    """They are listed first. A deletion of all that is not in `stage` would take everything once that is dropped."""
    stale = scratch.graph(store)
    store.update(render("stale.ru", stage=stage, graph=graph, into=stale), repeatable=True)
    verify(store, stage, least)
    for kept in (None, stage):
        store.update(render("subtract.ru", stale=stale, graph=graph, kept=kept), repeatable=True)
        if not (left := store.count(Select.of("missing.rq", stage=graph, graph=stage, loosely=False))):
            return
    raise StoreError(f"{store.name} kept {left:,} triples that it was told to delete from <{graph}>")
