"""Says why one pair is a link, or why it is not."""

from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Literal, Unpack

import numpy as np
import polars as pl

from sparqlsilk.linker.execution import whole
from sparqlsilk.linker.job import SpecOrFile, Task, errors_in, given_spec, open_workspace, plan_tasks
from sparqlsilk.linker.options import LinkArguments, Options
from sparqlsilk.linker.reading import Reader, SideData
from sparqlsilk.linker.score_tree import Node, ScoreTree, number
from sparqlsilk.matching.selection import Scored, Selection
from sparqlsilk.planner import queries
from sparqlsilk.planner.describe import describe_threshold
from sparqlsilk.planner.plan import Side
from sparqlsilk.spec import meaning
from sparqlsilk.spec.meaning import Entity, Tagged
from sparqlsilk.spec.model import Filter, Rule, Spec, comparisons
from sparqlsilk.spec.prefixes import WELL_KNOWN, checked_iri
from sparqlsilk.stores.scratch import log

Reason = Literal["outside the restriction", "no value", "too far", "lost to the limit", "dropped by the filter"]
Verdict = tuple[Reason | None, str]
_MOST_NAMED = 3


@dataclass(frozen=True)
class Explanation:
    """What one interlink makes of a pair. `str` gives the text of the `explain` command."""

    interlink: str
    dialect: str
    source: str
    target: str
    tree: Node
    # None for a link.
    reason: Reason | None
    detail: str

    @property
    def linked(self) -> bool:
        return self.reason is None

    def __str__(self) -> str:
        head = [f"Interlink {self.interlink} (Silk {self.dialect} dialect)", f"Source <{self.source}>"]
        verdict = f"Linked: {self.detail}" if self.linked else f"Not linked: {self.reason}. {self.detail}"
        return "\n".join([*head, f"Target <{self.target}>", "", *self.tree.lines(), "", verdict])


def explain(spec: SpecOrFile, source_iri: str, target_iri: str, **options: Unpack[LinkArguments]) -> list[Explanation]:
    """Explain a pair for each interlink. The options are those of `link`, and nothing is written."""
    settings = replace(Options(**options), pushdown="never", write=False, sample=None)
    spec = given_spec(spec, settings)
    pair = _full(source_iri, spec.prefixes), _full(target_iri, spec.prefixes)
    with errors_in(spec), open_workspace(spec, settings) as workspace, ThreadPoolExecutor(settings.threads) as pool:
        tasks = plan_tasks(spec, settings, workspace, ask_sources=True)
        for warning in dict.fromkeys(w for future in workspace.load_files(pool) for w in future.result()):
            log.warning("%s", warning)
        return [_Explainer(spec, task, pair, pool, settings).explanation() for task in tasks]


def _full(name: str, prefixes: Mapping[str, str]) -> str:
    name = name.strip().removeprefix("<").removesuffix(">")
    prefix, colon, local = name.partition(":")
    namespace = {**WELL_KNOWN, **prefixes}.get(prefix) if colon and not local.startswith("//") else None
    return checked_iri(namespace + local if namespace else name)


class _Explainer:
    def __init__(self, spec: Spec, task: Task, pair: tuple[str, str], pool: Executor, options: Options) -> None:
        source, target = (replace(side, needs_languages=True) for side in task.plan.sides)
        self._task = replace(task, plan=replace(task.plan, source=source, target=target))
        self._spec, self._pair, self._options = spec, pair, options
        self._plan, self._reader = self._task.plan, Reader(self._task, pool)
        self._filter = self._plan.interlink.filter

    def explanation(self) -> Explanation:
        rule = self._plan.interlink.rule
        if self._plan.needs_fitting:
            rule = whole(self._plan, *self._reader.read(), self._options).engine.rule
        tree = ScoreTree(*map(self._entity, self._plan.sides, self._pair))
        root = tree.node(rule)
        reason, detail = self._outside() or self._short_of(rule, tree, root.score) or self._filtered(root.score or 0)
        return Explanation(self._plan.interlink.id, self._spec.dialect, *self._pair, root, reason, detail)

    def _alone(self, side: Side, iri: str) -> SideData:
        iris = pl.Series([iri])
        return SideData(iris, self._reader.read_named(side, iris), 1)

    def _entity(self, side: Side, iri: str) -> Entity:
        columns = self._alone(side, iri).columns
        rows = {read.paths[0]: columns.read(read.paths[0]).select("value", "language").rows() for read in side.reads}
        return {path: [Tagged(value, tag) if tag else value for value, tag in found] for path, found in rows.items()}

    def _has(self, side: Side, iri: str) -> bool:
        return bool(self._task.store(side).count(queries.entities(side, iri)))

    def _outside(self) -> Verdict | None:
        causes = []
        for side, other, iri in zip(self._plan.sides, self._plan.sides[::-1], self._pair, strict=True):
            if self._has(side, iri):
                continue
            if self._task.store(side).answer(queries.census(side, "as subject", 1, term=iri).text()).height:
                causes.append(f"<{iri}> is in {side.label}, but does not meet the {side.role}'s restriction.")
            else:
                swapped = f" It is a {other.role}; give the source first." if self._has(other, iri) else ""
                causes.append(f"<{iri}> is not described in {side.label}.{swapped}")
        return ("outside the restriction", " ".join(causes)) if causes else None

    def _short_of(self, rule: Rule, tree: ScoreTree, score: float | None) -> Verdict | None:
        level = self._filter.level
        if score is not None and score >= level:
            return None
        distances = {compare: tree.distance(compare) for compare in comparisons(rule)}
        missing = [str(compare) for compare, distance in distances.items() if distance is None]
        at_best = meaning.score(rule, lambda compare: None if distances[compare] is None else 0.0)
        if missing and (at_best is None or not at_best >= level):
            return "no value", f"A side has no value for {', '.join(missing)}."
        far = [
            f" {compare} is at distance {number(distance)} ({describe_threshold(compare)})."
            if not compare.same_language or tree.share_a_language(compare)
            else f" {compare} has no two values in the same language."
            for compare, distance in distances.items()
            if distance is not None and compare.curve.score(distance, compare.threshold) < level
        ]
        reached = "The rule has no score" if score is None else f"The score is {number(score)}"
        return "too far", f"{reached}, and a link needs {level:g}.{''.join(far[:_MOST_NAMED])}"

    def _filtered(self, confidence: float) -> Verdict:
        if self._filter.drops_self_links and self._pair[0] == self._pair[1]:
            return "dropped by the filter", "An entity is not linked to itself."
        chooses = self._filter.weighs_sources_together or self._filter.unambiguous or self._filter.limit is not None
        if chooses and (lost := self._rivals()):
            return lost
        bands = [output.band for output in self._plan.interlink.outputs]
        unwritten = (
            "; it is in no output's confidence band" if bands and not any(confidence in b for b in bands) else ""
        )
        return None, f"<{self._plan.interlink.link_type}> with the confidence {number(confidence)}{unwritten}."

    def _rivals(self) -> Verdict | None:
        """Only the source's own links can displace the pair, unless the filter weighs sources together."""
        if self._filter.weighs_sources_together or self._plan.needs_fitting:
            source, target = self._reader.read()
        else:
            source, (target,) = (
                self._alone(self._plan.source, self._pair[0]),
                self._reader.read_whole(self._plan.target),
            )
        unfiltered = replace(self._plan, interlink=replace(self._plan.interlink, filter=Filter(self._filter.threshold)))
        links = whole(unfiltered, source, target, self._options).engine.match()
        ours, theirs = source.iris.index_of(self._pair[0]), target.iris.index_of(self._pair[1])

        def named(found: Scored) -> str:
            best = found.take(np.lexsort((found.targets, -found.confidences))[:_MOST_NAMED])
            rows = zip(
                source.iris.gather(best.sources), target.iris.gather(best.targets), best.confidences, strict=True
            )
            return ", ".join(f"<{a}> to <{b}> ({number(c)})" for a, b, c in rows) + ", …" * (
                len(found[0]) > _MOST_NAMED
            )

        for step, kept in Selection(self._filter, source.iris, target.iris).steps(links):
            if ((kept.sources == ours) & (kept.targets == theirs)).any():
                links = kept
            elif step == "mirror":
                return "dropped by the filter", "Of the two directions, dedupe keeps only the other; explain that one."
            elif step == "unambiguous":
                return "dropped by the filter", f"The source is ambiguous: {named(links.take(links.sources == ours))}."
            elif step == "limit":
                role, own = (
                    ("target", kept.targets == theirs) if self._filter.per_target else ("source", kept.sources == ours)
                )
                winners = named(kept.take(own)) or "none"
                return "lost to the limit", f"The {role} keeps its best {self._filter.limit}: {winners}."
            else:
                ends = [iris.is_in(self._pair).to_numpy() for iris in (source.iris, target.iris)]
                either_role = (ends[0][kept.sources] | ends[1][kept.targets]) & self._filter.dedupe
                winners = named(kept.take((kept.sources == ours) | (kept.targets == theirs) | either_role))
                return "lost to the limit", f"Links are one-to-one, and an end is taken by {winners}."
        return None
