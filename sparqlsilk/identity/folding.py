"""Hashes the blank nodes that lie too deep for rounds in the store, and says why the others stay."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sparqlsilk.stores.templates import digest


@dataclass
class Node:
    described: bool = False
    # The digests of its pairs so far.
    pairs: set[str] = field(default_factory=set)
    # (property, handle) for each object that has no IRI yet.
    waiting: list[tuple[str, str]] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        return not (self.pairs or self.waiting)


def iri_pair(predicate: str, iri: str) -> str:
    """As `mapped_pair` in `hashing/recipe.rq.j2`."""
    return digest(f"{predicate} I {iri}")


def fold(nodes: Mapping[str, Node], base: str) -> dict[str, str]:
    """The IRI of each node that can have one, innermost first, in linear time."""
    parents = _parents(nodes)
    missing = {handle: len(node.waiting) for handle, node in nodes.items()}
    ready = [handle for handle, count in missing.items() if not count]
    iris: dict[str, str] = {}
    while ready:
        node = nodes[handle := ready.pop()]
        if node.described and not node.is_empty:
            pairs = node.pairs | {iri_pair(predicate, iris[child]) for predicate, child in node.waiting}
            iris[handle] = base + digest("".join(sorted(pairs)))
            for parent in parents[handle]:
                missing[parent] -= 1
                ready += [] if missing[parent] else [parent]
    return iris


def reasons(nodes: Mapping[str, Node], hashed: Iterable[str]) -> Counter[str]:
    """Counts the other nodes under the first reason that holds."""
    cyclic = _in_cycles(nodes)

    def reason(handle: str) -> str:
        if nodes[handle].is_empty:
            return "empty"
        if not nodes[handle].described:
            return "under_described"
        return "in_cycles" if handle in cyclic else "above_others"

    return Counter(map(reason, nodes.keys() - hashed))


def _parents(nodes: Mapping[str, Node]) -> Mapping[str, Sequence[str]]:
    parents = defaultdict(list)
    for handle, node in nodes.items():
        for _, child in node.waiting:
            parents[child].append(handle)
    return parents


def _in_cycles(nodes: Mapping[str, Node]) -> set[str]:
    """Kosaraju's algorithm, without recursion: a list is as deep as it is long."""
    finished: list[str] = []
    unassigned: set[str] = set()
    stack = [(handle, False) for handle in nodes]
    while stack:
        handle, leaving = stack.pop()
        if leaving:
            finished.append(handle)
        elif handle not in unassigned:
            unassigned.add(handle)
            stack += [(handle, True), *((child, False) for _, child in nodes[handle].waiting)]
    parents, cyclic = _parents(nodes), set[str]()
    for root in reversed(finished):
        component = [root] if root in unassigned else []
        unassigned.discard(root)
        for member in component:
            reached = unassigned.intersection(parents[member])
            unassigned -= reached
            component += reached
        if len(component) > 1 or root in parents[root]:
            cyclic.update(component)
    return cyclic
