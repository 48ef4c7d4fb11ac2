"""Runs one interlink's plan, in the store where it can and in Python otherwise."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from sparqlsilk.errors import RefusedError
from sparqlsilk.linker.job import Task
from sparqlsilk.linker.key_join import KeyJoiner, StagedLinks
from sparqlsilk.linker.reading import Reader
from sparqlsilk.linker.report import InterlinkReport, SideReport, Stages
from sparqlsilk.matching.engine import Engine, Settings
from sparqlsilk.matching.fitting import fitted
from sparqlsilk.matching.routes import Lookup
from sparqlsilk.matching.selection import Scored, select
from sparqlsilk.planner import queries
from sparqlsilk.planner.describe import describe_bound
from sparqlsilk.planner.plan import KeyJoin, Role
from sparqlsilk.spec.model import Input
from sparqlsilk.stores.staging import Scratch


@dataclass(frozen=True)
class Outcome:
    task: Task
    report: InterlinkReport
    found: pl.DataFrame | StagedLinks
    # Inputs for which no entity has a value, which is usually a misspelt property.
    empty_inputs: tuple[tuple[Role, Input], ...] = ()

    @property
    def is_fetched(self) -> bool:
        return isinstance(self.found, pl.DataFrame) or "frame" in vars(self)

    @cached_property
    def frame(self) -> pl.DataFrame:
        """The links, fetched if they are still in the store."""
        links = self.found
        if isinstance(links, StagedLinks):
            links = links.pairs().with_columns(confidence=pl.lit(links.confidence))
        return links.with_columns(predicate=pl.lit(self.task.plan.interlink.link_type))


@dataclass(frozen=True)
class Runner:
    scratch: Scratch
    pool: Executor
    stages: Stages
    workers: int

    def run(self, task: Task) -> Outcome:
        if task.plan.key_join is None:
            return self._match(task)
        try:
            return self._join(task, task.plan.key_join)
        except RefusedError as error:
            # A read-only store cannot hold scratch graphs, and any store may find a query too hard.
            return self._match(task, f"the keys were joined in Python, because {error}")

    def _match(self, task: Task, *method: str) -> Outcome:
        plan, interlink = task.plan, task.plan.interlink
        with self.stages("read"):
            source, target = Reader(task, self.pool).read()
        with self.stages("transform"):
            settings = Settings(plan.blocking, self.workers)
            rule = fitted(interlink.rule, source.columns, target.columns)
            engine = Engine(rule, interlink.filter, source.columns, target.columns, settings)
        with self.stages("match") as on_progress:
            matches = engine.match(on_progress)
        links = _named(matches.links, source.iris, target.iris)
        blocked = [key for side in (source, target) if (key := side.blocked_on)]
        method += tuple(f"the store left out {key.role}s with no partner block for {key.compare}" for key in blocked)
        method += tuple(
            f"{count:,} pairs from {_route(lookups)}" for lookups, count in matches.candidates.most_common()
        )
        report = InterlinkReport(
            interlink.id,
            SideReport(task.source.label, source.total, len(source.iris)),
            SideReport(task.target.label, target.total, len(target.iris)),
            pairs_possible=source.total * target.total,
            pairs_scored=matches.candidates.total(),
            links=len(links),
            method=method,
        )
        empty = [
            (side.role, read.input)
            for side, data in zip(plan.sides, (source, target), strict=True)
            for read in side.reads
            if len(data.iris) == data.total > 0 and data.columns.values(read.input).is_empty()
        ]
        return Outcome(task, report, links, tuple(empty))

    def _join(self, task: Task, join: KeyJoin) -> Outcome:
        plan = task.plan
        with self.stages("join"):
            sources, targets = self.pool.map(task.source.store.count, map(queries.entities, plan.sides))
            joiner = KeyJoiner(task, join, self.scratch, self.pool)
            links = joiner.stage() if plan.links_stay else joiner.pairs()
            if isinstance(links, pl.DataFrame):
                iris = [links[role].unique().sort() for role in ("source", "target")]
                numbers = [links[found.name].rank("dense").cast(pl.Int64).to_numpy() - 1 for found in iris]
                scored = Scored(numbers[0], numbers[1], np.full(len(links), join.confidence))
                links = _named(select(scored, plan.interlink.filter), *iris)
        computed = f", with {joiner.values_computed:,} keys from Python" if joiner.values_computed else ""
        report = InterlinkReport(
            plan.interlink.id,
            SideReport(task.source.label, sources, 0),
            SideReport(task.target.label, targets, 0),
            pairs_possible=sources * targets,
            pairs_scored=0,
            links=links.count if isinstance(links, StagedLinks) else len(links),
            method=(f"an exact-key join in the store{computed}",),
        )
        totals = {"source": sources, "target": targets}
        empty = [(s.role, key.expression.input) for (s, key), n in joiner.lacking.items() if n == totals[s.role] > 0]
        return Outcome(task, report, links, tuple(empty))


def _named(links: Scored, sources: pl.Series, targets: pl.Series) -> pl.DataFrame:
    ends = {"source": sources.gather(links.sources), "target": targets.gather(links.targets)}
    return pl.DataFrame({**ends, "confidence": links.confidences})


def _route(lookups: tuple[Lookup, ...]) -> str:
    indexes = [f"an index on {' and '.join(map(describe_bound, lookup))}" for lookup in lookups]
    return ", or ".join(indexes) or "a scan without an index"
