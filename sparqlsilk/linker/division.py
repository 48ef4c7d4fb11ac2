"""Divides both sides into parts, each of which is read once, and matches every pairing of them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import polars as pl

from sparqlsilk.errors import StoreError
from sparqlsilk.linker.findings import Findings
from sparqlsilk.linker.job import Task
from sparqlsilk.linker.partition import Partition, Tally
from sparqlsilk.linker.reading import Reader, SideData, read_named
from sparqlsilk.linker.workers import Kept, Workers
from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.engine import Settings
from sparqlsilk.matching.fitting import fitted
from sparqlsilk.matching.forecast import Forecast, forecast
from sparqlsilk.planner import queries
from sparqlsilk.planner.block_in_store import side_to_reduce
from sparqlsilk.planner.plan import CoarseKey, Plan, Side
from sparqlsilk.spec.model import Rule, comparisons, paths
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.terms import NOT_IN_IRI

_ENTITIES_MEASURED = 500
_REQUESTS_AT_ONCE = 2


class Division:
    def __init__(self, task: Task, workers: Workers, pool: Executor) -> None:
        self._task, self._plan, self._workers, self._reader = task, task.plan, workers, Reader(task, pool)
        self.totals = self._reader.totals()
        # With twice as many partitions as the workers take at a time, none of them idles for long.
        least = math.ceil(math.sqrt(2 * workers.slots)) if workers.is_remote else 1
        sides = zip(self._plan.sides, self.totals, strict=True)
        self.parts = [max(1, min(total, max(least, self._parts_needed(side, total)))) for side, total in sides]
        self.fetched: list[int] = []
        self.blocked_on: list[CoarseKey] = []
        self._settings = Settings(self._plan.blocking, workers.threads, workers.budget.batch_size(workers.threads))

    def _parts_needed(self, side: Side, total: int) -> int:
        if total <= _ENTITIES_MEASURED:
            return 1
        iris = self._task.store(side).first(queries.entities(side), _ENTITIES_MEASURED)["iri"].sort()
        columns = self._reader.read_named(side, iris.filter(~iris.str.contains(NOT_IN_IRI)))
        used = [path for c in comparisons(self._plan.interlink.rule) for path in paths(side.input_of(c))]
        frames = [columns.values(read.input) for path in used for read in side.reads if path in read.paths]
        characters = sum(len(value) for frame in frames for value in frame["value"]) + sum(map(len, iris)) / 4
        return self._workers.budget.parts(total, sum(map(len, frames)) / len(iris), characters / len(iris))

    def read(self) -> None:
        self._sources, self._targets = map(self._kept, self._plan.sides, self.totals, self.parts)
        for side in self._plan.sides:
            self._task.store(side).rest()
        self._rule = self._plan.interlink.rule
        if self._plan.needs_fitting:
            self._rule = self._workers.keep(_fitted, self._rule, self._sources, self._targets)

    def _kept(self, side: Side, total: int, parts: int) -> list[Kept]:
        store, workers = self._task.store(side), self._workers
        reduced, other = None, self._plan.sides[side.role == "source"]
        if min(self.parts) == 1 and not workers.is_remote and side_to_reduce(self._plan, *self.totals) == side.role:
            reduced = self._reader.partners(side, total, *self._reader.read_whole(other))
        self.fetched.append(len(reduced[0]) if reduced else total)
        if reduced:
            self.blocked_on.append(reduced[1])
            named = _split(reduced[0], side, math.ceil(parts * len(reduced[0]) / total) or 1)
            return [workers.keep(_read, store, side, iris) for iris in named]
        if workers.is_remote and store.is_local:
            # Only this process can read that store.
            return [workers.keep(replace, _read(store, side, iris)) for iris in _listed(store, side, total, parts)]
        listed = workers.keep_each(_listed, parts, store, side, total, parts)
        return [workers.keep(_read, store, side, iris) for iris in listed]

    def _jobs(self, targets: Sequence[Kept]) -> list[tuple[object, ...]]:
        interlink = self._plan.interlink
        # Where the data and the links are is no business of a partition, and may hold logins or whole files.
        bare = replace(interlink, source=None, target=None, outputs=())  # type: ignore[arg-type]
        plan = replace(self._plan, interlink=bare)
        return [(plan, self._rule, *pair, self._settings) for pair in product(self._sources, targets)]

    def forecast(self) -> tuple[Forecast, str]:
        """Also why pairs would be scanned. Every part of the target is a sample of it."""
        found = list(self._workers.stream(_forecast, self._jobs(self._targets[:1])))
        return Forecast.total((part for part, _ in found), len(self._targets)), found[0][1]

    def match(self, take: Callable[[pl.DataFrame], None], on_progress: Callable[[float], None]) -> Tally:
        jobs, done = self._jobs(self._targets), 0
        whole = Tally((Findings(self._plan.source), Findings(self._plan.target)))
        for result in self._workers.stream(_match, jobs):
            if isinstance(result, pl.DataFrame):
                take(result)
                continue
            whole.candidates.update(result.candidates)
            whole.has_accepted |= result.has_accepted
            # Each part counts once, where it meets the first part of the other side.
            for side, partner in enumerate(divmod(done, len(self._targets))[::-1]):
                if not partner:
                    whole.findings[side].add(result.findings[side])
            done += 1
            on_progress(done / len(jobs))
        return whole

    def __str__(self) -> str:
        where = "on the cluster" if self._workers.is_remote else "to keep within --memory"
        return f"{len(self._sources)} x {len(self._targets)} partitions, {where}"


def _split(iris: pl.Series, side: Side, parts: int) -> list[pl.Series]:
    """Sources by range, so that links come nearly in order. Targets by turns, so that any part is a sample."""
    if side.role == "target":
        return [iris.gather_every(parts, part) for part in range(parts)]
    return [iris[len(iris) * part // parts : len(iris) * (part + 1) // parts] for part in range(parts)]


def _listed(store: Store, side: Side, total: int, parts: int) -> list[pl.Series]:
    iris = store.select(queries.entities(side))["iri"].sort()
    if len(iris) != total:
        raise StoreError(f"the data in {store.name} changed during the run, so the read is incomplete")
    return _split(iris, side, parts)


def _read(store: Store, side: Side, iris: pl.Series) -> SideData:
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
        return SideData(iris, read_named(store, side, iris, pool), len(iris))


def _fitted(rule: Rule, sources: Iterable[SideData], targets: Iterable[SideData]) -> Rule:
    def columns(parts: Iterable[SideData]) -> Callable[[], Iterator[Columns]]:
        return lambda: (part.columns for part in parts)

    return fitted(rule, columns(sources), columns(targets))


def _forecast(plan: Plan, rule: Rule, source: SideData, target: SideData, settings: Settings) -> Iterator[object]:
    partition = Partition(plan, rule, source, target, settings)
    yield forecast(partition.engine), partition.why_scanned()


def _match(plan: Plan, rule: Rule, source: SideData, target: SideData, settings: Settings) -> Iterator[object]:
    partition = Partition(plan, rule, source, target, settings)
    yield from partition.links()
    yield partition.tally()
