"""Proposes a spec for two data sets."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Unpack

from sparqlsilk.discovery import edoal
from sparqlsilk.discovery.alignment import align
from sparqlsilk.discovery.evidence import Evidence, Overlap
from sparqlsilk.discovery.menu import menu
from sparqlsilk.discovery.names import Names
from sparqlsilk.discovery.probing import Probe
from sparqlsilk.discovery.proposal import propose
from sparqlsilk.discovery.ranking import allowed_cardinalities
from sparqlsilk.discovery.sampling import class_pairs, samples
from sparqlsilk.discovery.training import train
from sparqlsilk.discovery.writing import Origin, spec_text
from sparqlsilk.errors import InputError, SparqlSilkError, near
from sparqlsilk.linker.job import Task, errors_in, only_task, open_workspace
from sparqlsilk.linker.options import DataArguments, Options
from sparqlsilk.linker.report import Progress
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.operators import Measure, create
from sparqlsilk.spec.builder import Data, data_source
from sparqlsilk.spec.model import Compare, Entities, Interlink, Spec, Unusable
from sparqlsilk.spec.paths import PathInput
from sparqlsilk.spec.prefixes import Prefixes
from sparqlsilk.spec.restriction import Restriction
from sparqlsilk.stores.scratch import log
from sparqlsilk.stores.terms import SAME_AS

_CLASS_PAIRS_TRIED = 3


@dataclass(frozen=True)
class Suggestion:
    """A spec, and how it came about."""

    text: str
    # In EDOAL.
    alignment: str
    source_class: str | None
    target_class: str | None
    # The source's path, the target's, and how much more alike their values are in matches than by chance.
    correspondences: tuple[tuple[str, str, float], ...]
    # The pairs of properties whose values were compared, of all pairs.
    pairs_compared: int
    pairs_possible: int
    # The correspondences that comparing all pairs would have added, with `audit`.
    missed: tuple[tuple[str, str], ...] | None
    cardinality: str
    # The entities that were looked at, and the links among them.
    sampled: tuple[int, int]
    links: int


@contextmanager
def probes_of(spec: Spec, options: Options, names: Names) -> Iterator[tuple[Task, list[Probe], Executor]]:
    """For the one interlink that the options choose. Of a table, every column is there."""
    with errors_in(spec), open_workspace(spec, options) as workspace, ThreadPoolExecutor(options.threads) as pool:
        workspace.reads_all_columns = True
        task = only_task(spec, options, workspace)
        for warning in dict.fromkeys(warning for future in workspace.load_files(pool) for warning in future.result()):
            log.warning("%s", warning)
        yield task, [Probe(task.store(side), side, names, pool) for side in task.plan.sides], pool


def bare_spec(options: Options) -> Spec:
    """A side without data is a graph of the working store."""
    missing = InputError("give SOURCE and TARGET, or --source-graph and --target-graph with --endpoint or --store")
    given = (options.source, options.source_graph), (options.target, options.target_graph)
    if any(data is None and graph is None for data, graph in given):
        raise missing
    sides = (Entities(Unusable(missing) if d is None else data_source(d), None, Restriction()) for d, _ in given)
    rule = Compare(create(Measure, "equality", {}), PathInput(()), PathInput(()))
    return Spec((Interlink("links", next(sides), next(sides), rule, SAME_AS),))


def _checked_class(probe: Probe, name: str | None) -> str | None:
    """A class may be given by its last part alone."""
    if name is None:
        return None
    if ":" in name and probe.of_class(iri := Prefixes({}).expand_or_keep(name)).total:
        return iri
    classes = probe.classes()
    if len(named := [iri for iri in classes if iri.endswith((f"/{name}", f"#{name}"))]) == 1:
        return named[0]
    nearest = near(name, classes) or next(iter(named or sorted(classes, key=lambda iri: -classes[iri])), None)
    raise InputError(
        f'the class "{name}" does not occur in {probe.side.label}' + (f"; did you mean <{nearest}>?" if nearest else "")
    )


def _overlap(
    probes: Sequence[Probe], given: Sequence[str | None], seed: int, is_one_place: bool
) -> tuple[Sequence[str | None], Overlap]:
    for probe in probes:
        if not len(probe.first(1)):
            raise InputError(f"{probe.side.label} has no entities")
    for classes in class_pairs(probes, given)[:_CLASS_PAIRS_TRIED]:
        for pair in samples(list(map(Probe.of_class, probes, classes)), seed):
            dedupes = is_one_place and classes[0] == classes[1]
            if all(sample.fields and len(sample.iris) > dedupes for sample in pair):
                overlap = Overlap(pair, seed, dedupes=dedupes)
                if overlap.convincing:
                    return classes, overlap
    if is_one_place:
        raise SparqlSilkError(f"hardly any entities of {probes[0].side.label} are alike, so no rule is proposed")
    sides = " and ".join(probe.side.label for probe in probes)
    raise SparqlSilkError(
        f"{sides} seem to have nothing in common: hardly any entities are alike, so no rule is proposed"
    )


def suggest(
    source: Data | None = None,
    target: Data | None = None,
    *,
    output: str | PathLike[str] | None = None,
    alignment: str | PathLike[str] | None = None,
    source_class: str | None = None,
    target_class: str | None = None,
    silk_only: bool = False,
    seed: int = 0,
    audit: bool = False,
    progress: Progress | None = None,
    **options: Unpack[DataArguments],
) -> Suggestion:
    """Write a spec that links two files or endpoints. The options are those of the `suggest` command."""
    settings, names = Options(source=source, target=target, **options), Names()
    for file in (output, alignment):
        check_not_read(file, source, target)
    if output is not None and alignment is not None and Path(output).resolve() == Path(alignment).resolve():
        raise InputError("cannot hold both the spec and the alignment", output)
    with ExitStack() as stack:
        files = [None if file is None else stack.enter_context(PendingFile(Path(file))) for file in (output, alignment)]
        task, probes, pool = stack.enter_context(probes_of(bare_spec(settings), settings, names))
        if progress:
            progress("sample", None)
        given = list(map(_checked_class, probes, (source_class, target_class)))
        classes, overlap = _overlap(probes, given, seed, task.source == task.target)
        dedupes = overlap.dedupes
        if dedupes and silk_only:
            raise InputError("both sides are the same, and Silk has no filter for that; leave out --silk-only")
        choices = menu(overlap.correspondences, overlap.samples, silk_only)
        evidence = Evidence.of(overlap.candidates(), choices, overlap.samples, pool)
        model = train(evidence, allowed_cardinalities(silk_only, dedupes))

        ours, theirs = overlap.samples
        links = len(set(overlap.canonical(evidence.candidates)[model.links]))
        origins = [
            Origin(None if data is None else data_source(data), graph, f"?{v} a {names.short(name)}" if name else "")
            for data, graph, v, name in zip(
                (settings.endpoint if side is None else side for side in (source, target)),
                (settings.source_graph, settings.target_graph),
                "ab",
                classes,
                strict=True,
            )
        ]
        note = (
            f"Suggested by sparqlsilk without labels, from {len(ours.iris):,} of {ours.total:,} sources and"
            f" {len(theirs.iris):,} of {theirs.total:,} targets, among which it finds {links:,} links."
            " Check some with `sparqlsilk sample`."
        )
        folder = Path(output).parent if output else Path()
        every_pair = list(product(ours.fields, theirs.fields))
        unpruned = align(every_pair, overlap.samples, overlap.likeness, *overlap.likely) if audit else []
        missed = tuple((str(c.source), str(c.target)) for c in unpruned if (c.source, c.target) not in overlap.compared)
        found = Suggestion(
            text=spec_text(
                propose(model, evidence, ours.anchor, dedupes), (origins[0], origins[1]), names.prefixes, note, folder
            ),
            alignment=edoal.write(classes, overlap.correspondences),
            source_class=classes[0],
            target_class=classes[1],
            correspondences=tuple(
                (str(c.source), str(c.target), round(c.strength, 3)) for c in overlap.correspondences
            ),
            pairs_compared=len(overlap.compared),
            pairs_possible=len(every_pair),
            missed=missed if audit else None,
            cardinality="duplicates" if dedupes else model.cutoff.cardinality,
            sampled=(len(ours.iris), len(theirs.iris)),
            links=links,
        )
        write_together(files, (found.text, found.alignment))
    for each in overlap.correspondences if alignment else ():
        if len(each.source.paths) != len(each.target.paths):
            log.warning("the alignment leaves out %s = %s, which EDOAL cannot name", each.source, each.target)
    return found


def write_together(files: Sequence[PendingFile | None], texts: Sequence[str]) -> None:
    for file, text in zip(files, texts, strict=True):
        if file:
            file.write([text])
    for file in filter(None, files):
        file.commit()
