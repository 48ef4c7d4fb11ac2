"""What one interlink has found."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from sparqlsilk.linker.job import Task
from sparqlsilk.linker.key_join import StagedLinks
from sparqlsilk.linker.report import InterlinkReport
from sparqlsilk.links.spool import Spool


@dataclass(frozen=True)
class Outcome:
    task: Task
    report: InterlinkReport
    found: Spool | StagedLinks
    warnings: tuple[str, ...] = ()

    @property
    def is_fetched(self) -> bool:
        return isinstance(self.found, Spool) or "links" in vars(self)

    @cached_property
    def links(self) -> Spool:
        """Fetched, if they are still in the store."""
        if isinstance(self.found, Spool):
            return self.found
        predicate, confidence = pl.lit(self.task.plan.interlink.link_type), pl.lit(self.found.confidence)
        return Spool(frames=[self.found.pairs().with_columns(predicate=predicate, confidence=confidence)])

    @cached_property
    def triples(self) -> Spool:
        """The links, and their inverses if the rule names a type for them."""
        inverse = self.task.plan.interlink.inverse_link_type
        if inverse is None:
            return self.links
        backward = {"source": pl.col("target"), "target": pl.col("source"), "predicate": pl.lit(inverse)}
        return Spool(
            self.links.held, (both for piece in self.links for both in (piece, piece.with_columns(**backward)))
        )
