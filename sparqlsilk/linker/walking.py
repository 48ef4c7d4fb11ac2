"""Follows a path with `*`, `+` or `?` one step at a time, for a store that would lose some of its results."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import groupby

import polars as pl

from sparqlsilk.errors import StoreError
from sparqlsilk.planner import queries
from sparqlsilk.planner.plan import Side
from sparqlsilk.spec.paths import (
    AnyBut,
    Group,
    LanguageFilter,
    LanguageTag,
    Move,
    PathInput,
    Repeat,
    Route,
    Step,
    repeats,
)
from sparqlsilk.stores.store import Store, in_batches
from sparqlsilk.stores.terms import NOT_IN_IRI

# Well below the 4,094 that Virtuoso takes in VALUES.
_NODES_PER_QUERY = 1_000
# A row for each entity and node that it has reached.
_REACHED = ("iri", "value", "language", "kind")
_IS_LITERAL = pl.col("kind") == "literal"
_COMPARISONS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def in_parts(nodes: pl.Series, store: Store) -> list[list[str]]:
    return list(in_batches(nodes.to_list(), _NODES_PER_QUERY, store.longest_list))


@dataclass(frozen=True)
class Walker:
    store: Store
    side: Side
    pool: Executor

    def values(self, path: PathInput, iris: pl.Series) -> pl.DataFrame:
        start = pl.DataFrame({"iri": iris, "value": iris}).with_columns(language=pl.lit(""), kind=pl.lit("iri"))
        return self._follow(path.steps, start).filter(pl.col("kind") != "blank").drop("kind")

    def _follow(self, steps: Sequence[Step], reached: pl.DataFrame) -> pl.DataFrame:
        for is_plain, run in groupby(steps, lambda step: isinstance(step, Route) and not repeats(step)):
            for part in [tuple(run)] if is_plain else [(step,) for step in run]:
                reached = self._hop(part, reached) if is_plain else self._step(part[0], reached)
        return reached

    def _step(self, step: Step, reached: pl.DataFrame) -> pl.DataFrame:
        language = pl.col("language").str.to_lowercase()
        match step:
            case Group(joint="/"):
                return self._follow(step.routes, reached)
            case Group():
                return pl.concat(self._follow([route], reached) for route in step.routes).unique()
            case Repeat():
                return self._repeat(step, reached)
            case LanguageFilter():
                return reached.filter(
                    _IS_LITERAL, getattr(language, _COMPARISONS[step.operator])(step.language.lower())
                )
            case LanguageTag():
                return reached.filter(_IS_LITERAL).with_columns(value=language, language=pl.lit(""))
        return self._hop((step,), reached)

    def _repeat(self, step: Repeat, reached: pl.DataFrame) -> pl.DataFrame:
        found, frontier = reached.clear() if step.times == "+" else reached, reached
        while len(frontier):
            frontier = self._follow([step.route], frontier).join(found, on=_REACHED, how="anti")
            found = pl.concat([found, frontier])
            if step.times == "?":
                break
        return found

    def _hop(self, steps: tuple[Step, ...], reached: pl.DataFrame) -> pl.DataFrame:
        nodes = reached.filter(~_IS_LITERAL)
        cannot_be_named = nodes["value"].str.contains(NOT_IN_IRI).any()
        if cannot_be_named or (len(nodes) < len(reached) and _starts_backward(steps[0])):
            raise StoreError(f"{self.store.name} cannot follow a path that repeats through a literal or an invalid IRI")
        asked = [
            queries.hop(self.side, PathInput(steps), part)
            for part in in_parts(nodes["value"].unique().sort(), self.store)
        ]
        if not asked:
            return reached.clear()
        edges = pl.concat(self.pool.map(self.store.select, asked))
        return nodes.select("iri", pl.col("value").alias("from")).join(edges, on="from").select(_REACHED).unique()


def _starts_backward(step: Step) -> bool:
    if isinstance(step, Group):
        return any(map(_starts_backward, step.routes if step.joint == "|" else step.routes[:1]))
    return isinstance(step, Move | AnyBut) and step.backward
