"""Reads both sides of a plan into columns."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import polars as pl

from sparqlsilk.linker.job import Task
from sparqlsilk.linker.walking import Walker, in_parts
from sparqlsilk.matching.columns import Columns
from sparqlsilk.operators.transform import VALUES_SCHEMA
from sparqlsilk.planner import queries
from sparqlsilk.planner.block_in_store import SHARE_NOT_WORTH_BEATING, reduces_enough, side_to_reduce
from sparqlsilk.planner.expressions import Expression
from sparqlsilk.planner.plan import CoarseKey, Side
from sparqlsilk.stores.paging import READS_OF_CHANGING_DATA, changing_data
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Select
from sparqlsilk.stores.terms import NOT_IN_IRI

# The store searches the list of blocks for each value, so it must stay short.
_MOST_BLOCKS = 10_000
_CHARACTERS_PER_BLOCK = 20


@dataclass(frozen=True)
class SideData:
    # Sorted, so that an entity's number depends neither on the store nor on the plan.
    iris: pl.Series
    columns: Columns
    # All that meet the restriction, also those left in the store.
    total: int
    blocked_on: CoarseKey | None = None


class Reader:
    def __init__(self, task: Task, pool: Executor) -> None:
        self._task, self._plan, self._pool = task, task.plan, pool

    def totals(self) -> tuple[int, int]:
        """The numbers of entities."""
        sources, targets = self._pool.map(lambda s: self._task.store(s).count(queries.entities(s)), self._plan.sides)
        return sources, targets

    def read(self) -> tuple[SideData, SideData]:
        source, target = self._plan.sides
        if self._plan.sample:
            return self._read_sample(source, self._plan.sample), self._read_sample(target, self._plan.sample)
        if self._plan.coarse_keys and (role := side_to_reduce(self._plan, *(totals := self.totals()))):
            larger, smaller = (source, target) if role == "source" else (target, source)
            (first,) = self.read_whole(smaller)
            if found := self.partners(larger, max(totals), first):
                second = SideData(found[0], self.read_named(larger, found[0]), max(totals), found[1])
            else:
                (second,) = self.read_whole(larger)
            return (second, first) if role == "source" else (first, second)
        first, second = self.read_whole(source, target)
        return first, second

    def read_whole(self, *sides: Side) -> list[SideData]:
        for _ in range(READS_OF_CHANGING_DATA):
            found = self._read_once(sides)
            changed = [self._task.store(side) for side, data in zip(sides, found, strict=True) if data is None]
            if not changed:
                return list(filter(None, found))
            for store in changed:
                store.forget()
        raise changing_data(changed[0])

    def _read_once(self, sides: Sequence[Side]) -> list[SideData | None]:
        """None for a side whose entities changed between the queries."""
        wanted = [
            [(self._task.store(side), query) for query in (queries.entities(side), *_value_queries(side))]
            for side in sides
        ]
        # A data set that is linked with itself asks for the same things twice.
        distinct = list(dict.fromkeys(request for requests in wanted for request in requests))
        remote = list(dict.fromkeys(entities for entities, *_ in wanted if not entities[0].is_local))
        before = dict(zip(remote, self._pool.map(lambda r: r[0].count(r[1]), remote), strict=True))
        answers = dict(zip(distinct, self._pool.map(lambda r: r[0].select(r[1], before.get(r)), distinct), strict=True))
        found: list[SideData | None] = []
        for side, (entities, *values) in zip(sides, wanted, strict=True):
            iris, frames = answers[entities]["iri"].sort(), [answers[request] for request in values]
            is_stable = entities not in before or (
                before[entities] == len(iris) and _still_the_same(*entities, iris, frames)
            )
            found.append(
                SideData(iris, _columns(entities[0], side, iris, frames, self._pool), len(iris)) if is_stable else None
            )
        return found

    def _read_sample(self, side: Side, count: int) -> SideData:
        """From an endpoint the first entities that it gives, because sorting all of them may be too much for it."""
        store, entities = self._task.store(side), queries.entities(side)
        iris = (store.select(entities) if store.is_local else store.first(entities, count))["iri"].sort().head(count)
        iris = iris.filter(~iris.str.contains(NOT_IN_IRI))
        return SideData(iris, self.read_named(side, iris), len(iris))

    def partners(self, side: Side, total: int, other: SideData) -> tuple[pl.Series, CoarseKey] | None:
        """The entities of `side` that share a block with one of the other side, if it pays to read only those."""
        store, other_side = self._task.store(side), self._plan.sides[side.role == "source"]
        choices = []
        for key in self._plan.coarse_keys:
            if key.role == side.role and (selections := _partner_queries(side, key, other_side, other, store)):
                counts = list(self._pool.map(store.count, selections))
                choices.append((counts, key, selections))
                if sum(counts) <= SHARE_NOT_WORTH_BEATING * total:
                    break
        if choices:
            counts, key, selections = min(choices, key=lambda choice: sum(choice[0]))
            if reduces_enough(self._plan, sum(counts), total):
                return pl.concat(self._pool.map(store.select, selections, counts))["iri"].unique().sort(), key
        return None

    def read_named(self, side: Side, iris: pl.Series) -> Columns:
        return read_named(self._task.store(side), side, iris, self._pool)


def _value_queries(side: Side, subjects: list[str] | None = None) -> list[Select]:
    return [queries.values(side, read, subjects) for read in side.reads if not side.walks(read)]


def read_named(store: Store, side: Side, iris: pl.Series, pool: Executor) -> Columns:
    # An IRI that SPARQL cannot spell cannot be asked for by name.
    parts = [None] if iris.str.contains(NOT_IN_IRI).any() else in_parts(iris, store)
    answers = [pool.map(store.select, _value_queries(side, subjects)) for subjects in parts]
    nothing = pl.DataFrame(schema={"iri": pl.String, "value": pl.String})
    frames = [pl.concat(parts) for parts in zip(*answers, strict=True)] or [nothing] * len(side.reads)
    return _columns(store, side, iris, frames, pool)


def _columns(store: Store, side: Side, iris: pl.Series, answers: list[pl.DataFrame], pool: Executor) -> Columns:
    numbers, given = pl.DataFrame({"iri": iris, "entity": pl.int_range(len(iris), eager=True)}), iter(answers)
    known = {}
    for read in side.reads:
        rows = Walker(store, side, pool).values(read.paths[0], iris) if side.walks(read) else next(given)
        known[read.input] = _finished(side, read, rows.join(numbers, on="iri"), len(iris))
    return Columns(len(iris), known)


def _still_the_same(store: Store, entities: Select, iris: pl.Series, values: list[pl.DataFrame]) -> bool:
    known = iris.implode()
    return all(rows["iri"].is_in(known).all() for rows in values) and store.count(entities) == len(iris)


def _partner_queries(side: Side, key: CoarseKey, other_side: Side, other: SideData, store: Store) -> list[Select]:
    """Queries that together select every possible partner, or none if the key leaves nothing out."""
    values = other.columns.values(other_side.input_of(key.compare))
    if key.may_be_missing and values["entity"].n_unique() < other.columns.count:
        return []
    most = min(_MOST_BLOCKS, store.longest_list // _CHARACTERS_PER_BLOCK)
    blocks = key.compare.measure.blocks(values["value"].unique(), key.bound, most)
    if blocks is None:
        return []
    selections = [queries.entities_in_blocks(side, key, blocks)]
    if key.may_be_missing and key.expression.may_be_missing:
        selections.append(queries.lacking(side, key.expression))
    return selections


def _finished(side: Side, read: Expression, rows: pl.DataFrame, entities: int) -> pl.DataFrame:
    """Transform the values that the store left raw."""
    names = VALUES_SCHEMA.names()
    if "raw" in rows.columns:
        is_raw = pl.col("raw") == "1"
        left = Columns(entities, {read.paths[0]: rows.filter(is_raw).select(names).sort(names)})
        rows = pl.concat([rows.filter(~is_raw).select(names), left.values(read.input)])
    if side.needs_languages:
        names = [*names, "language"]
        rows = rows.with_columns(language=pl.col("language").str.to_lowercase() if "language" in rows else pl.lit(""))
    return rows.select(names).unique().sort(names)
