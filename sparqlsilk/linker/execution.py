"""Runs one interlink's plan, in the store where it can and in Python otherwise."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import polars as pl

from sparqlsilk.errors import RefusedError, SparqlSilkError
from sparqlsilk.linker import diagnosis
from sparqlsilk.linker.absence import Absence
from sparqlsilk.linker.diagnosis import Diagnosis
from sparqlsilk.linker.division import Division
from sparqlsilk.linker.job import Task
from sparqlsilk.linker.key_join import KeyJoiner, StagedLinks, likely_pairs
from sparqlsilk.linker.notice import LINKS_TO_MENTION, announce
from sparqlsilk.linker.options import Options
from sparqlsilk.linker.outcome import Outcome
from sparqlsilk.linker.partition import Partition, Tally, filtered
from sparqlsilk.linker.reading import Reader, SideData
from sparqlsilk.linker.report import InterlinkReport, NoLinks, SideReport, Stages
from sparqlsilk.linker.workers import Workers
from sparqlsilk.links.spool import Spool
from sparqlsilk.matching.engine import Settings
from sparqlsilk.matching.fitting import fitted
from sparqlsilk.matching.forecast import forecast
from sparqlsilk.planner.plan import CoarseKey, KeyJoin, Plan
from sparqlsilk.spec.model import Filter
from sparqlsilk.stores.scratch import Scratch

# Where the values are not at hand and nothing was found, so many entities a side are read to say why.
_DIAGNOSED_ENTITIES = 1_000


def whole(plan: Plan, source: SideData, target: SideData, options: Options) -> Partition:
    rule = fitted(plan.interlink.rule, lambda: [source.columns], lambda: [target.columns])
    settings = Settings(plan.blocking, options.threads, options.budget.batch_size(options.threads))
    return Partition(plan, rule, source, target, settings)


@dataclass(frozen=True)
class _Matched:
    # Those that the filter may keep.
    links: Spool
    tally: Tally
    totals: Sequence[int]
    fetched: Sequence[int]
    blocked_on: Sequence[CoarseKey]
    method: tuple[str, ...] = ()
    # If there was only one.
    partition: Partition | None = None


@dataclass(frozen=True)
class Runner:
    scratch: Scratch
    pool: Executor
    stages: Stages
    options: Options
    # For a run that may have to be divided.
    workers: Workers | None

    def run(self, task: Task) -> Outcome:
        outcome = self._find(task)
        is_written = isinstance(outcome.found, StagedLinks) and outcome.found.is_written
        if (count := outcome.report.links) > (most := self.options.max_links) and not is_written:
            size = f"{outcome.report.id}: the rule gives {count:,} links"
            raise SparqlSilkError(f"{size}, so none is written. Raise --max-links from {most:,}")
        totals = outcome.report.source.entities, outcome.report.target.entities
        # A side with no entity at all has its own explanation.
        sides = [Absence(side, task.place(side)) for side, total in zip(task.plan.sides, totals, strict=True) if total]
        left_out = [warning for warnings in self.pool.map(Absence.blank_entities, sides) for warning in warnings]
        return replace(outcome, warnings=(*outcome.warnings, *left_out))

    def _find(self, task: Task) -> Outcome:
        if task.plan.key_join is None:
            return self._match(task)
        try:
            with self.stages("join"):
                totals = Reader(task, self.pool).totals()
                pairs = likely_pairs(task, task.plan.key_join, totals, self.pool)
            if pairs < min(LINKS_TO_MENTION, self.options.max_links):
                return self._join(task, task.plan.key_join, totals)
            reason = "very many entities share a key"
        except RefusedError as error:
            # A read-only store cannot hold scratch graphs, and any store may find a query too hard.
            reason = str(error)
        return self._match(task, f"the keys were joined in Python, because {reason}")

    def _whole(self, task: Task) -> _Matched:
        options = self.options
        with self.stages("read"):
            sides = Reader(task, self.pool).read()
        with self.stages("transform"):
            partition = whole(task.plan, *sides, options)
        with self.stages("match") as on_progress:
            ahead = forecast(partition.engine), partition.why_scanned()
            announce(task.plan.interlink, *ahead, options.threads, options.budget, options.max_links)
            links = Spool(options.budget.links_held, partition.links(on_progress))
        counts = [side.total for side in sides], [len(side.iris) for side in sides]
        blocked_on = [side.blocked_on for side in sides if side.blocked_on]
        return _Matched(links, partition.tally(), *counts, blocked_on, partition=partition)

    def _in_parts(self, task: Task, workers: Workers) -> _Matched | None:
        options = self.options
        with self.stages("read"):
            division = Division(task, workers, self.pool)
            if not all(division.totals) or (max(division.parts) == 1 and not workers.is_remote):
                return None
            division.read()
            ahead = division.forecast()
        with self.stages("match") as on_progress:
            announce(task.plan.interlink, *ahead, workers.slots * workers.threads, options.budget, options.max_links)
            links = Spool(options.budget.links_held)
            tally = division.match(links.add, on_progress)
        return _Matched(links, tally, division.totals, division.fetched, division.blocked_on, (str(division),))

    def _match(self, task: Task, *method: str) -> Outcome:
        plan, link_filter = task.plan, task.plan.interlink.filter
        found = (self._in_parts(task, self.workers) if self.workers and not plan.sample else None) or self._whole(task)
        with self.stages("select"):
            links, tally = _selected(found.links, link_filter), found.tally
            count = links.count
        method += (f"a sample of up to {plan.sample:,} entities a side",) if plan.sample else found.method
        method += tuple(f"the store left out {k.role}s with no partner block for {k.compare}" for k in found.blocked_on)
        method += tuple(f"{n:,} pair{'s' * (n != 1)} from {route}" for route, n in tally.candidates.most_common())

        # A side that was read only in part is not judged.
        sides = zip(tally.findings, found.totals, found.fetched, strict=True)
        empty = [
            w for side, total, fetched in sides if fetched == total > 0 for w in diagnosis.empty_inputs(task, side)
        ]
        no_links = None if count else diagnosis.no_entities(task, found.totals)
        if not (count or no_links):
            partition = found.partition
            no_links = diagnosis.all_filtered(link_filter) if tally.has_accepted else self._why(task, empty, partition)
        report = InterlinkReport(
            plan.interlink.id,
            SideReport(task.source.label, found.totals[0], found.fetched[0]),
            SideReport(task.target.label, found.totals[1], found.fetched[1]),
            pairs_possible=found.totals[0] * found.totals[1],
            pairs_scored=tally.candidates.total(),
            links=count,
            method=method,
            unread_values=sum(side.unread_values for side in tally.findings),
            no_links=no_links,
        )
        warnings = [*_unsaid(empty, no_links), *(warning for side in tally.findings for warning in side.warnings())]
        return Outcome(task, report, links, tuple(warnings))

    def _join(self, task: Task, join: KeyJoin, totals: tuple[int, int]) -> Outcome:
        plan, interlink = task.plan, task.plan.interlink
        with self.stages("join"):
            joiner = KeyJoiner(task, join, totals, self.scratch, self.pool)
            found = joiner.stage() if plan.links_are_staged else joiner.pairs()
            links: Spool | StagedLinks
            if isinstance(found, pl.DataFrame):
                found = found.with_columns(predicate=pl.lit(interlink.link_type), confidence=pl.lit(join.confidence))
                links = Spool(self.options.budget.links_held, [filtered(found, interlink.filter)])
            else:
                links = found
        total = dict(zip(plan.sides, totals, strict=True))
        lacking = [(side, key.expression) for (side, key), n in joiner.lacking.items() if n == total[side] > 0]
        empty = [diagnosis.no_value(task, s, e.input, e.paths[0] if len(e.paths) == 1 else None) for s, e in lacking]
        no_links = None if links.count else diagnosis.no_entities(task, totals)
        if not (links.count or no_links):
            no_links = diagnosis.all_filtered(interlink.filter) if joiner.has_pairs else self._why(task, empty)
        computed = f", with {joiner.values_computed:,} keys from Python" if joiner.values_computed else ""
        report = InterlinkReport(
            interlink.id,
            SideReport(task.source.label, totals[0], 0),
            SideReport(task.target.label, totals[1], 0),
            pairs_possible=totals[0] * totals[1],
            pairs_scored=0,
            links=links.count,
            method=(f"an exact-key join in the store{computed}",),
            no_links=no_links,
        )
        return Outcome(task, report, links, _unsaid(empty, no_links))

    def _why(self, task: Task, empty_inputs: list[str], partition: Partition | None = None) -> NoLinks:
        if partition is None:
            task = replace(task, plan=replace(task.plan, sample=_DIAGNOSED_ENTITIES))
            partition = whole(task.plan, *Reader(task, self.pool).read(), self.options)
        return Diagnosis(task, partition.engine, partition.source, partition.target).nothing_scores(empty_inputs)


def _selected(links: Spool, link_filter: Filter) -> Spool:
    if link_filter.weighs_sources_together:
        return Spool(links.held, [filtered(pl.concat(links), link_filter)])
    if link_filter.unambiguous or link_filter.limit is not None:
        return Spool(links.held, (filtered(piece, link_filter) for piece in links))
    return links


def _unsaid(empty_inputs: list[str], no_links: NoLinks | None) -> tuple[str, ...]:
    return () if no_links and no_links.stage == "values" else tuple(empty_inputs)
