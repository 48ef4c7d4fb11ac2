"""Orders clauses into strata, and chooses how each table is stored."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

from sparqlsilk.inference.clauses import LITERALS, Name, compiled
from sparqlsilk.inference.relations import Clause, Relation
from sparqlsilk.inference.syntax import Declaration, Rule, Term

RESULTS = Relation("table", "validation_result")


@dataclass(frozen=True)
class Stratum:
    relations: frozenset[Relation]
    clauses: Sequence[Clause]

    def grows(self, read: Relation) -> bool:
        return any(relation.feeds(read) for relation in self.relations)


class Program:
    def __init__(self, statements: Iterable[Rule | Declaration], built_in: Mapping[str, Name]) -> None:
        self.names, rules = dict(built_in), []
        for statement in statements:
            if isinstance(statement, Rule):
                rules.append(statement)
            elif statement.relation not in LITERALS:
                name = Name(Relation("table", statement.relation), statement.columns)
                # A program for Souffle may declare again what the schema has.
                if len(self.names.setdefault(statement.relation, name).columns) != len(name.columns):
                    raise statement.place.error(f'"{statement.relation}" is already a relation with other columns')
        self.clauses: dict[Relation, list[Clause]] = defaultdict(list)
        for clause in dict.fromkeys(compiled(rule, self.names) for rule in rules):
            self.clauses[clause.head.relation].append(clause)
        self._reached = {relation: self._reach([relation]) for relation in self.clauses}
        for relation, clauses in self.clauses.items():
            for clause in clauses:
                if any(relation in self._reached[head] for head in self._heads_of(clause.needs_complete)):
                    raise clause.place.error(
                        "the rule negates or counts a relation that depends on the rule's own result"
                    )

    def _heads_of(self, read: Iterable[Relation]) -> set[Relation]:
        return {head for relation in set(read) for head in self.clauses if head.feeds(relation)}

    @cached_property
    def _sources(self) -> dict[Relation, set[Relation]]:
        return {
            head: self._heads_of(read for clause in clauses for read in (*clause.needs, *clause.needs_complete))
            for head, clauses in self.clauses.items()
        }

    def _reach(self, start: Iterable[Relation]) -> set[Relation]:
        """These relations, and all that they are derived from."""
        reached, frontier = set[Relation](), set(start)
        while frontier:
            reached |= frontier
            frontier = {source for relation in frontier for source in self._sources[relation]} - reached
        return reached

    def strata(self, wanted: Iterable[Relation]) -> list[Stratum]:
        """Those that the wanted relations need, each after its sources."""
        needed = self._reach(self._heads_of(wanted))
        cycles = {
            r: frozenset(o for o in self._reached[r] if r in self._reached[o]) for r in self.clauses if r in needed
        }
        order: TopologicalSorter[frozenset[Relation]] = TopologicalSorter()
        for relation, cycle in cycles.items():
            order.add(cycle, *(other for source, other in cycles.items() if source in self._sources[relation] - cycle))
        return [
            Stratum(cycle, [clause for relation in cycles if relation in cycle for clause in self.clauses[relation]])
            for cycle in order.static_order()
        ]

    @cached_property
    def direct(self) -> set[Relation]:
        """The tables whose tuples can be triples: one or two columns, of which the first never has a literal."""
        tables = {
            name.relation for name in self.names.values() if name.relation.kind == "table" and 0 < len(name.columns) < 3
        }

        def is_resource(term: Term, clause: Clause) -> bool:
            patterns = [pattern for match in (clause.match, *clause.present) for pattern in match.patterns]
            subjects = [p.terms[0] for p in patterns if p.relation.kind != "table" or p.relation in tables]
            return term.kind == "iri" or term in subjects

        while doubtful := {
            t for t in tables if not all(is_resource(c.head.terms[0], c) for c in self.clauses.get(t, ()))
        }:
            tables -= doubtful
        return tables
