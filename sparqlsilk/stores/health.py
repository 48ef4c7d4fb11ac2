"""Finds out what an endpoint offers, without changing anything in it."""

from dataclasses import dataclass
from uuid import uuid4

from sparqlsilk.errors import RefusedError, StoreError
from sparqlsilk.stores import scratch
from sparqlsilk.stores.access import shown
from sparqlsilk.stores.remote import RemoteStore
from sparqlsilk.stores.retrying import PassingError
from sparqlsilk.stores.templates import render
from sparqlsilk.stores.terms import SCRATCH_PREFIX

# Enough to meet the usual caps, and no burden to a public endpoint.
ROWS_ASKED_FOR = 100_001


@dataclass(frozen=True)
class DoctorReport:
    endpoint: str
    kind: str
    # The `Server` header.
    server: str
    method: str
    result_format: str
    # None if `ROWS_ASKED_FOR` rows arrive.
    row_cap: int | None
    update_endpoint: str
    takes_updates: bool
    # Why it takes none.
    refusal: str
    pushed_down: tuple[str, ...]
    # Those of runs that are known to have ended, and of the others.
    abandoned_scratch_graphs: int
    other_scratch_graphs: int


def _refusal_of_updates(store: RemoteStore) -> str:
    nothing = f"{SCRATCH_PREFIX}{uuid4().hex}"
    try:
        store.update(render("change_nothing.ru", graph=nothing, nothing=nothing), repeatable=True)
    except StoreError as error:
        # A store that is busy has not said no.
        if isinstance(error.__cause__, PassingError):
            raise
        return str(error)
    return ""


def _pushed_down(store: RemoteStore, *, takes_updates: bool) -> list[str]:
    profile = store.profile
    work = ["restrictions", "paths, one step at a time if they repeat" if profile.loses_paths else "paths"]
    if profile.computes:
        work += ["coarse blocking keys"] * (store.method == "POST") + ["transforms, on the values that it gets right"]
        if takes_updates:
            work += ["exact-key joins", "blank-node hashing, keys and fusion"]
        elif profile.joins_computed_keys:
            work += ["exact-key joins that need no scratch graph, with --pushdown always"]
    return work


def examine(store: RemoteStore) -> DoctorReport:
    kind = store.profile.name
    assert store.greeting, "finding the profile takes a first query"
    rows = len(store.answer(render("many_rows.rq", rows=ROWS_ASKED_FOR)))
    refusal = _refusal_of_updates(store)
    try:
        owners = [run for run, (_, _, name) in scratch.entries(store) if name.startswith(run.iri)]
    except RefusedError:
        owners = []
    abandoned = sum(run.is_dead for run in owners)
    return DoctorReport(
        endpoint=store.name,
        kind=kind,
        server=store.greeting.headers.get("server", ""),
        method=store.method,
        result_format=store.greeting.media_type,
        row_cap=rows if rows < ROWS_ASKED_FOR else None,
        update_endpoint=shown(store.update_address),
        takes_updates=not refusal,
        refusal=refusal,
        pushed_down=tuple(_pushed_down(store, takes_updates=not refusal)),
        abandoned_scratch_graphs=abandoned,
        other_scratch_graphs=len(owners) - abandoned,
    )
