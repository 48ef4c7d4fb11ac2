"""Asks one side's store what it has: classes, entities, paths and values."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from sparqlsilk.discovery.names import Names
from sparqlsilk.linker.reading import read_named
from sparqlsilk.linker.walking import in_parts
from sparqlsilk.matching.columns import Columns
from sparqlsilk.planner import queries
from sparqlsilk.planner.expressions import of_path
from sparqlsilk.planner.plan import Side
from sparqlsilk.spec.paths import Move, PathInput
from sparqlsilk.spec.prefixes import WELL_KNOWN, Prefixes
from sparqlsilk.spec.restriction import parse_restriction
from sparqlsilk.stores.csv_files import COLUMN
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Select
from sparqlsilk.stores.terms import NOT_IN_IRI, SAME_AS, TYPE

_MOST_CLASSES, _MOST_PATHS = 200, 40
_ENTITIES_FOR_PATHS, _ROWS_FOR_PATHS = 200, 50_000
_LEAST_COVERAGE, _MOST_VALUES = 0.05, 50
_VOCABULARIES = (WELL_KNOWN["rdf"], WELL_KNOWN["rdfs"], WELL_KNOWN["owl"], "http://www.openlinksw.com/")
# Earlier links would give the answer away, and leave a rule that finds no new one.
_NOT_FOLLOWED = (TYPE, SAME_AS, COLUMN)


@dataclass(frozen=True)
class Probe:
    store: Store
    side: Side
    names: Names
    pool: Executor

    def classes(self) -> dict[str, int]:
        found = self.store.select(Select.of("discovery/classes.rq", graph=self.side.graph, most=_MOST_CLASSES))
        counts = {iri: int(count) for iri, count in found.sort("iri").iter_rows()}
        return {iri: count for iri, count in counts.items() if not iri.startswith(_VOCABULARIES)}

    def of_class(self, iri: str | None) -> "Probe":
        return replace(self, side=replace(self.side, restriction=parse_restriction("", "a", Prefixes({}), iri)))

    @cached_property
    def total(self) -> int:
        return self.store.count(queries.entities(self.side))

    def _named(self, entities: Select, most: int) -> pl.Series:
        iris = self.store.first(entities, most)["iri"].sort()
        return iris.filter(~iris.str.contains(NOT_IN_IRI))

    def first(self, most: int) -> pl.Series:
        """Whichever entities the store gives first."""
        return self._named(queries.entities(self.side), most)

    def among(self, iris: Sequence[str]) -> pl.Series:
        """Those that are entities of this side."""
        named = pl.Series(iris, dtype=pl.String)
        parts = in_parts(named.filter(~named.str.contains(NOT_IN_IRI)), self.store)
        selects = [Select.of("discovery/among.rq", side=self.side, subjects=part) for part in parts]
        return pl.concat(
            [named.clear().alias("iri"), *(rows["iri"] for rows in self.pool.map(self.store.select, selects))]
        )

    def starting_with(self, path: PathInput, starts: Iterable[str], length: int, most: int) -> pl.Series:
        values = {"side": self.side, "path": path, "starts": sorted(starts), "length": length}
        return self._named(Select.of("discovery/slice.rq", **values), most)

    def paths(self, iris: pl.Series) -> list[tuple[Move, ...]]:
        """Those of one or two steps that enough of these entities have, the commonest first."""
        subjects = next(iter(in_parts(iris.gather_every(len(iris) // _ENTITIES_FOR_PATHS + 1), self.store)), [])
        values = {"graph": self.side.graph, "subjects": subjects, "rows": _ROWS_FOR_PATHS}
        shapes = ("direct", "forward", "backward") if subjects else ()
        answers = self.pool.map(self.store.select, [Select.of("discovery/paths.rq", shape=s, **values) for s in shapes])
        found: dict[tuple[Move, ...], tuple[int, bool]] = {}
        for shape, answer in zip(shapes, answers, strict=True):
            for first, second, entities, count, literals in answer.iter_rows():
                steps = (Move(first, shape == "backward"), *[Move(second)] * bool(second))
                is_common = _LEAST_COVERAGE * len(subjects) <= int(entities) >= int(count) / _MOST_VALUES
                is_literal = 2 * int(literals) >= int(count)
                if is_common and (is_literal or not second) and first not in _NOT_FOLLOWED and second != COLUMN:
                    found[steps] = int(entities), is_literal
        # The IRI of a node that is described is the publisher's own invention.
        described = {steps[:1] for steps in found if len(steps) == 2}
        kept = [steps for steps, (_, is_literal) in found.items() if is_literal or steps not in described]
        return sorted(kept, key=lambda steps: (-found[steps][0] / len(steps), repr(steps)))[:_MOST_PATHS]

    def values(self, iris: pl.Series, paths: Sequence[PathInput]) -> Columns:
        return read_named(self.store, replace(self.side, reads=tuple(map(of_path, paths))), iris, self.pool)
