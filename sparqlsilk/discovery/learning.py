"""Fits a spec to labelled pairs."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np
import polars as pl

from sparqlsilk.discovery.cutoff import leads
from sparqlsilk.discovery.evidence import Evidence, Overlap
from sparqlsilk.discovery.menu import Choice, menu
from sparqlsilk.discovery.names import Names
from sparqlsilk.discovery.probing import Probe
from sparqlsilk.discovery.profiles import Sample
from sparqlsilk.discovery.proposal import propose
from sparqlsilk.discovery.ranking import SINGLE, Cardinality, allowed_cardinalities
from sparqlsilk.discovery.rewriting import with_rule
from sparqlsilk.discovery.sampling import samples
from sparqlsilk.discovery.sheets import new_sheet, side_by_side
from sparqlsilk.discovery.suggesting import probes_of, write_together
from sparqlsilk.discovery.training import Model, train
from sparqlsilk.discovery.writing import Proposal
from sparqlsilk.errors import InputError
from sparqlsilk.linker.execution import whole
from sparqlsilk.linker.job import SpecOrFile, Task, given_spec
from sparqlsilk.linker.options import Options, ReadArguments
from sparqlsilk.linker.reading import SideData
from sparqlsilk.linker.report import Progress
from sparqlsilk.links.evaluation import Quality
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.links.labels import Labels, read_labels, sheet_text
from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs
from sparqlsilk.spec.model import comparisons, paths
from sparqlsilk.stores.scratch import log

_FOLDS, _LEAST_MATCHES = 5, 3


@dataclass(frozen=True)
class Learning:
    """A spec that was fitted to labels."""

    text: str
    # If not, the given rule was no worse on the labels, and is kept.
    is_changed: bool
    matches: int
    non_matches: int
    # On the labels: the given rule, and the fitted one on those that it had not seen.
    given: Quality
    cross_validated: Quality
    # The pairs whose labels would teach the most, as a sheet.
    next_pairs: pl.DataFrame


def _numbered(labels: pl.DataFrame, pair: Sequence[Sample]) -> tuple[Pairs, Mask]:
    """The labelled pairs of entities that exist, in either direction, and which of them are matches."""
    both = pl.concat([labels.rename({"source": "target", "target": "source"}).select(labels.columns), labels])
    for role, sample in zip(("source", "target"), pair, strict=True):
        both = both.join(sample.iris.to_frame(role).with_row_index(f"{role} number"), on=role, maintain_order="left")
    both = both.unique(["source", "target"], keep="last", maintain_order=True)
    if len(both) < len(labels):
        log.warning("%d labels are left out, because the spec does not select their entities", len(labels) - len(both))
    sources, targets = (both[f"{role} number"].cast(pl.Int64).to_numpy() for role in ("source", "target"))
    return (sources, targets), both["is_match"].to_numpy()


def _quality(links: Mask, labels: Floats, canonical: Ids) -> Quality:
    found, true, false = (set(canonical[which].tolist()) for which in (links, labels == 1, labels == 0))
    return Quality(len(found & true), len(found & false), len(true - found))


def _cross_validated(
    evidence: Evidence, labels: Floats, sources: Ids, allowed: Sequence[Cardinality], seed: int, progress: Progress
) -> Mask:
    """The links by models that saw no label of the same source."""
    links = np.zeros(len(labels), np.bool_)
    folds = (np.random.default_rng(seed).permutation(sources.max() + 1) % _FOLDS)[sources]
    for fold in range(_FOLDS):
        progress("learn", fold / _FOLDS)
        model = train(evidence, allowed, np.where(folds == fold, np.nan, labels))
        links |= model.links & (folds == fold)
    return links


def _most_doubtful(model: Model, labels: Floats) -> Ids:
    """By turns, the nearest to the threshold and those that hardly lead a rival."""
    ranking, cardinality = model.ranking, model.cutoff.cardinality
    lead = np.min([leads(ranking, cardinality, side) for side in SINGLE[cardinality]], axis=0)
    undecided = np.flatnonzero(ranking.winners[cardinality] & np.isnan(labels))
    contested = undecided[model.links[undecided]]
    orders = [
        undecided[np.argsort(np.abs(ranking.scores[undecided] - model.cutoff.level), kind="stable")],
        contested[np.argsort(lead[contested], kind="stable")],
    ]
    places = np.concatenate([np.arange(len(order)) for order in orders])
    return np.concatenate(orders)[np.argsort(places, kind="stable")]


def fit_to(
    labels: pl.DataFrame,
    task: Task,
    probes: Sequence[Probe],
    options: Options,
    *,
    silk_only: bool = False,
    seed: int = 0,
    count: int = 0,
    keeps_comparisons: bool = True,
    progress: Progress = lambda stage, share: None,
) -> tuple[Proposal | None, Learning]:
    """No proposal if the task's own rule is as good. The `Learning` has no text yet."""
    plan, needed = task.plan, pl.concat([labels["source"], labels["target"]]).unique().sort().to_list()
    read = [[path for node in plan.inputs(side) for path in paths(node)] for side in plan.sides]
    pair = next(samples(probes, seed, (needed, needed), read))
    (sources, targets), is_match = _numbered(labels, pair)
    if is_match.sum() < _LEAST_MATCHES or not all(sample.fields for sample in pair):
        raise InputError(
            f"learning takes {_LEAST_MATCHES} labelled matches with values, and there are {is_match.sum()}"
        )
    matches = sources[is_match], targets[is_match]
    dedupes = plan.interlink.filter.drops_self_links
    overlap, allowed = Overlap(pair, seed, matches, dedupes=dedupes), allowed_cardinalities(silk_only, dedupes)
    own = [
        replace(c, threshold=1, weight=1, required=False) for c in comparisons(plan.interlink.rule)
    ] * keeps_comparisons
    choices = menu(overlap.correspondences, pair, silk_only)
    offered = {choice.compare for choice in choices}
    choices += [Choice(c, "This comparison was in the given rule") for c in dict.fromkeys(own) if c not in offered]
    if not choices:
        raise InputError("no property of the labelled matches agrees, so there is nothing to learn from")
    source, target = (SideData(sample.iris, sample.columns, sample.total) for sample in pair)
    given = whole(plan, source, target, options).engine.match()
    evidence = Evidence.of(overlap.candidates((sources, targets)), choices, pair, probes[0].pool)
    known = np.where(evidence.among(matches), 1, np.where(evidence.among((sources, targets)), 0, np.nan))
    # Matches alone could not show a rule to be too loose, so they are taken to be all that their ends have.
    rivals = np.isin(evidence.candidates.sources, matches[0]) | np.isin(evidence.candidates.targets, matches[1])
    judged = np.where(np.isnan(known) & rivals & is_match.all(), 0, known)

    model, canonical = train(evidence, allowed, known), overlap.canonical(evidence.candidates)
    before = _quality(evidence.among((given.sources, given.targets)), judged, canonical)
    unseen = _cross_validated(evidence, known, evidence.candidates.sources[canonical], allowed, seed, progress)
    after, proposal = _quality(unseen, judged, canonical), propose(model, evidence, pair[0].anchor, dedupes)
    doubtful = list(dict.fromkeys(canonical[_most_doubtful(model, known)].tolist()))[:count]
    ends = (sample.iris.gather(model.ranking.owners(side)[doubtful]) for side, sample in enumerate(pair))
    next_pairs = pl.DataFrame(
        {"source": next(ends), "target": next(ends), "confidence": model.ranking.scores[doubtful].round(3)}
    )
    sheet = side_by_side(next_pairs, proposal.rule, [(s.iris, s.columns) for s in pair]).with_columns(
        drawn=pl.lit("doubtful")
    )
    is_better = after.f1 > before.f1
    counts = [len(set(canonical[known == label])) for label in (1, 0)]
    return proposal if is_better else None, Learning("", is_better, counts[0], counts[1], before, after, sheet)


def learn(
    spec: SpecOrFile,
    labels: Labels | Sequence[Labels],
    *,
    output: str | PathLike[str] | None = None,
    next_pairs: str | PathLike[str] | None = None,
    count: int = 20,
    silk_only: bool = False,
    seed: int = 0,
    **options: Unpack[ReadArguments],
) -> Learning:
    """Fit the rule of a spec file to sheets or true links. The options are those of the `learn` command."""
    settings, files = Options(**options), labels if isinstance(labels, list | tuple) else [labels]
    given, labelled = given_spec(spec, settings), read_labels(*files)
    if given.file is None:
        raise InputError("learning rewrites the file of a spec, and this one was built in code")
    for file in (output, next_pairs):
        check_not_read(file, given.file, *files, settings.source, settings.target)
    names, folder = Names(given.prefixes), Path(output).parent if output else given.file.parent
    with ExitStack() as stack:
        pending = [
            None if output is None else stack.enter_context(PendingFile(Path(output))),
            None if next_pairs is None else stack.enter_context(new_sheet(Path(next_pairs))),
        ]
        task, probes, _ = stack.enter_context(probes_of(given, settings, names))
        proposal, found = fit_to(
            labelled,
            task,
            probes,
            settings,
            silk_only=silk_only,
            seed=seed,
            count=count,
            keeps_comparisons=given.dialect == "2.7" and not silk_only,
        )
        found = replace(found, text=with_rule(given, task.plan.interlink, proposal, names.prefixes, folder))
        write_together(pending, (found.text, sheet_text(found.next_pairs, Path(next_pairs or "next.csv"))))
    return found
