"""Where a relation's tuples are in a store, and rules in those terms."""

from dataclasses import dataclass, field
from typing import Literal

from sparqlsilk.inference.syntax import Call, Constant, Place, Term, Variable
from sparqlsilk.stores.terms import TYPE


@dataclass(frozen=True)
class Relation:
    """A `property` or `class` is the triples with that IRI, asserted or inferred. A `table` is in a scratch graph."""

    kind: Literal["property", "class", "triple", "table"]
    name: str = ""
    # Only what the data itself says.
    is_asserted: bool = False

    def feeds(self, read: "Relation") -> bool:
        """Whether deriving this relation can add to the other."""
        if read.is_asserted or "table" in (self.kind, read.kind):
            return self == read
        is_about_types = {self.kind, read.kind} == {"class", "property"} and TYPE in (self.name, read.name)
        return self == read or "triple" in (self.kind, read.kind) or is_about_types


TRIPLE = Relation("triple")


@dataclass(frozen=True)
class Pattern:
    relation: Relation
    terms: tuple[Term, ...]

    @classmethod
    def of(cls, relation: Relation, terms: tuple[Term, ...]) -> "Pattern":
        """As narrowly as its constants allow, so that it depends on as little as possible."""
        named = terms[-2 + (relation.kind == "property")] if len(terms) > 1 else None
        if isinstance(named, Constant) and named.kind == "iri":
            if relation.kind == "triple":
                return cls.of(Relation("property", named.text, relation.is_asserted), terms[::2])
            if relation.kind == "property" and relation.name == TYPE:
                return cls(Relation("class", named.text, relation.is_asserted), terms[:1])
        return cls(relation, terms)


@dataclass(frozen=True)
class Match:
    """Patterns with variables and IRIs only, and tests on those variables."""

    patterns: tuple[Pattern, ...]
    tests: tuple[Call, ...] = ()


@dataclass(frozen=True)
class Counted:
    result: Variable
    match: Match
    groups: tuple[Variable, ...]
    counted: tuple[Variable, ...]
    # The rule fails unless the count is above this, or -1.
    above: int

    @property
    def is_positive(self) -> bool:
        return self.above >= 0


@dataclass(frozen=True)
class Clause:
    """A safe rule. Variables that are computed have been replaced by their expressions."""

    head: Pattern
    match: Match
    counts: tuple[Counted, ...]
    # Those that bind no variable of their own are only looked up for the rows that pass the tests.
    present: tuple[Match, ...]
    absent: tuple[Match, ...]
    place: Place = field(compare=False)

    @property
    def needs(self) -> list[Relation]:
        """If one of these is empty, the clause derives nothing."""
        matches = (self.match, *self.present, *(count.match for count in self.counts if count.is_positive))
        return [pattern.relation for match in matches for pattern in match.patterns]

    @property
    def needs_complete(self) -> list[Relation]:
        matches = (*self.absent, *(count.match for count in self.counts))
        return [pattern.relation for match in matches for pattern in match.patterns]
