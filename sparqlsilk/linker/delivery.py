"""Writes the links of all interlinks to their outputs.

Every output is checked before the work, and complete beside its place before the first one is changed.
"""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack

import polars as pl

from sparqlsilk.errors import InputError, StoreError
from sparqlsilk.linker.absence import Absence
from sparqlsilk.linker.job import Destination, FileDestination, GraphDestination, Task
from sparqlsilk.linker.key_join import StagedLinks
from sparqlsilk.linker.outcome import Outcome
from sparqlsilk.linker.provenance import PROVENANCE_PROPERTIES, describe
from sparqlsilk.linker.report import OutputReport
from sparqlsilk.links.columns import KEY, in_slices
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.links.formats import FORMATS
from sparqlsilk.links.labels import check_no_verdicts
from sparqlsilk.links.spool import Spool
from sparqlsilk.links.triples import HAS_INVALID_IRI, update_lines
from sparqlsilk.planner.queries import staged_links
from sparqlsilk.spec.model import Band, Spec
from sparqlsilk.stores.loading import fill
from sparqlsilk.stores.scratch import Scratch
from sparqlsilk.stores.staging import copy, publish, verify
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Select, render

_LINKS_WORTH_AN_UPLOAD = 2_000


def _in_bands(bands: Iterable[Band]) -> pl.Expr:
    confidence = pl.col("confidence")
    return pl.any_horizontal(False, *(confidence.is_between(b.minimum, b.maximum, closed=b.closed) for b in bands))


def _within(links: Spool, bands: Sequence[Band]) -> Spool:
    return links if Band() in bands else links.where(_in_bands(bands))


def links_in_no_band(outcome: Outcome) -> int:
    bands, links = [band for _, band in outcome.task.outputs], outcome.found
    if not bands or Band() in bands:
        return 0
    if isinstance(links, StagedLinks):
        return 0 if any(links.confidence in band for band in bands) else links.count
    return sum(len(piece.filter(~_in_bands(bands))) for piece in links)


class Delivery:
    def __init__(
        self, tasks: Sequence[Task], spec: Spec, provenance: GraphDestination | None, scratch: Scratch, stack: ExitStack
    ) -> None:
        self._spec, self._provenance, self._scratch = spec, provenance, scratch
        self._destinations = list(dict.fromkeys(found for task in tasks for found, _ in task.outputs))
        places = [place for task in tasks for place in (task.source, task.target)]
        inputs = [spec.file, *(place.file.path for place in places if place.file)]
        self._files: dict[FileDestination, PendingFile] = {}
        for destination in self._destinations:
            if isinstance(destination, GraphDestination):
                _check_graph(destination, tasks)
                scratch.check_writable(destination.store, destination.graph)
            else:
                check_not_read(destination.path, *inputs)
                check_no_verdicts(destination.path)
                if any(other.path == destination.path for other in self._files):
                    raise InputError("is named as an output in two formats", destination.path)
                pending = PendingFile(destination.path, make_folders=destination.make_folders)
                self._files[destination] = stack.enter_context(pending)
        if provenance:
            written = [found.graph for found in self._destinations if isinstance(found, GraphDestination)]
            if provenance.graph in (*written, *(place.graph for place in places if not place.file)):
                raise InputError(f"--provenance must be a graph of its own, but this run uses <{provenance.graph}>")
            _check_graph(provenance, tasks, PROVENANCE_PROPERTIES)
            scratch.check_writable(provenance.store, provenance.graph)

    def deliver(self, outcomes: Sequence[Outcome]) -> list[OutputReport]:
        reports, stages = [], {}
        if any(isinstance(found, GraphDestination) and found.replace for found in self._destinations):
            _check_sides_have_data(outcomes)
        for destination in self._destinations:
            if isinstance(destination, FileDestination):
                file_format = FORMATS[destination.format]
                links = Spool.union(
                    [
                        _within(outcome.triples if file_format.has_inverses else outcome.links, bands)
                        for outcome, bands in _bound_for(destination, outcomes)
                    ]
                )
                self._files[destination].write(file_format.write(links))
                count = links.count
            else:
                stage, count = stages[destination] = self._stage(destination, outcomes)
            reports.append(OutputReport(str(destination), count))
        if self._provenance:
            stages[self._provenance] = self._stage_provenance(self._provenance.store, outcomes)
        # A store can still refuse, where a rename hardly fails.
        for to, (stage, count) in stages.items():
            options = {"replace": to.replace, "has_literals": to is self._provenance}
            if stage != to.graph:
                publish(self._scratch, to.store, stage, to.graph, count, **options)
        for file in self._files.values():
            file.commit()
        return reports

    def _stage(self, destination: GraphDestination, outcomes: Sequence[Outcome]) -> tuple[str, int]:
        """A scratch graph with all links for this destination, and their number."""
        store, staged, fetched = destination.store, [], []
        for outcome, bands in _bound_for(destination, outcomes):
            if not isinstance(outcome.found, StagedLinks) or outcome.found.store is not store:
                fetched.append(_within(outcome.triples, bands))
            elif any(outcome.found.confidence in band for band in bands):
                staged.append(outcome.found)
        if len(staged) == 1 and not fetched:
            return staged[0].graph, staged[0].count
        stage, links = self._scratch.graph(store), Spool.union(fetched)
        for part in in_slices(links):
            store.insert(stage, update_lines(part), bulk=len(part) >= _LINKS_WORTH_AN_UPLOAD)
            if len(odd := part.filter(HAS_INVALID_IRI)):
                self._stage_invalid_iris(store, stage, odd)
        count = verify(store, stage, links.count)
        for joined in staged:
            copy(store, joined.graph, stage)
        return stage, verify(store, stage, max(count, *(joined.count for joined in staged))) if staged else count

    def _stage_invalid_iris(self, store: Store, stage: str, links: pl.DataFrame) -> None:
        """A store that holds such IRIs may make them again from text. Whether it did is read back."""
        trial = self._scratch.graph(store)
        for link in links.select(KEY).iter_rows():
            store.update(render("odd_links.ru", graph=trial, link=link), repeatable=True)
        lost = links.join(store.select(staged_links(trial)), on=["source", "target"], how="anti")
        if len(lost):
            ends = " to ".join(map(repr, lost.select("source", "target").row(0)))
            raise StoreError(f"{store.name} cannot hold the link from {ends}, which has an invalid IRI; -o FILE can")
        copy(store, trial, stage)

    def _stage_provenance(self, store: Store, outcomes: Sequence[Outcome]) -> tuple[str, int]:
        graphs = [found.graph for found in self._destinations if isinstance(found, GraphDestination)]
        stage = self._scratch.graph(store)
        return stage, fill(store, describe(self._spec, outcomes, graphs[0] if len(graphs) == 1 else None), stage)[1]


def _check_sides_have_data(outcomes: Sequence[Outcome]) -> None:
    """A graph that is misspelt, hidden or being reloaded looks empty, and its links are not stale for that."""
    for outcome in outcomes:
        for side, found in zip(outcome.task.plan.sides, (outcome.report.source, outcome.report.target), strict=True):
            absence = Absence(side, outcome.task.place(side))
            if not found.entities and absence.is_empty:
                raise InputError(f"--replace would delete all links, because {absence.of_entities()}")


def _bound_for(destination: Destination, outcomes: Sequence[Outcome]) -> list[tuple[Outcome, list[Band]]]:
    banded = [(outcome, [band for to, band in outcome.task.outputs if to == destination]) for outcome in outcomes]
    return [(outcome, bands) for outcome, bands in banded if bands]


def _check_graph(destination: GraphDestination, tasks: Sequence[Task], properties: Sequence[str] = ()) -> None:
    """`properties` are those that a run writes there, if not links."""
    store = destination.store
    if destination.replace:
        read = [place for task in tasks for place in (task.source, task.target) if not place.file]
        # By the graph's name alone: two addresses may well be one store.
        if any(place.graph == destination.graph for place in read):
            raise InputError(f"--replace would delete the data in <{destination.graph}>, which this run reads")
        if any(place.graph is None and place.store is store for place in read):
            interlinks = [task.plan.interlink for task in tasks]
            link_types = sorted({name for i in interlinks for name in (i.link_type, i.inverse_link_type) if name})
            # Where a store's default graph is the union of all, this run reads that data too.
            if store.count(Select.of("triples.rq", graph=destination.graph, other_than=properties or link_types)):
                raise InputError(
                    f"--replace would delete data in <{destination.graph}> that is not links, and this run may"
                    " read it; name the graphs to read with --source-graph and --target-graph"
                )
