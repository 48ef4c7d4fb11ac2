"""Scored pairs, and the filter that chooses among them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Floats, Ids, Mask, Pairs
from sparqlsilk.spec.model import Filter


class Scored(NamedTuple):
    sources: Ids
    targets: Ids
    confidences: Floats

    @classmethod
    def concatenate(cls, parts: Iterable[Self]) -> "Scored":
        empty = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
        return Scored(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def take(self, which: Ids | Mask) -> "Scored":
        return Scored(self.sources[which], self.targets[which], self.confidences[which])


class Selection:
    """Entities are numbered in the order of their IRIs, which settles every tie."""

    def __init__(self, link_filter: Filter, sources: pl.Series, targets: pl.Series) -> None:
        self.filter = link_filter
        # For each target, the source that is the same entity, or -1.
        self._as_source = np.empty(0, np.int64)
        if link_filter.drops_self_links:
            numbered = sources.to_frame("iri").with_row_index()
            same = targets.to_frame("iri").join(numbered, on="iri", how="left", maintain_order="left")
            self._as_source = same["index"].cast(pl.Int64).fill_null(-1).to_numpy()
        self._entities = len(sources) + len(targets)
        self._first_target = len(sources)

    @property
    def most_per_source(self) -> int | None:
        """How many of a source's best links can matter. Two are enough to show that it is ambiguous."""
        return None if self.filter.weighs_sources_together else 2 if self.filter.unambiguous else self.filter.limit

    def shortlist(self, links: Scored) -> Scored:
        """Drop from a part of the links those that cannot matter to `select` on the whole."""
        if self.filter.drops_self_links:
            links = self._without_self_links(links)
        return links if self.most_per_source is None else _best(links, self.most_per_source)

    def select(self, links: Scored) -> Scored:
        for _, kept in self.steps(links):
            links = kept
        return links

    def steps(self, links: Scored) -> Iterator[tuple[str, Scored]]:
        """The name of each step of the filter, and the links that are left after it."""
        if self.filter.drops_self_links:
            yield "self", (links := self._without_self_links(links))
        if self.filter.unambiguous:
            yield "unambiguous", (links := links.take(np.bincount(links.sources)[links.sources] == 1))
        if self.filter.dedupe:
            yield "mirror", (links := self._without_mirrors(links))
        is_overruled = self.filter.unambiguous or (self.filter.one_to_one and self.filter.limit)
        if self.filter.limit is not None and not is_overruled:
            yield "limit", (links := _best(links, self.filter.limit, per_target=self.filter.per_target))
        if self.filter.one_to_one:
            yield "one-to-one", self._one_to_one(links)

    def _without_self_links(self, links: Scored) -> Scored:
        return links.take(self._as_source[links.targets] != links.sources)

    def _ends(self, links: Scored) -> Pairs:
        """One numbering for both ends. Under `dedupe`, an entity has one number in both roles."""
        targets = links.targets + self._first_target
        if self.filter.dedupe:
            targets = np.where(self._as_source[links.targets] < 0, targets, self._as_source[links.targets])
        return links.sources, targets

    def _without_mirrors(self, links: Scored) -> Scored:
        links = _ranked(links)
        sources, targets = self._ends(links)
        _, first = np.unique(np.minimum(sources, targets) << 32 | np.maximum(sources, targets), return_index=True)
        return links.take(first)

    def _one_to_one(self, links: Scored) -> Scored:
        """Greedy: the best link first, then the best whose two ends are still free."""
        links = _ranked(links)
        sources, targets = self._ends(links)
        uses = np.bincount(np.concatenate([sources, targets]), minlength=self._entities)
        kept = (uses[sources] == 1) & (uses[targets] == 1)
        contested, taken = np.flatnonzero(~kept), bytearray(self._entities)
        for at, source, target in zip(
            *(ids.data for ids in (contested, sources[contested], targets[contested])), strict=True
        ):
            if not (taken[source] or taken[target]):
                kept[at] = taken[source] = taken[target] = True
        return links.take(kept)


def _ranked(links: Scored) -> Scored:
    return links.take(np.lexsort((links.targets, links.sources, -links.confidences)))


def _best(links: Scored, limit: int, *, per_target: bool = False) -> Scored:
    if per_target:
        targets, sources, confidences = _best(Scored(links.targets, links.sources, links.confidences), limit)
        return Scored(sources, targets, confidences)
    ranked = links.take(np.lexsort((links.targets, -links.confidences, links.sources)))
    ranks = np.arange(len(ranked.sources)) - np.searchsorted(ranked.sources, ranked.sources)
    return ranked.take(ranks < limit)
