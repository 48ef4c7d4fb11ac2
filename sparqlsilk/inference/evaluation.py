"""Runs a program to its fixpoint, as updates on two scratch graphs."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count

import polars as pl

from sparqlsilk.errors import SparqlSilkError
from sparqlsilk.inference.clauses import matching
from sparqlsilk.inference.program import Program, Stratum
from sparqlsilk.inference.relations import Clause, Pattern, Relation
from sparqlsilk.inference.syntax import Call, Constant, Variable
from sparqlsilk.stores.profiles import Profile
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Page, Select, digest, render
from sparqlsilk.stores.terms import TYPE

_FACTS_PER_UPDATE = 200
MOST_FACTS_IN_A_CYCLE = 20_000_000


@dataclass(frozen=True)
class Layout:
    """What the templates must know. Triples are inferred into `inferred`, and tables are in `work`."""

    profile: Profile
    data: str
    inferred: str
    work: str
    direct: frozenset[Relation]
    type: str = TYPE

    def iri(self, relation: Relation, *parts: object) -> str:
        return ":".join([self.work, digest(f"{relation.kind} {relation.name}")[:12], *map(str, parts)])

    def has_nodes(self, relation: Relation) -> bool:
        """Each tuple is a blank node with a triple for each column."""
        return relation.kind == "table" and relation not in self.direct

    @staticmethod
    def variable(variable: Variable) -> str:
        """The compiler's own variables start with "#", and wildcards with "_"."""
        name = re.sub("^#", "_", re.sub("^_", "_any", variable.name))
        return f"?{name}" if re.fullmatch("[A-Za-z0-9_]+", name) else f"?_x{name.encode().hex()}"


def _all_of(relation: Relation, columns: int) -> Pattern:
    return Pattern(relation, tuple(Variable(f"c{column}") for column in range(columns)))


class Evaluation:
    def __init__(
        self, program: Program, store: Store, layout: Layout, max_rounds: int, trace: Callable[[str], None]
    ) -> None:
        """`trace` is told each update."""
        self._program, self._store, self._layout, self._max_rounds, self._trace = (
            program,
            store,
            layout,
            max_rounds,
            trace,
        )
        self._columns = {name.relation: len(name.columns) for name in program.names.values()}
        self._has_tuples: dict[Relation, bool] = {}
        self.rounds = 0

    def _select(self, relation: Relation, *, new_in: int | None = None, as_text: bool = False) -> Select:
        columns = {"class": 1, "property": 2, "triple": 3}.get(relation.kind) or self._columns[relation]
        return Select.of(
            "inference/tuples.rq", at=self._layout, pattern=_all_of(relation, columns), round=new_in, as_text=as_text
        )

    def is_filled(self, relation: Relation) -> bool:
        if relation not in self._has_tuples:
            query = replace(self._select(relation), distinct=False).text(
                page=Page(0, 1), sealed=not self._store.is_local
            )
            is_derived = relation.kind != "table" or relation in self._program.clauses
            self._has_tuples[relation] = is_derived and bool(len(self._store.answer(query)))
        return self._has_tuples[relation]

    def _update(self, updates: list[str]) -> None:
        if updates:
            self._trace(" ;\n".join(updates))
            self._store.update(*updates, repeatable=self._layout.profile.atomic_requests)

    def _text(self, clause: Clause, number: int | None, new: int | None = None, *, is_recursive: bool = True) -> str:
        """With a `number`, what it derives is marked as new in that round. The pattern `new` reads the round before."""
        head, match = clause.head, clause.match
        if new is not None:
            # The few new tuples come first, for stores that keep the order.
            patterns = [*match.patterns, *(p for found in clause.present for p in found.patterns)]
            tests = (*match.tests, *(test for found in clause.present for test in found.tests))
            match = replace(match, patterns=(patterns.pop(new), *patterns), tests=tests)
            clause = replace(clause, match=match, present=())
        if head.relation.kind != "table":
            resources = [term for term in head.terms[: 1 + (head.relation.kind == "triple")] if term.kind != "iri"]
            tests = (*match.tests, *(Call("!", (Call("is_literal", (term,)),)) for term in resources))
            clause = replace(clause, match=replace(match, tests=tests))
        columns = tuple(t if isinstance(t, Constant) else Variable(f"#column{at}") for at, t in enumerate(head.terms))
        derived = replace(head, terms=columns)
        # A table may have a tuple twice, as long as no recursion takes it for new.
        known = matching([derived], "#h") if is_recursive or head.relation.kind != "table" else None
        values = {"derived": derived, "known": known, "round": number, "reads_new": new is not None}
        return render("inference/rule.ru", at=self._layout, clause=clause, **values)

    def _add_facts(self, facts: list[Pattern]) -> None:
        for start in range(0, len(facts), _FACTS_PER_UPDATE):
            self._update(
                [render("inference/facts.ru", at=self._layout, facts=facts[start : start + _FACTS_PER_UPDATE])]
            )

    def _run(self, stratum: Stratum) -> None:
        facts = [c for c in stratum.clauses if c.head.relation.kind == "table" and _is_fact(c)]
        rules = [c for c in stratum.clauses if not (c.head.relation.kind == "table" and _is_fact(c))]
        rules = [c for c in rules if all(stratum.grows(read) or self.is_filled(read) for read in c.needs)]
        self._add_facts([fact.head for fact in facts])
        recursive = [clause for clause in rules if any(map(stratum.grows, clause.needs))]
        # What is new in a relation that overlaps others cannot be told by its name.
        is_marked = all(read in stratum.relations for c in recursive for read in c.needs if stratum.grows(read))
        is_marked &= all(a == b or not a.feeds(b) for a in stratum.relations for b in stratum.relations)
        self._update([self._text(clause, None, is_recursive=False) for clause in rules if clause not in recursive])
        if recursive:
            (self._semi_naively if is_marked else self._naively)(stratum, recursive)
        if facts or rules:
            self._has_tuples = {r: found for r, found in self._has_tuples.items() if found or not stratum.grows(r)}

    def _semi_naively(self, stratum: Stratum, clauses: list[Clause]) -> None:
        updates, total = [self._text(clause, 1) for clause in clauses], 0
        heads = dict.fromkeys(clause.head.relation for clause in clauses)
        for number in count(1):
            self._update(updates)
            new = {
                head: self._store.count(replace(self._select(head, new_in=number), distinct=False)) for head in heads
            }
            total += sum(new.values())
            if not any(new.values()):
                return
            self._count_round(number, total, next(clause for clause in clauses if new[clause.head.relation]))
            updates = [
                self._text(clause, number + 1, place)
                for clause in clauses
                for place, pattern in enumerate(p for match in (clause.match, *clause.present) for p in match.patterns)
                if new.get(pattern.relation)
            ]

    def _naively(self, stratum: Stratum, clauses: list[Clause]) -> None:
        def size() -> int:
            return self._store.size(self._layout.inferred) + self._store.size(self._layout.work)

        before = size()
        for number in count(1):
            self._update([self._text(clause, None) for clause in clauses])
            if before == (before := size()):
                return
            self._count_round(number, before, clauses[0])

    def _count_round(self, number: int, facts: int, clause: Clause) -> None:
        self.rounds += 1
        if number >= self._max_rounds or facts > MOST_FACTS_IN_A_CYCLE:
            limit = (
                f"{number:,} rounds (--max-rounds)"
                if number >= self._max_rounds
                else f"{MOST_FACTS_IN_A_CYCLE:,} facts"
            )
            raise SparqlSilkError(
                f"{clause.place.file}:{clause.place.line}: the rule still derives new facts after {limit}"
            )

    def run(self, wanted: Iterable[Relation]) -> None:
        for stratum in self._program.strata(wanted):
            self._run(stratum)

    def tuples(self, relation: Relation) -> pl.DataFrame:
        """As text, in order."""
        rows = self._store.select(self._select(relation, as_text=True)).unique()
        return rows.sort(rows.columns)


def _is_fact(clause: Clause) -> bool:
    has_body = clause.match.patterns or clause.match.tests or clause.counts or clause.absent
    return not has_body and all(isinstance(term, Constant) for term in clause.head.terms)
