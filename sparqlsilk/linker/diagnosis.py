"""Says what is amiss with the values of a run, and why it found no links."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl
from rapidfuzz import fuzz, process

from sparqlsilk.linker.absence import Absence
from sparqlsilk.linker.findings import LONGEST_SHOWN, Findings, quoted
from sparqlsilk.linker.job import Task
from sparqlsilk.linker.reading import SideData
from sparqlsilk.linker.report import NoLinks
from sparqlsilk.matching.engine import Engine
from sparqlsilk.matching.probing import probe
from sparqlsilk.planner.conditions import NEVER, link_condition
from sparqlsilk.planner.describe import describe_threshold
from sparqlsilk.planner.plan import Side
from sparqlsilk.spec.model import Compare, Filter, Input, paths
from sparqlsilk.spec.paths import PathInput

_MOST_SHOWN = 3
_KEYS_COMPARED = 200, 5_000


def no_entities(task: Task, counts: Iterable[int]) -> NoLinks | None:
    empty = [side for side, count in zip(task.plan.sides, counts, strict=True) if not count]
    return NoLinks("entities", "; ".join(Absence(s, task.place(s)).of_entities() for s in empty)) if empty else None


def no_value(task: Task, side: Side, node: Input, path: PathInput | None) -> str:
    """`path` is one of the input's that gives nothing."""
    reason = Absence(side, task.place(side)).of_values(path) if path else ""
    return f"no {side.role} entity has a value for {path if reason else node}{reason}"


def empty_inputs(task: Task, findings: Findings) -> list[str]:
    """Usually a misspelt property."""
    side = findings.side
    reads = [read for read in side.reads if str(read.input) not in findings.with_values]
    explained = {read.paths[0] for read in reads}
    return [no_value(task, side, read.input, read.paths[0]) for read in reads] + [
        f"the transforms of {node} leave no {side.role} entity a value"
        for node in task.plan.inputs(side)
        if str(node) not in findings.with_values and explained.isdisjoint(paths(node))
    ]


def all_filtered(link_filter: Filter) -> NoLinks:
    if link_filter.limit == 0 and not link_filter.unambiguous:
        return NoLinks("filter", 'pairs score enough, but limit="0" keeps none')
    reasons = ["links an entity to itself"] * link_filter.drops_self_links
    reasons += ['shares its source with another, which unambiguous="true" forbids'] * link_filter.unambiguous
    return NoLinks("filter", f"each pair that scores enough {', or '.join(reasons)}")


@dataclass(frozen=True)
class Diagnosis:
    task: Task
    engine: Engine
    source: SideData
    target: SideData

    def _sides(self) -> Iterator[tuple[Side, SideData]]:
        return zip(self.task.plan.sides, (self.source, self.target), strict=True)

    def nothing_scores(self, empty_inputs: list[str]) -> NoLinks:
        if blocked := next((data.blocked_on for _, data in self._sides() if not len(data.iris)), None):
            return NoLinks("scores", f"no {blocked.role} is within {blocked.bound:g} for {blocked.compare}")
        level, rule = self.task.plan.interlink.filter.level, self.engine.rule
        lacking = {
            c: False
            for c, f in self.engine.comparisons.items()
            if not (f.source.counts.any() and f.target.counts.any())
        }
        if empty_inputs and link_condition(rule, level, lacking) == NEVER != link_condition(rule, level, {}):
            return NoLinks("values", "; ".join(empty_inputs))
        seen = probe(self.engine, len(self.source.iris), len(self.target.iris))
        among = f"among {seen.pairs:,} pairs" if seen.pairs > 1 else "in the only pair"
        if seen.best:
            pair = f"<{self.source.iris[seen.best.source]}> and <{self.target.iris[seen.best.target]}>"
            lines = [
                f"no pair reaches the threshold; a link needs a score of {level:g}, and the best score seen {among}"
                f" is {seen.best.value:.4g}, for {pair}"
            ]
        else:
            lines = [f"no pair reaches the threshold; {among} none has a score, which takes all required comparisons"]
        for compare in self.engine.comparisons:
            if compare in lacking:
                lines.append(f"{compare}: a side has no values")
            elif compare.is_exact and (compare not in seen.nearest or seen.nearest[compare].value):
                lines.append(f"{compare}: no equal values were seen; {self._most_alike(compare)}")
            elif found := seen.nearest.get(compare):
                values = self._shown(compare, found.source, found.target)
                lines.append(
                    f"{compare}, {describe_threshold(compare)}: the least distance is {found.value:.4g}, {values}"
                )
            else:
                why = (
                    f"a value is not {compare.measure.reads}"
                    if compare.measure.reads
                    else compare.measure.infinite_when
                )
                why += ", or the languages differ" * compare.same_language
                lines.append(f"{compare}, {describe_threshold(compare)}: no distance is finite; {why.lstrip(', ')}")
        return NoLinks("scores", "\n  ".join(lines))

    def _shown(self, compare: Compare, *entities: int) -> str:
        def values(side: Side, data: SideData, entity: int) -> str:
            found = data.columns.values(side.input_of(compare)).filter(pl.col("entity") == entity)["value"]
            return " ".join(map(quoted, found.head(_MOST_SHOWN))) + " …" * (len(found) > _MOST_SHOWN)

        left, right = (values(side, data, at) for (side, data), at in zip(self._sides(), entities, strict=True))
        return f"between {left} and {right}"

    def _most_alike(self, compare: Compare) -> str:
        comparison = self.engine.comparisons[compare]
        left, right = (
            items.distinct.head(most).str.head(LONGEST_SHOWN + 1).to_list()
            for items, most in zip((comparison.source, comparison.target), _KEYS_COMPARED, strict=True)
        )
        row, column = divmod(
            int(process.cdist(left, right, scorer=fuzz.ratio, processor=str.lower).argmax()), len(right)
        )
        return f"the most alike are {quoted(left[row])} and {quoted(right[column])}"
