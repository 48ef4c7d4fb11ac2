"""Puts triples into a named graph, all or none."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import pyoxigraph as ox

from sparqlsilk.stores.scratch import Scratch
from sparqlsilk.stores.staging import publish, verify
from sparqlsilk.stores.store import Store

# Below the 10 MB from which Virtuoso handles a request body differently.
_BATCH_CHARACTERS = 2_000_000
_XSD_STRING = ox.NamedNode("http://www.w3.org/2001/XMLSchema#string")


def load_triples(store: Store, triples: Iterable[ox.Triple], graph: str, *, replace: bool) -> int:
    """Returns the number of distinct triples loaded."""
    with Scratch() as scratch:
        scratch.check_writable(store, graph)
        stage = scratch.graph(store)
        size, least = fill(store, triples, stage)
        publish(scratch, store, stage, graph, least, replace=replace, has_literals=True)
    return size


def fill(store: Store, triples: Iterable[ox.Triple], stage: str) -> tuple[int, int]:
    """Put triples into a scratch graph, and check them. Returns its size, and the least that a store may count."""
    surely_distinct: set[int] = set()

    def counted() -> Iterator[ox.Triple]:
        for triple in triples:
            # A store may take two typed literals for one value: 1 and 01.
            value = triple.object
            typed = isinstance(value, ox.Literal) and not value.language and value.datatype != _XSD_STRING
            surely_distinct.add(hash((triple.subject, triple.predicate, None if typed else value)))
            yield triple

    for batch in _batches(counted(), store.profile.triples_per_insert):
        store.insert(stage, batch, bulk=True)
    return verify(store, stage, len(surely_distinct)), len(surely_distinct)


def _batches(triples: Iterable[ox.Triple], most_with_blank_nodes: int) -> Iterator[list[str]]:
    """N-Triples lines. Triples that are connected through blank nodes stay in one batch."""
    batch: list[str] = []
    characters = 0
    with_blank_nodes = []
    for triple in triples:
        if isinstance(triple.subject, ox.BlankNode) or isinstance(triple.object, ox.BlankNode):
            with_blank_nodes.append(triple)
            continue
        batch.append(f"{triple} .")
        characters += len(batch[-1])
        if characters > _BATCH_CHARACTERS:
            yield batch
            batch, characters = [], 0
    for component in _components(with_blank_nodes):
        lines = [f"{triple} ." for triple in component]
        size = sum(map(len, lines))
        if batch and (len(batch) + len(lines) > most_with_blank_nodes or characters + size > _BATCH_CHARACTERS):
            yield batch
            batch, characters = [], 0
        batch += lines
        characters += size
    if batch:
        yield batch


def _components(triples: list[ox.Triple]) -> Iterable[list[ox.Triple]]:
    parents: dict[object, object] = {}

    def root(node: object) -> object:
        while (parent := parents.setdefault(node, node)) != node:
            parents[node] = parents[parent]
            node = parents[node]
        return node

    for triple in triples:
        if isinstance(triple.subject, ox.BlankNode) and isinstance(triple.object, ox.BlankNode):
            parents[root(triple.subject)] = root(triple.object)
    components = defaultdict(list)
    for triple in triples:
        node = triple.subject if isinstance(triple.subject, ox.BlankNode) else triple.object
        components[root(node)].append(triple)
    return components.values()
