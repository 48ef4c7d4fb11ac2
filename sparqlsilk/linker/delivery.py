"""Writes the links of all interlinks to their outputs.

Every output is checked before the work, and complete beside its place before the first one is changed.
"""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.linker.execution import Outcome
from sparqlsilk.linker.job import Destination, FileDestination, GraphDestination, Task
from sparqlsilk.linker.key_join import StagedLinks
from sparqlsilk.linker.report import OutputReport
from sparqlsilk.links.columns import SCHEMA
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.links.formats import FORMATS
from sparqlsilk.links.linkset import LinkSet
from sparqlsilk.links.triples import update_lines
from sparqlsilk.spec.model import Band
from sparqlsilk.stores.staging import Scratch, publish, verify
from sparqlsilk.stores.templates import Select

_LINKS_PER_SLICE = 100_000


def union(frames: Iterable[pl.DataFrame]) -> LinkSet:
    return LinkSet(pl.concat([pl.DataFrame(schema=SCHEMA), *(frame.select(SCHEMA.names()) for frame in frames)]))


def _in_bands(bands: Iterable[Band]) -> pl.Expr:
    confidence = pl.col("confidence")
    return pl.any_horizontal(False, *(confidence.is_between(b.minimum, b.maximum, closed=b.closed) for b in bands))


def links_in_no_band(outcome: Outcome) -> int:
    bands, links = [band for _, band in outcome.task.outputs], outcome.found
    if not bands:
        return 0
    if isinstance(links, StagedLinks):
        return 0 if any(links.confidence in band for band in bands) else links.count
    return len(links.filter(~_in_bands(bands)))


class Delivery:
    def __init__(self, tasks: Sequence[Task], spec_file: Path | None, scratch: Scratch, stack: ExitStack) -> None:
        self._scratch = scratch
        self._destinations = list(dict.fromkeys(found for task in tasks for found, _ in task.outputs))
        places = [place for task in tasks for place in (task.source, task.target)]
        inputs = [spec_file, *(place.file.path for place in places if place.file)]
        self._files: dict[FileDestination, PendingFile] = {}
        for destination in self._destinations:
            if isinstance(destination, GraphDestination):
                _check_graph(destination, tasks)
                scratch.check_writable(destination.store)
            else:
                check_not_read(destination.path, *inputs)
                if any(other.path == destination.path for other in self._files):
                    raise InputError("is named as an output in two formats", destination.path)
                pending = PendingFile(destination.path, make_folders=destination.make_folders)
                self._files[destination] = stack.enter_context(pending)

    def deliver(self, outcomes: Sequence[Outcome]) -> list[OutputReport]:
        reports, stages = [], {}
        for destination in self._destinations:
            if isinstance(destination, FileDestination):
                file_format = FORMATS[destination.format]
                links = union(
                    (outcome.triples if file_format.has_inverses else outcome.frame).filter(_in_bands(bands))
                    for outcome, bands in _bound_for(destination, outcomes)
                )
                self._files[destination].write(file_format.write(links.frame))
                count = len(links)
            else:
                stage, count = stages[destination] = self._stage(destination, outcomes)
            reports.append(OutputReport(str(destination), count))
        # A store can still refuse, where a rename hardly fails.
        for destination, (stage, count) in stages.items():
            publish(destination.store, stage, destination.graph, replace=destination.replace)
            verify(destination.store, destination.graph, count)
        for file in self._files.values():
            file.commit()
        return reports

    def _stage(self, destination: GraphDestination, outcomes: Sequence[Outcome]) -> tuple[str, int]:
        """A scratch graph with all links for this destination, and their number."""
        store, staged, frames = destination.store, [], []
        for outcome, bands in _bound_for(destination, outcomes):
            if not isinstance(outcome.found, StagedLinks) or outcome.found.store is not store:
                frames.append(outcome.triples.filter(_in_bands(bands)))
            elif any(outcome.found.confidence in band for band in bands):
                staged.append(outcome.found)
        if len(staged) == 1 and not frames:
            return staged[0].graph, staged[0].count
        stage, links = self._scratch.graph(store), union(frames)
        for part in links.frame.iter_slices(_LINKS_PER_SLICE):
            store.insert(stage, update_lines(part))
        count = verify(store, stage, len(links))
        for joined in staged:
            publish(store, joined.graph, stage, replace=False)
        return stage, store.size(stage) if staged else count


def _bound_for(destination: Destination, outcomes: Sequence[Outcome]) -> list[tuple[Outcome, list[Band]]]:
    banded = [(outcome, [band for to, band in outcome.task.outputs if to == destination]) for outcome in outcomes]
    return [(outcome, bands) for outcome, bands in banded if bands]


def _check_graph(destination: GraphDestination, tasks: Sequence[Task]) -> None:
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
            if store.count(Select.of("triples.rq", graph=destination.graph, other_than=link_types)):
                raise InputError(
                    f"--replace would delete data in <{destination.graph}> that is not links, and this run may"
                    " read it; name the graphs to read with --source-graph and --target-graph"
                )
