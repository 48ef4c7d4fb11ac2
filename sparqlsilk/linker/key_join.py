"""Runs an exact-key rule inside the store that holds both sides."""

from concurrent.futures import Executor
from dataclasses import dataclass

import polars as pl

from sparqlsilk.linker.job import Task
from sparqlsilk.planner import queries
from sparqlsilk.planner.plan import Branch, Key, KeyJoin, Side, keys_of
from sparqlsilk.planner.queries import Dictionary
from sparqlsilk.spec.model import Input
from sparqlsilk.spec.paths import PathInput
from sparqlsilk.stores.scratch import Scratch
from sparqlsilk.stores.staging import verify
from sparqlsilk.stores.store import Store

_ASTRAL = r"\x{10000}-\x{10FFFF}"


@dataclass(frozen=True)
class StagedLinks:
    """Links that are only in a scratch graph."""

    store: Store
    graph: str
    count: int
    confidence: float

    def pairs(self) -> pl.DataFrame:
        return self.store.select(queries.staged_links(self.graph))


class KeyJoiner:
    def __init__(self, task: Task, join: KeyJoin, scratch: Scratch, pool: Executor) -> None:
        self._interlink, self._join, self._scratch, self._pool = task.plan.interlink, join, scratch, pool
        self._store = task.source.store
        self.lacking = self._count_lacking()
        # Most data lacks no value, which leaves one branch.
        self._branches = list(filter(self._has_entities, join.branches))
        self.values_computed = 0
        # Whether any pair was joined, before the filter.
        self.has_pairs = False
        self._dictionary = self._compute_hazardous_keys()

    def _count_lacking(self) -> dict[tuple[Side, Key], int]:
        """How many entities have no value for each key."""
        keys = [(side, key) for side, key in keys_of(self._join.branches) if key.expression.may_be_missing]
        counts = self._pool.map(self._store.count, [queries.lacking(side, key.expression) for side, key in keys])
        return dict(zip(keys, counts, strict=True))

    def _has_entities(self, branch: Branch) -> bool:
        return all(
            self.lacking.get((half.side, key)) for half in (branch.source, branch.target) for key in half.lacking
        )

    def _compute_hazardous_keys(self) -> Dictionary | None:
        """Values that the store would transform wrongly make a round trip through Python."""
        keys = [(side, key) for side, key in keys_of(self._branches) if key.expression.hazards]
        answers = self._pool.map(self._store.select, [queries.hazardous_values(s, key.expression) for s, key in keys])
        entries, numbers = [], set()
        for (_, key), rows in zip(keys, answers, strict=True):
            for row in rows.unique().iter_rows():
                entries.append(Dictionary.entry(key.number, row, _transformed(key.expression.input, list(row))))
                numbers.add(key.number)
        self.values_computed = len(entries)
        if not entries:
            return None
        graph = self._scratch.graph(self._store)
        self._store.insert(graph, entries)
        verify(self._store, graph, len(entries))
        return Dictionary(graph, numbers)

    def _stored_keys(self, branch: Branch) -> str | None:
        """A graph with both sides' keys, for a store that can only join on what it holds."""
        if self._store.profile.joins_computed_keys:
            return None
        stage = self._scratch.graph(self._store)
        self._store.update(*queries.store_keys(branch, self._dictionary, stage), repeatable=True)
        return stage

    def pairs(self) -> pl.DataFrame:
        """The linked pairs, before the filter."""
        selects = (
            queries.select_pairs(branch, self._dictionary, self._stored_keys(branch)) for branch in self._branches
        )
        nothing = pl.DataFrame(schema={"source": pl.String, "target": pl.String})
        pairs = pl.concat([nothing, *map(self._store.select, selects)]).unique()
        self.has_pairs = bool(len(pairs))
        return pairs

    def stage(self) -> StagedLinks | pl.DataFrame:
        """Put the filtered links into a scratch graph. Gives the unfiltered pairs if the store cannot filter."""
        store, interlink = self._store, self._interlink
        graph = self._scratch.graph(store)
        for branch in self._branches:
            keys = self._stored_keys(branch)
            store.update(
                queries.insert_links(branch, self._dictionary, keys, graph, interlink.link_type), repeatable=True
            )
        if interlink.filter.unambiguous or interlink.filter.limit is not None:
            self.has_pairs = bool(store.size(graph))
            # Ties go by code point, and Jena orders characters beyond U+FFFF otherwise.
            if not interlink.filter.unambiguous and store.count(queries.staged_links(graph, _ASTRAL)):
                return store.select(queries.staged_links(graph))
            unfiltered, graph = graph, self._scratch.graph(store)
            store.update(queries.filter_links(interlink, store.profile, unfiltered, graph), repeatable=True)
        return StagedLinks(store, graph, store.size(graph), self._join.confidence)


def _transformed(node: Input, path_values: list[str]) -> str:
    """The expression's value, where its paths have these values from left to right."""
    if isinstance(node, PathInput):
        return path_values.pop(0)
    return node.transform.apply([[_transformed(child, path_values)] for child in node.inputs])[0]
