"""Scored pairs, and the filter that keeps the best for each source."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from sparqlsilk.operators.arrays import Floats, Ids, Mask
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


def shortlist(links: Scored, link_filter: Filter) -> Scored:
    """Drop from a part of the links those that cannot matter to `select` on the whole."""
    # Two links are enough to show that a source is ambiguous.
    limit = 2 if link_filter.unambiguous else link_filter.limit
    if limit is None:
        return links
    ranked = links.take(np.lexsort((links.targets, -links.confidences, links.sources)))
    ranks = np.arange(len(ranked.sources)) - np.searchsorted(ranked.sources, ranked.sources)
    return ranked.take(ranks < limit)


def select(links: Scored, link_filter: Filter) -> Scored:
    if link_filter.unambiguous:
        return links.take(np.bincount(links.sources)[links.sources] == 1)
    return shortlist(links, link_filter)
