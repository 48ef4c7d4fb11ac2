"""Resolves `owl:sameAs` links: each cluster becomes one resource."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Unpack

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.identity.conflicts import POLICIES, Claim, Policy
from sparqlsilk.identity.graphs import OpenGraph, as_list, check_result, full_iris, open_graph, rewrite
from sparqlsilk.linker.options import StoreArguments
from sparqlsilk.links.files import check_not_read
from sparqlsilk.operators.xsd import epoch_milliseconds
from sparqlsilk.spec.builder import Data
from sparqlsilk.spec.prefixes import checked_iri
from sparqlsilk.stores.templates import digest
from sparqlsilk.stores.terms import SAME_AS

MODIFIED = "http://purl.org/dc/terms/modified"

log = logging.getLogger("sparqlsilk")


@dataclass(frozen=True)
class FuseReport:
    clusters: int
    members: int
    triples: int
    values_dropped: int
    # By the cluster's IRI: the size of each large one, and the members in the first preferred namespace.
    large: Mapping[str, int]
    several_references: Mapping[str, tuple[str, ...]]


def fuse(
    data: Data | Sequence[Data] | None = None,
    *,
    graph: str | Sequence[str] = (),
    links: Data | Sequence[Data] = (),
    links_graph: str | Sequence[str] = (),
    prefer: Sequence[str] = (),
    policies: Mapping[str, str] | None = None,
    modified: str = MODIFIED,
    large: int = 50,
    prefixes: Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    into: str | None = None,
    replace: bool = False,
    **store: Unpack[StoreArguments],
) -> FuseReport:
    """Merge files or graphs along their links. The options are those of the `fuse` command."""
    files, graphs, link_graphs = as_list(data), as_list(graph), list(map(checked_iri, as_list(links_graph)))
    if files and link_graphs:
        raise InputError("--links-graph is for --graph; with files, give --links")
    for name in (policies or {}).values():
        if name not in POLICIES:
            raise InputError(unknown("policy", name, POLICIES))
    chosen = {full_iris([name], prefixes)[0]: POLICIES[policy] for name, policy in (policies or {}).items()}
    namespaces, (modified,) = full_iris(prefer, prefixes), full_iris([modified], prefixes)
    check_result(files or None, [*graphs, *link_graphs], output, into, replace, needed=True)
    check_not_read(output, *files, *as_list(links))
    with open_graph(next(iter(files), None), next(iter(graphs), None), output, into, replace, store) as opened:
        inputs = [opened.name, *map(opened.add, files[1:]), *map(opened.existing, graphs[1:])]
        link_graphs = [*link_graphs, *map(opened.add, as_list(links))] or inputs
        selects = (opened.select("related", graph=name, predicate=SAME_AS, iris_only=True) for name in link_graphs)
        fusion = _Fusion(
            opened, inputs, _clusters(p for s in selects for p in opened.store.select(s).rows()), namespaces
        )
        stage = opened.copy(inputs)
        _warn_of_idle_options(opened, stage, fusion.clusters, chosen, namespaces)
        dropped = sum(fusion.settle(stage, name, policy, modified) for name, policy in chosen.items() if policy)
        rewrite(opened.store, stage, fusion.mapping)
        opened.update("drop_self_links", graph=stage)
        opened.deliver(stage, into)
        triples = opened.store.size(stage)
    clusters = fusion.clusters
    references = {
        iri: tuple(m for m in members if m.startswith(tuple(namespaces[:1]))) for iri, members in clusters.items()
    }
    return FuseReport(
        clusters=len(clusters),
        members=sum(map(len, clusters.values())),
        triples=triples,
        values_dropped=dropped,
        large={iri: len(members) for iri, members in clusters.items() if len(members) > large},
        several_references={iri: found for iri, found in references.items() if len(found) > 1},
    )


def _warn_of_idle_options(
    opened: OpenGraph, data: str, clusters: Mapping[str, list[str]], properties: Iterable[str], namespaces: list[str]
) -> None:
    for name in properties:
        if not opened.store.count(opened.select("related", graph=data, predicate=name).suited_to(opened.store.profile)):
            log.warning("the data has no <%s>, so its policy does nothing", name)
    for namespace in namespaces if clusters else ():
        if not any(member.startswith(namespace) for members in clusters.values() for member in members):
            log.warning("no linked IRI starts with %s", namespace)


def _clusters(links: Iterable[tuple[str, ...]]) -> list[list[str]]:
    """
    >>> sorted(map(sorted, _clusters([("a", "b"), ("c", "b"), ("d", "e"), ("f", "f")])))
    [['a', 'b', 'c'], ['d', 'e']]
    """
    neighbours = defaultdict(set)
    for source, target in links:
        neighbours[source].add(target)
        neighbours[target].add(source)
    unseen, clusters = set(neighbours), []
    while unseen:
        cluster = [unseen.pop()]
        for member in cluster:
            cluster += neighbours[member] & unseen
            unseen -= neighbours[member]
        clusters += [cluster] if len(cluster) > 1 else []
    return clusters


class _Fusion:
    def __init__(self, opened: OpenGraph, inputs: list[str], clusters: list[list[str]], namespaces: list[str]) -> None:
        self._opened, self._inputs, self._namespaces = opened, inputs, namespaces
        ordered = (sorted(members, key=lambda iri: (self._preference(iri), iri)) for members in clusters)
        self.clusters = {members[0]: members for members in sorted(ordered)}
        self._iri_of = {member: iri for iri, members in self.clusters.items() for member in members}
        self.mapping = mapping = opened.new()
        members = [(member, f"{mapping}:cluster", iri) for member, iri in self._iri_of.items()]
        opened.insert(
            mapping, members + [(member, f"{mapping}:iri", iri) for member, _, iri in members if member != iri]
        )

    def _preference(self, iri: str) -> int:
        return next((at for at, start in enumerate(self._namespaces) if iri.startswith(start)), len(self._namespaces))

    def _claims(self, property: str) -> Iterable[Claim]:
        for number, graph in enumerate(self._inputs):
            select = self._opened.select("member_values", graph=graph, clusters=self.mapping, property=property)
            for member, text, language in self._opened.store.select(select).rows():
                value = self._iri_of.get(text, text) if language == "-" else text
                yield Claim(member, text, language, value, (self._preference(member), number))

    def settle(self, stage: str, property: str, policy: Policy, modified: str) -> int:
        """Remove the losing values from the copy of the data, and count them. Languages do not compete."""
        changed: dict[str, int] = {}
        for claim in self._claims(modified) if policy is POLICIES["latest"] else ():
            if (time := epoch_milliseconds(claim.text)) is not None:
                changed[claim.member] = max(time, changed.get(claim.member, time))
        rivals = defaultdict(list)
        for claim in self._claims(property):
            rivals[self._iri_of[claim.member], claim.language.strip("-")].append(claim)
        lost = set()
        for claims in rivals.values():
            kept = policy(claims, changed)
            lost |= {(claim.member, f"{claim.language} {claim.text}") for claim in claims if claim.value not in kept}
        if lost:
            losers = self._opened.new()
            self._opened.insert(losers, ((member, f"{losers}:loses", f"{losers}:{digest(t)}") for member, t in lost))
            self._opened.update("drop_losers", graph=stage, property=property, losers=losers)
        return len(lost)
