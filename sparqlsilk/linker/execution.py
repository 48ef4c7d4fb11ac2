"""Runs one interlink's plan, in the store where it can and in Python otherwise."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from sparqlsilk.errors import RefusedError
from sparqlsilk.linker import diagnosis
from sparqlsilk.linker.absence import Absence
from sparqlsilk.linker.diagnosis import Diagnosis
from sparqlsilk.linker.job import Task
from sparqlsilk.linker.key_join import KeyJoiner, StagedLinks
from sparqlsilk.linker.reading import Reader, SideData
from sparqlsilk.linker.report import InterlinkReport, NoLinks, SideReport, Stages
from sparqlsilk.matching.engine import Engine, Settings
from sparqlsilk.matching.fitting import fitted
from sparqlsilk.matching.routes import Lookup
from sparqlsilk.matching.selection import Scored, Selection
from sparqlsilk.planner import queries
from sparqlsilk.planner.describe import describe_bound
from sparqlsilk.planner.plan import KeyJoin, Plan
from sparqlsilk.stores.scratch import Scratch

# After a join in the store has found nothing, so many entities a side are read to say why.
_DIAGNOSED_ENTITIES = 1_000


@dataclass(frozen=True)
class Outcome:
    task: Task
    report: InterlinkReport
    found: pl.DataFrame | StagedLinks
    warnings: tuple[str, ...] = ()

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

    @property
    def triples(self) -> pl.DataFrame:
        """The links, and their inverses if the rule names a type for them."""
        inverse = self.task.plan.interlink.inverse_link_type
        if inverse is None:
            return self.frame
        return pl.concat(
            [self.frame, self.frame.with_columns(source="target", target="source", predicate=pl.lit(inverse))]
        )


def engine_for(plan: Plan, source: SideData, target: SideData, workers: int) -> Engine:
    rule = fitted(plan.interlink.rule, source.columns, target.columns)
    selection = Selection(plan.interlink.filter, source.iris, target.iris)
    return Engine(rule, selection, source.columns, target.columns, Settings(plan.blocking, workers))


@dataclass(frozen=True)
class Runner:
    scratch: Scratch
    pool: Executor
    stages: Stages
    workers: int

    def run(self, task: Task) -> Outcome:
        outcome = self._find(task)
        totals = outcome.report.source.entities, outcome.report.target.entities
        # A side with no entity at all has its own explanation.
        sides = [Absence(side, task.place(side)) for side, total in zip(task.plan.sides, totals, strict=True) if total]
        left_out = [warning for warnings in self.pool.map(Absence.blank_entities, sides) for warning in warnings]
        return replace(outcome, warnings=(*outcome.warnings, *left_out))

    def _find(self, task: Task) -> Outcome:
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
            engine = engine_for(plan, source, target, self.workers)
        with self.stages("match") as on_progress:
            matches = engine.match(on_progress)
        links = _named(matches.links, source.iris, target.iris)
        method += (f"a sample of up to {plan.sample:,} entities a side",) if plan.sample else ()
        blocked = [key for side in (source, target) if (key := side.blocked_on)]
        method += tuple(f"the store left out {key.role}s with no partner block for {key.compare}" for key in blocked)
        method += tuple(
            f"{count:,} pairs from {_route(lookups)}" for lookups, count in matches.candidates.most_common()
        )

        found = Diagnosis(task, engine, source, target)
        empty, unread = found.empty_inputs(), found.unread()
        no_links = None if len(links) else diagnosis.no_entities(task, (source.total, target.total))
        if not (len(links) or no_links):
            no_links = diagnosis.all_filtered(interlink.filter) if matches.accepted else found.nothing_scores(empty)
        report = InterlinkReport(
            interlink.id,
            SideReport(task.source.label, source.total, len(source.iris)),
            SideReport(task.target.label, target.total, len(target.iris)),
            pairs_possible=source.total * target.total,
            pairs_scored=matches.candidates.total(),
            links=len(links),
            method=method,
            unread_values=sum(count for count, _ in unread),
            no_links=no_links,
        )
        return Outcome(task, report, links, (*_unsaid(empty, no_links), *found.rejections(), *(w for _, w in unread)))

    def _join(self, task: Task, join: KeyJoin) -> Outcome:
        plan = task.plan
        with self.stages("join"):
            sources, targets = self.pool.map(task.source.store.count, map(queries.entities, plan.sides))
            joiner = KeyJoiner(task, join, self.scratch, self.pool)
            links = joiner.stage() if plan.links_are_staged else joiner.pairs()
            if isinstance(links, pl.DataFrame):
                iris = [links[role].unique().sort() for role in ("source", "target")]
                numbers = [links[found.name].rank("dense").cast(pl.Int64).to_numpy() - 1 for found in iris]
                scored = Scored(numbers[0], numbers[1], np.full(len(links), join.confidence))
                links = _named(Selection(plan.interlink.filter, *iris).select(scored), *iris)
        count = links.count if isinstance(links, StagedLinks) else len(links)
        totals = {"source": sources, "target": targets}
        lacking = [(side, key.expression) for (side, key), n in joiner.lacking.items() if n == totals[side.role] > 0]
        empty = [diagnosis.no_value(task, s, e.input, e.paths[0] if len(e.paths) == 1 else None) for s, e in lacking]
        no_links = None if count else diagnosis.no_entities(task, (sources, targets))
        if not (count or no_links):
            no_links = diagnosis.all_filtered(plan.interlink.filter) if joiner.has_pairs else self._sampled(task, empty)
        computed = f", with {joiner.values_computed:,} keys from Python" if joiner.values_computed else ""
        report = InterlinkReport(
            plan.interlink.id,
            SideReport(task.source.label, sources, 0),
            SideReport(task.target.label, targets, 0),
            pairs_possible=sources * targets,
            pairs_scored=0,
            links=count,
            method=(f"an exact-key join in the store{computed}",),
            no_links=no_links,
        )
        return Outcome(task, report, links, _unsaid(empty, no_links))

    def _sampled(self, task: Task, empty_inputs: list[str]) -> NoLinks:
        task = replace(task, plan=replace(task.plan, sample=_DIAGNOSED_ENTITIES))
        sides = Reader(task, self.pool).read()
        return Diagnosis(task, engine_for(task.plan, *sides, self.workers), *sides).nothing_scores(empty_inputs)


def _unsaid(empty_inputs: list[str], no_links: NoLinks | None) -> tuple[str, ...]:
    return () if no_links and no_links.stage == "values" else tuple(empty_inputs)


def _named(links: Scored, sources: pl.Series, targets: pl.Series) -> pl.DataFrame:
    ends = {"source": sources.gather(links.sources), "target": targets.gather(links.targets)}
    return pl.DataFrame({**ends, "confidence": links.confidences})


def _route(lookups: tuple[Lookup, ...]) -> str:
    indexes = [f"an index on {' and '.join(map(describe_bound, lookup))}" for lookup in lookups]
    return ", or ".join(indexes) or "a scan without an index"
