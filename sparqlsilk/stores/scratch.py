"""Scratch graphs. A store's register lists them, so that those of a killed run are found without a search."""

import logging
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import count
from types import TracebackType
from typing import Self

from sparqlsilk.errors import RefusedError, StoreError
from sparqlsilk.stores.paging import ChangingDataError
from sparqlsilk.stores.runs import LIFETIME, Run
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Select, digest, render
from sparqlsilk.stores.terms import SCRATCH_PREFIX

REGISTER = f"{SCRATCH_PREFIX}register"
_OWNS = f"{REGISTER}:owns"
# A run on another machine holds a graph for no longer than the updates that it sends may take.
_CLAIM_SECONDS = 4 * 3600
_LONGEST_WAIT = 600
_SETTLING_SECONDS = 0.5
_READS_OF_REGISTER = 5

log = logging.getLogger("sparqlsilk")
Entry = tuple[str, str, str]


def entries(store: Store) -> list[tuple[Run, Entry]]:
    """Whatever else someone has put into the register is passed over."""
    return [(run, entry) for entry in _register_rows(store) if (run := Run.named_in(entry[0]))]


def _register_rows(store: Store) -> list[Entry]:
    """Other runs write to it, and two that read and write in step would disturb each other every time."""
    select = Select.of("register.rq", register=REGISTER)
    for tries in range(_READS_OF_REGISTER):
        with suppress(ChangingDataError):
            return store.select(select).rows()
        _step_back(tries)
    return store.select(select).rows()


def _step_back(tries: int) -> None:
    time.sleep(random.uniform(0.02, min(0.2 * 2 ** min(tries, 5), 5)))


def _remove(store: Store, removed: list[Entry]) -> None:
    """The entries go last, so that an interrupted removal is found again. No entry can name a user's graph."""
    graphs = [name for _, predicate, name in removed if predicate == _OWNS and Run.named_in(name)]
    drops = [render("drop.ru", graph=graph) for graph in graphs]
    store.update(*drops, render("register.ru", register=REGISTER, entries=removed, verb="DELETE"), repeatable=True)


class Scratch:
    """Hands out graphs that no one else uses, and drops them on exit."""

    def __init__(self) -> None:
        self._run, self._numbers = Run.start(), count(1)
        self._entries: dict[Store, list[Entry]] = {}
        self._spare: dict[Store, str] = {}

    def _register(self, store: Store, predicate: str, value: str) -> Entry:
        entry = self._run.iri, predicate, value
        self._entries.setdefault(store, []).append(entry)
        store.update(render("register.ru", register=REGISTER, entries=[entry], verb="INSERT"), repeatable=True)
        return entry

    def _new_graph(self, store: Store) -> str:
        return self._register(store, _OWNS, f"{self._run.iri}:{next(self._numbers)}")[2]

    def check_writable(self, store: Store, *graphs: str | None) -> None:
        """Raises `RefusedError` if the store takes no updates, or none for these graphs. They are not changed."""
        is_new = store not in self._entries
        try:
            if is_new:
                self._spare[store] = self._new_graph(store)
            for graph in graphs:
                store.update(render("change_nothing.ru", graph=graph, nothing=self._run.iri), repeatable=True)
        except RefusedError as error:
            if store not in self._spare and is_new:
                del self._entries[store]
            hint = "It takes no updates this way: check the login, the update address and the store's permissions"
            raise RefusedError(f"{str(error).rstrip('.')}. {hint}", error.status) from error
        if is_new:
            self._sweep(store)

    def _sweep(self, store: Store) -> None:
        found = entries(store)
        if all(run != self._run for run, _ in found):
            raise StoreError(
                f"{store.name} does not show what an update wrote; is the update address that of this store?"
            )
        # Only one program at a time can have the embedded store open.
        if dead := [
            entry for run, entry in found if run.is_dead or (store.is_local and run.process != self._run.process)
        ]:
            with suppress(RefusedError):
                _remove(store, dead)

    def graph(self, store: Store) -> str:
        self.check_writable(store)
        return self._spare.pop(store, None) or self._new_graph(store)

    @contextmanager
    def alone_with(self, store: Store, graph: str | None) -> Iterator[None]:
        """Wait until no other run is changing this graph. Two that claim it at once both step back."""
        if self._run.age > LIFETIME - _CLAIM_SECONDS:
            raise StoreError("the run has lasted so long that another may have dropped its scratch graphs")
        if store.is_local:
            yield
            return
        claims, give_up = f"{REGISTER}:writes:{digest(graph or '')}", time.monotonic() + _LONGEST_WAIT
        for tries in count():
            claim = self._register(store, claims, f"{SCRATCH_PREFIX}{int(time.time())}")
            rivals = [run for run, entry in entries(store) if entry[1] == claims and self._is_rival(run, entry[2])]
            if not rivals:
                break
            self._release(store, claim)
            if time.monotonic() > give_up:
                raise StoreError(f"another run is still writing <{graph}> in {store.name}: {rivals[0].iri}")
            if tries == 5:
                log.warning("waiting for another run that is writing <%s>", graph)
            _step_back(tries)
        yield
        self._release(store, claim)

    def _is_rival(self, run: Run, claimed: str) -> bool:
        since = claimed.removeprefix(SCRATCH_PREFIX)
        is_recent = run.is_here or (since.isdigit() and time.time() - int(since) < _CLAIM_SECONDS)
        return run != self._run and is_recent and not run.is_dead

    def _release(self, store: Store, claim: Entry) -> None:
        _remove(store, [claim])
        self._entries[store].remove(claim)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            for store, own in self._entries.items():
                try:
                    with store.in_haste() if error else nullcontext():
                        self._clear(store, own[::-1])
                except StoreError as failure:
                    # After a failed run this is the same fault again, and would hide its first message.
                    message = "scratch graphs are left until the next run that writes: %s"
                    log.log(logging.DEBUG if error else logging.WARNING, message, failure)
        finally:
            self._run.end()

    @staticmethod
    def _clear(store: Store, own: list[Entry]) -> None:
        graphs = [name for _, predicate, name in own if predicate == _OWNS]
        # An update that was cut off may go on filling a graph after that is dropped.
        while store.may_be_writing and graphs:
            store.update(*(render("drop.ru", graph=graph) for graph in graphs), repeatable=True)
            time.sleep(_SETTLING_SECONDS)
            graphs = [graph for graph in graphs if store.size(graph)]
        _remove(store, own)
