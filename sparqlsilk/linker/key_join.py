"""Runs an exact-key rule inside the store that holds both sides."""

from concurrent.futures import Executor
from dataclasses import dataclass

import polars as pl

from sparqlsilk.linker.job import GraphDestination, Task
from sparqlsilk.planner import queries
from sparqlsilk.planner.plan import Branch, Half, Key, KeyJoin, Role, Side, keys_of
from sparqlsilk.planner.queries import Dictionary
from sparqlsilk.spec.model import Input
from sparqlsilk.spec.paths import PathInput
from sparqlsilk.stores.scratch import Scratch
from sparqlsilk.stores.staging import at_once, verify
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Page, render

_ASTRAL = r"\x{10000}-\x{10FFFF}"
_KEYS_SAMPLED, _COMMON = 1_000, 5


@dataclass(frozen=True)
class StagedLinks:
    """Links that have not left the store: all of a scratch graph, or already of their own graph."""

    store: Store
    graph: str
    count: int
    confidence: float
    is_written: bool = False

    def pairs(self) -> pl.DataFrame:
        return self.store.select(queries.staged_links(self.graph))


class KeyJoiner:
    def __init__(self, task: Task, join: KeyJoin, totals: tuple[int, int], scratch: Scratch, pool: Executor) -> None:
        self._interlink, self._join, self._scratch, self._pool = task.plan.interlink, join, scratch, pool
        self._store = task.source.store
        self._smaller: Role = "source" if totals[0] <= totals[1] else "target"
        # Delivery checks an empty side before it replaces anything.
        self._output = task.sole_output if all(totals) else None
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

    def _insertion(self, branch: Branch, graph: str) -> str:
        """The update that links a branch. A store that can only join on what it holds first gets one side's keys."""
        stage, role = None, self._smaller
        if not self._store.profile.joins_computed_keys:
            stage = self._scratch.graph(self._store)
            self._store.update(queries.store_keys(branch, role, self._dictionary, stage), repeatable=True)
        return queries.insert_links(branch, self._dictionary, stage, role, graph, self._interlink.link_type)

    def _joined(self) -> str:
        graph = self._scratch.graph(self._store)
        for branch in self._branches:
            self._store.update(self._insertion(branch, graph), repeatable=True)
        return graph

    def pairs(self) -> pl.DataFrame:
        """The linked pairs, before the filter."""
        selects = [queries.select_pairs(branch, self._dictionary) for branch in self._branches]
        if not self._store.profile.joins_computed_keys:
            selects = [queries.staged_links(self._joined())]
        nothing = pl.DataFrame(schema={"source": pl.String, "target": pl.String})
        pairs = pl.concat([nothing, *map(self._store.select, selects)]).unique()
        self.has_pairs = bool(len(pairs))
        return pairs

    def stage(self) -> StagedLinks | pl.DataFrame:
        """Put the filtered links into a graph. Gives the unfiltered pairs if the store cannot filter."""
        store, interlink = self._store, self._interlink
        if not interlink.filter.unambiguous and interlink.filter.limit is None:
            if written := self._write_at_once():
                return written
            graph = self._joined()
        else:
            unfiltered = self._joined()
            self.has_pairs = bool(store.size(unfiltered))
            # Ties go by code point, and Jena orders characters beyond U+FFFF otherwise.
            if not interlink.filter.unambiguous and store.count(queries.staged_links(unfiltered, _ASTRAL)):
                return store.select(queries.staged_links(unfiltered))
            graph = self._scratch.graph(store)
            store.update(queries.filter_links(interlink, store.profile, unfiltered, graph), repeatable=True)
        return StagedLinks(store, graph, store.size(graph), self._join.confidence)

    def _write_at_once(self) -> StagedLinks | None:
        """One transaction needs no stage, if the links will be all of their graph and so can be counted there."""
        store, output = self._store, self._output
        if not (store.profile.atomic_requests and isinstance(output, GraphDestination) and output.graph):
            return None
        with self._scratch.alone_with(store, output.graph):
            if not output.replace and store.size(output.graph):
                return None
            insertions = [self._insertion(branch, output.graph) for branch in self._branches]
            at_once(self._scratch, store, *[render("drop.ru", graph=output.graph)] * output.replace, *insertions)
            return StagedLinks(store, output.graph, store.size(output.graph), self._join.confidence, is_written=True)


def likely_pairs(task: Task, join: KeyJoin, totals: tuple[int, int], pool: Executor) -> float:
    """How many pairs the keys give that are common in a sample of each side. Rarer ones are not seen."""
    if totals[0] * totals[1] <= _KEYS_SAMPLED**2:
        return 0

    def shares(half: Half) -> pl.DataFrame:
        keys = task.source.store.answer(queries.keys(half).text(page=Page(0, _KEYS_SAMPLED)))["digest"]
        return keys.value_counts().filter(pl.col("count") >= _COMMON).with_columns(pl.col("count") / len(keys))

    halves = [(branch.source, branch.target) for branch in join.branches]
    whole = [pair for pair in halves if not any(half.lacking for half in pair)]
    common = (ours.join(theirs, on="digest") for ours, theirs in (pool.map(shares, pair) for pair in whole))
    return totals[0] * totals[1] * sum(both["count"].dot(both["count_right"]) or 0 for both in common)


def _transformed(node: Input, path_values: list[str]) -> str:
    """The expression's value, where its paths have these values from left to right."""
    if isinstance(node, PathInput):
        return path_values.pop(0)
    return node.transform.apply([[_transformed(child, path_values)] for child in node.inputs])[0]
