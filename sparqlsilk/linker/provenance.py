"""Describes a run's links in RDF: a VoID linkset for each interlink, and a statement with each link's confidence."""

from collections.abc import Iterator, Sequence
from hashlib import sha256

import polars as pl
import pyoxigraph as ox

from sparqlsilk.linker.outcome import Outcome
from sparqlsilk.linker.workspace import Place
from sparqlsilk.links.linkset import LinkSet
from sparqlsilk.spec.model import Spec
from sparqlsilk.version import __version__

_NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "void": "http://rdfs.org/ns/void#",
    "dcterms": "http://purl.org/dc/terms/",
    "prov": "http://www.w3.org/ns/prov#",
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "align": "http://knowledgeweb.semanticweb.org/heterogeneity/alignment#",
}
Term = ox.NamedNode | ox.Literal


def _term(name: str) -> ox.NamedNode:
    prefix, _, local = name.partition(":")
    return ox.NamedNode(_NAMESPACES[prefix] + local)


PROVENANCE_PROPERTIES = [
    _term(f"{prefix}:{name}").value
    for prefix, names in {
        "rdf": "type subject predicate object",
        "rdfs": "label",
        "void": "sparqlEndpoint linkPredicate subjectsTarget objectsTarget triples",
        "dcterms": "identifier creator isPartOf",
        "prov": "wasDerivedFrom",
        "sd": "name",
        "align": "measure",
    }.items()
    for name in names.split()
]


def _named(kind: str, *content: object) -> ox.NamedNode:
    """The same content has the same name, so a rerun adds nothing."""
    return ox.NamedNode(f"urn:sparqlsilk:{kind}:{sha256(repr(content).encode()).hexdigest()[:32]}")


def _about(subject: ox.NamedNode, facts: dict[str, Term | None]) -> Iterator[ox.Triple]:
    return (ox.Triple(subject, _term(name), value) for name, value in facts.items() if value is not None)


def _dataset(place: Place) -> tuple[ox.NamedNode, dict[str, Term | None]]:
    """Of a file only the name is given, because its path means nothing to others."""
    graph = ox.NamedNode(place.graph) if place.graph and not place.file else None
    endpoint = None if place.store.is_local else ox.NamedNode(place.store.name)
    label = ox.Literal(place.file.path.name) if place.file else None
    facts = {"rdf:type": _term("void:Dataset"), "sd:name": graph, "void:sparqlEndpoint": endpoint, "rdfs:label": label}
    return _named("dataset", *map(str, facts.values())), dict(facts)


def describe(spec: Spec, outcomes: Sequence[Outcome], graph: str | None) -> Iterator[ox.Triple]:
    """`graph` holds the links."""
    plan = ox.NamedNode(f"urn:sha256:{spec.digest}")
    name = ox.Literal(spec.file.name) if spec.file else None
    yield from _about(
        plan, {"rdf:type": _term("prov:Plan"), "dcterms:identifier": ox.Literal(spec.digest), "rdfs:label": name}
    )
    for outcome in outcomes:
        interlink, links = outcome.task.plan.interlink, LinkSet(pl.concat(outcome.links))
        (source, source_facts), (target, target_facts) = _dataset(outcome.task.source), _dataset(outcome.task.target)
        content = sha256(links.frame.write_csv().encode()).hexdigest()
        linkset = _named("linkset", spec.digest, spec.dialect, interlink.id, graph, str(source), str(target), content)
        yield from _about(source, source_facts)
        yield from _about(target, target_facts)
        yield from _about(
            linkset,
            {
                "rdf:type": _term("void:Linkset"),
                "rdfs:label": ox.Literal(interlink.id),
                "void:linkPredicate": ox.NamedNode(interlink.link_type),
                "void:subjectsTarget": source,
                "void:objectsTarget": target,
                "void:triples": ox.Literal(len(links)),
                "sd:name": ox.NamedNode(graph) if graph else None,
                "prov:wasDerivedFrom": plan,
                "dcterms:creator": ox.Literal(f"sparqlsilk {__version__}, in the Silk {spec.dialect} dialect"),
            },
        )
        for link in links:
            # An invalid IRI from a lax store can stand only as text.
            ends = [_iri_or_text(end) for end in (link.source, link.target)]
            yield from _about(
                _named("link", linkset.value, link.source, link.target),
                {
                    "rdf:type": _term("rdf:Statement"),
                    "rdf:subject": ends[0],
                    "rdf:predicate": ox.NamedNode(link.predicate),
                    "rdf:object": ends[1],
                    "align:measure": ox.Literal(link.confidence or 0.0),
                    "dcterms:isPartOf": linkset,
                },
            )


def _iri_or_text(text: str) -> Term:
    try:
        return ox.NamedNode(text)
    except ValueError:
        return ox.Literal(text)
