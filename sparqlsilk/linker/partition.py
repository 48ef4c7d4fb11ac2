"""Matches one part of the source with one of the target. A run that is not divided is one such partition."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import polars as pl

from sparqlsilk.linker.findings import Findings
from sparqlsilk.linker.reading import SideData
from sparqlsilk.matching.engine import Engine, Settings
from sparqlsilk.matching.routes import Lookup
from sparqlsilk.matching.selection import Scored, Selection
from sparqlsilk.planner.describe import describe_bound
from sparqlsilk.planner.plan import Plan
from sparqlsilk.spec.model import Filter, Rule


@dataclass
class Tally:
    findings: tuple[Findings, Findings]
    # For each way to them, in words.
    candidates: Counter[str] = field(default_factory=Counter)
    # Whether any pair scored enough, before the filter.
    has_accepted: bool = False


class Partition:
    def __init__(self, plan: Plan, rule: Rule, source: SideData, target: SideData, settings: Settings) -> None:
        """`rule` is the plan's, fitted to the whole data."""
        self._plan, self.source, self.target, self._blocking = plan, source, target, settings.blocking
        selection = Selection(plan.interlink.filter, source.iris, target.iris)
        self.engine = Engine(rule, selection, source.columns, target.columns, settings)

    def links(self, on_progress: Callable[[float], None] = lambda share: None) -> Iterator[pl.DataFrame]:
        """Those that the filter may keep."""
        for links in self.engine.stream(on_progress):
            yield _named(links, self.source.iris, self.target.iris, self._plan.interlink.link_type)

    def tally(self) -> Tally:
        """After all links have been taken."""
        engine, (source, target) = self.engine, self._plan.sides
        findings = Findings.of(source, self.source.columns, engine), Findings.of(target, self.target.columns, engine)
        candidates = Counter({self._route(lookups): count for lookups, count in engine.candidates.items()})
        return Tally(findings, candidates, engine.has_accepted)

    def _route(self, lookups: tuple[Lookup, ...]) -> str:
        indexes = [f"an index on {' and '.join(map(describe_bound, lookup))}" for lookup in lookups]
        return ", or ".join(indexes) or f"a scan without an index{self.why_scanned()}"

    def why_scanned(self) -> str:
        if not self._blocking:
            return ", as blocking is off"
        unindexed = [str(c) for c in self.engine.comparisons if not c.measure.indexes(c.threshold)]
        return f"; there is none for {', '.join(unindexed)}" if unindexed else "; the rule bounds no distance enough"


def filtered(links: pl.DataFrame, link_filter: Filter) -> pl.DataFrame:
    """`links` must have all that can displace one another."""
    iris = [links[role].unique().sort() for role in ("source", "target")]
    sources, targets = (links[found.name].rank("dense").cast(pl.Int64).to_numpy() - 1 for found in iris)
    kept = Selection(link_filter, *iris).select(Scored(sources, targets, links["confidence"].to_numpy()))
    return _named(kept, iris[0], iris[1], links["predicate"][0]) if len(links) else links


def _named(links: Scored, sources: pl.Series, targets: pl.Series, predicate: str) -> pl.DataFrame:
    ends = {"source": sources.gather(links.sources), "target": targets.gather(links.targets)}
    return pl.DataFrame({**ends, "confidence": links.confidences}).with_columns(predicate=pl.lit(predicate))
