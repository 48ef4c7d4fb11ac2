"""One side's values, transformed and numbered."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from sparqlsilk.operators.arrays import Ids, Pairs, expand, offsets_of
from sparqlsilk.spec.model import Input, TransformInput


class Columns:
    """The values of entities 0 to `count` - 1, as frames of `VALUES_SCHEMA`."""

    def __init__(self, count: int, known: Mapping[Input, pl.DataFrame]) -> None:
        self.count = count
        self._values = dict(known)

    def values(self, node: Input) -> pl.DataFrame:
        if node not in self._values:
            assert isinstance(node, TransformInput), f"{node} was not read"
            self._values[node] = node.transform.batch([self.values(child) for child in node.inputs], self.count)
        return self._values[node]


class Items:
    """What a measure compares on one side: its distinct items, and which of them each entity has."""

    def __init__(self, values: pl.DataFrame, entities: int, *, as_sets: bool) -> None:
        if as_sets:
            values = values.group_by("entity", maintain_order=True).agg(pl.col("value").unique().sort())
        numbered = values.select("value").unique(maintain_order=True).with_row_index("item")
        rows = values.join(numbered, on="value", maintain_order="left").select("entity", "item")
        rows = rows.unique(maintain_order=True).cast(pl.Int64)
        self.distinct = numbered["value"]
        self._items: Ids = rows["item"].to_numpy(writable=True)
        self.counts = np.bincount(rows["entity"].to_numpy(), minlength=entities)
        self._starts: Ids = offsets_of(self.counts)[:-1]
        self.is_single_valued = bool(self.counts.max(initial=0) <= 1)

    def nth(self, entities: Ids, places: Ids | int) -> Ids:
        return self._items.take(self._starts[entities] + places)

    def holders(self, entities: Ids) -> "Holders":
        places, positions = expand(self._starts[entities], self.counts[entities])
        return Holders(self._items[positions], entities[places])


class Holders:
    """For each item, those of some entities that have it."""

    def __init__(self, items: Ids, entities: Ids) -> None:
        order = np.argsort(items)
        ordered, self._entities = items[order], entities[order]
        self._starts = np.flatnonzero(np.diff(ordered, prepend=-1))
        self._counts = np.diff(self._starts, append=len(ordered))
        self.items = ordered[self._starts]

    def of(self, items: Ids, limit: int | None) -> Pairs:
        """(place in `items`, entity) for each holder of these items."""
        at = np.searchsorted(self.items, items)
        places, positions = expand(self._starts[at], self._counts[at], limit)
        return places, self._entities[positions]
