"""Scores one rule after another on values that are fetched once."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from sparqlsilk.errors import SparqlSilkError
from sparqlsilk.linker.delivery import Delivery
from sparqlsilk.linker.diagnosis import Diagnosis, all_filtered, empty_inputs, no_entities
from sparqlsilk.linker.execution import Runner, whole
from sparqlsilk.linker.job import GraphDestination, Task, errors_in, open_workspace, plan_tasks
from sparqlsilk.linker.options import Options
from sparqlsilk.linker.outcome import Outcome
from sparqlsilk.linker.partition import Partition, filtered
from sparqlsilk.linker.reading import Reader, SideData
from sparqlsilk.linker.report import Progress, Stages
from sparqlsilk.linker.score_tree import Node, ScoreTree
from sparqlsilk.links.columns import SCHEMA
from sparqlsilk.links.spool import Spool
from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.forecast import forecast
from sparqlsilk.matching.scoring import Batch
from sparqlsilk.planner import queries
from sparqlsilk.planner.plan import Role, Side
from sparqlsilk.spec.curves import Curve
from sparqlsilk.spec.meaning import Entity, Tagged
from sparqlsilk.spec.model import Band, Compare, Filter, Input, Spec, with_comparisons
from sparqlsilk.stores.scratch import Scratch
from sparqlsilk.stores.templates import Select
from sparqlsilk.stores.terms import NOT_IN_IRI, is_iri

# Up to so many entities a side are scored whole. Beyond, some sources meet many targets, so that they find their match.
WHOLE_UP_TO, SOURCES_SAMPLED, TARGETS_SAMPLED = 20_000, 2_000, 250_000
_MOST_LINKS, _MOST_NEAR_MISSES, _NEAR_SECONDS = 3_000_000, 5_000, 3
_WIDER, _NEAR_PER_SOURCE = 1.5, 3
_MOST_FACTS = 200


@dataclass(frozen=True)
class Scoring:
    task: Task
    partition: Partition
    # Frames of source, target and confidence.
    links: pl.DataFrame
    # They score a little too low, or lost to the filter.
    near_misses: pl.DataFrame
    warnings: tuple[str, ...]

    @property
    def sides(self) -> tuple[SideData, SideData]:
        return self.partition.source, self.partition.target

    def tree(self, source: str, target: str) -> Node | None:
        """None if the two are not among the entities that were read."""
        entities: list[Entity] = []
        for side, data, iri in zip(self.task.plan.sides, self.sides, (source, target), strict=True):
            if (number := data.iris.index_of(iri)) is None:
                return None
            rows = {read.paths[0]: data.columns.read(read.paths[0]).filter(entity=number) for read in side.reads}
            entities.append(
                {path: [Tagged(v, tag) if tag else v for _, v, tag in found.rows()] for path, found in rows.items()}
            )
        return ScoreTree(*entities).node(self.partition.engine.rule)

    def facts(self, role: Role, iri: str) -> list[tuple[str, str]]:
        """The properties and values of an entity, from its store."""
        place = self.task.source if role == "source" else self.task.target
        select = Select.of("describe.rq", graph=place.graph, entity=iri) if is_iri(iri) else None
        return sorted(place.store.first(select, _MOST_FACTS).rows()) if select else []


def _widened(compare: Compare) -> Compare:
    step = compare.measure.id == "levenshteinDistance"
    wider = compare.threshold + 1 if step else compare.threshold * _WIDER
    return replace(compare, threshold=wider) if compare.curve is Curve.SIGNED else compare


class Tuning:
    """For one interlink, whose sources stay the same while its rule changes."""

    def __init__(self, spec: Spec, options: Options) -> None:
        self._options, self._stack = replace(options, pushdown="never", write=False, sample=None), ExitStack()
        self._sample = options.sample
        self.workspace = self._stack.enter_context(open_workspace(spec, self._options))
        self.workspace.reads_all_columns = True
        self.pool = ThreadPoolExecutor(options.threads)
        self._stack.callback(self.pool.shutdown, wait=False, cancel_futures=True)
        self._entities: dict[Role, tuple[pl.Series, int]] = {}
        self._values: dict[tuple[Role, Input], pl.DataFrame] = {}
        self._warnings: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def task(self, spec: Spec) -> Task:
        (task,) = plan_tasks(spec, self._options, self.workspace, ask_sources=True)
        self._warnings += [warning for future in self.workspace.load_files(self.pool) for warning in future.result()]
        source, target = (replace(side, needs_languages=True) for side in task.plan.sides)
        return replace(task, plan=replace(task.plan, source=source, target=target))

    def _choose_entities(self, task: Task) -> None:
        totals, chosen = Reader(task, self.pool).totals(), {}
        sizes = (
            (self._sample,) * 2
            if self._sample
            else totals
            if max(totals) <= WHOLE_UP_TO
            else (SOURCES_SAMPLED, TARGETS_SAMPLED)
        )
        for side, total, size in zip(task.plan.sides, totals, sizes, strict=True):
            store, select = task.store(side), queries.entities(side)
            iris = (store.select(select) if store.is_local or size >= total else store.first(select, size))[
                "iri"
            ].sort()
            chosen[side.role] = iris.filter(~iris.str.contains(NOT_IN_IRI)).head(size) if size < total else iris, total
        self._entities = chosen

    def _read(self, task: Task, side: Side) -> SideData:
        (iris, total), reader = self._entities[side.role], Reader(task, self.pool)
        if new := tuple(read for read in side.reads if (side.role, read.input) not in self._values):
            fresh = reader.read_whole(replace(side, reads=new))[0] if len(iris) == total else None
            columns = (
                fresh.columns
                if fresh and fresh.iris.equals(iris)
                else reader.read_named(replace(side, reads=new), iris)
            )
            self._values |= {(side.role, read.input): columns.read(read.paths[0]) for read in new}
        return SideData(
            iris, Columns(len(iris), {read.input: self._values[side.role, read.input] for read in side.reads}), total
        )

    def _near_misses(self, task: Task, partition: Partition, on_progress: Callable[[float], None]) -> pl.DataFrame:
        """The best pairs of each source under wider thresholds, with the scores that the rule itself gives them."""
        interlink, (source, target) = task.plan.interlink, (partition.source, partition.target)
        level = interlink.filter.level - (0.1 if interlink.filter.level > 0.2 else interlink.filter.level)
        wide = Filter(
            level, (interlink.filter.limit or 1) + _NEAR_PER_SOURCE - 1, no_self_links=interlink.filter.drops_self_links
        )
        plan = replace(
            task.plan, interlink=replace(interlink, rule=with_comparisons(partition.engine.rule, _widened), filter=wide)
        )
        engine = whole(plan, source, target, self._options).engine
        if sum(block.route.cost for block in engine.blocks) > _NEAR_SECONDS * 1e9:
            engine = whole(
                replace(plan, interlink=replace(plan.interlink, rule=partition.engine.rule)),
                source,
                target,
                self._options,
            ).engine
        found = engine.match(on_progress)
        scores, present = Batch(partition.engine.comparisons, found.sources, found.targets).scores(
            partition.engine.rule
        )
        ends = {"source": source.iris.gather(found.sources), "target": target.iris.gather(found.targets)}
        return pl.DataFrame({**ends, "confidence": scores}).filter(present).drop_nans()

    def score(self, spec: Spec, progress: Progress) -> Scoring:
        """`progress` may raise an error to stop it."""
        stages = Stages(progress)
        with errors_in(spec):
            with stages("load"):
                task = self.task(spec)
            with stages("read"):
                if not self._entities:
                    self._choose_entities(task)
                source, target = (self._read(task, side) for side in task.plan.sides)
            with stages("match") as on_progress:
                partition, link_filter = whole(task.plan, source, target, self._options), task.plan.interlink.filter
                if (expected := forecast(partition.engine).links) > _MOST_LINKS:
                    raise SparqlSilkError(
                        f"the rule would give about {expected:,.0f} links; make it stricter, or give it a limit"
                    )
                found = pl.concat(
                    [pl.DataFrame(schema=SCHEMA), *(p.select(SCHEMA.names()) for p in partition.links(on_progress))]
                )
                links = filtered(found, link_filter).select("source", "target", "confidence")
            with stages("near") as on_progress:
                near = self._near_misses(task, partition, on_progress).join(links, on=["source", "target"], how="anti")
        near = near.sort("confidence", "source", "target", descending=[True, False, False]).head(_MOST_NEAR_MISSES)
        return Scoring(
            task,
            partition,
            links,
            near,
            (*spec.warnings, *self._warnings, *self._diagnosis(task, partition, len(links))),
        )

    @staticmethod
    def _diagnosis(task: Task, partition: Partition, links: int) -> list[str]:
        tally, sides = partition.tally(), (partition.source, partition.target)
        if nothing := no_entities(task, (side.total for side in sides)):
            return [f"No links: {nothing.cause}"]
        empty = [warning for findings in tally.findings for warning in empty_inputs(task, findings)]
        warnings = [*empty, *(warning for findings in tally.findings for warning in findings.warnings())]
        if links:
            return warnings
        why = (
            all_filtered(task.plan.interlink.filter)
            if tally.has_accepted
            else Diagnosis(task, partition.engine, *sides).nothing_scores(empty)
        )
        return [f"No links: {why.cause}", *(warning for warning in warnings if warning not in why.cause)]

    def all_links(self, spec: Spec, labels: pl.DataFrame, progress: Progress) -> Outcome:
        """Of all the data as it is now. Rejected pairs are left out, and accepted ones have the confidence 1."""
        with errors_in(spec), Scratch() as scratch:
            outcome = Runner(scratch, self.pool, Stages(progress), self._options, None).run(self.task(spec))
        ends, predicate = ["source", "target"], pl.lit(outcome.task.plan.interlink.link_type)
        accepted = labels.filter("is_match").with_columns(predicate=predicate, confidence=pl.lit(1.0))
        unjudged = (piece.join(labels.drop_nulls("is_match"), on=ends, how="anti") for piece in outcome.links)
        return replace(outcome, found=Spool(frames=[accepted, *unjudged]))

    def publish(self, spec: Spec, labels: pl.DataFrame, graph: str, progress: Progress, *, replace_graph: bool) -> int:
        """Into a graph of the working store, with the checks of `link`. Gives the number of triples."""
        checked = replace(self._options, graph=graph, replace=replace_graph)
        assert self.workspace.working, "`Options` refuses a graph without a store"
        outputs = ((GraphDestination(self.workspace.working, checked.graph, checked.replace), Band()),)
        with ExitStack() as stack:
            task = replace(self.task(spec), outputs=outputs)
            delivery = Delivery([task], spec, None, stack.enter_context(Scratch()), stack)
            outcome = replace(self.all_links(spec, labels, progress), task=task)
            progress("write", None)
            return delivery.deliver([outcome])[0].links
