"""Prefixed names."""

import re
from collections.abc import Callable, Mapping

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.stores.terms import is_iri

WELL_KNOWN = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dbpprop": "http://dbpedia.org/property/",
    "dcterms": "http://purl.org/dc/terms/",
}


def checked_iri(text: str) -> str:
    if not is_iri(text):
        raise InputError(f'"{text}" is no absolute IRI')
    return text


class Prefixes:
    """`on_assumed` is told of each use of a well-known prefix that was not declared."""

    def __init__(
        self, declared: Mapping[str, str], on_assumed: Callable[[str], None] | None = None, hint: str = ""
    ) -> None:
        self._hint = hint
        self._declared, self._on_assumed = dict(declared), on_assumed

    def expand(self, name: str) -> str:
        """The IRI for `prefix:name` or `<iri>`."""
        if name.startswith("<") and name.endswith(">"):
            return checked_iri(name[1:-1])
        prefix, colon, local = name.partition(":")
        if not colon:
            raise InputError(f'"{name}" is no name; write prefix:{name} or a full IRI in angle brackets')
        namespace = self._declared.get(prefix, WELL_KNOWN.get(prefix))
        if namespace is None:
            if prefix in ("http", "https", "urn"):
                raise InputError("a full IRI needs angle brackets here, written &lt; and &gt; in XML")
            raise InputError(unknown("prefix", prefix, [*self._declared, *WELL_KNOWN]) + self._hint)
        if prefix not in self._declared and self._on_assumed:
            self._on_assumed(prefix)
        return checked_iri(namespace + local)

    def expand_or_keep(self, name: str) -> str:
        """As `expand`, where a full IRI may also stand without brackets."""
        name = name.strip()
        return checked_iri(name) if re.match(r"urn:|[a-zA-Z][\w+.-]*://", name) else self.expand(name)
