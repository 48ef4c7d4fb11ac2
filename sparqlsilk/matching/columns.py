"""One side's values, transformed and numbered."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparqlsilk.errors import InputError
from sparqlsilk.operators.arrays import Ids, Mask, Pairs, expand, offsets_of, order_of
from sparqlsilk.operators.transform import VALUES_SCHEMA, Rejections
from sparqlsilk.spec.model import Input, TransformInput, paths
from sparqlsilk.spec.paths import PathInput

_SPARSEST_TABLE = 64


class Columns:
    """The values of entities 0 to `count` - 1, as frames of `VALUES_SCHEMA`. A path's may have a `language`."""

    def __init__(self, count: int, known: Mapping[Input, pl.DataFrame]) -> None:
        self.count = count
        self._known = known
        self._values = {node: frame.select(VALUES_SCHEMA.names()) for node, frame in known.items()}
        self.rejections: dict[TransformInput, Rejections] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Columns, (self.count, self._known)

    def values(self, node: Input) -> pl.DataFrame:
        if node not in self._values:
            assert isinstance(node, TransformInput), f"{node} was not read"
            inputs, rejections = [self.values(child) for child in node.inputs], Rejections()
            try:
                self._values[node] = node.transform.batch(inputs, self.count, rejections)
            except InputError as error:
                raise InputError(f'transform "{node.transform.id}": {error.cause}', line=node.line) from error
            if rejections.entities:
                self.rejections[node] = rejections
        return self._values[node]

    def read(self, path: PathInput) -> pl.DataFrame:
        return self._known[path]

    def by_language(self, node: Input) -> pl.DataFrame:
        """The batch form of `meaning.values_by_language`: the values, with a `language` each."""
        language = pl.col("language").str.replace("-.*", "")
        read = {path: self._known[path].with_columns(language) for path in paths(node)}
        everyone = pl.DataFrame({"entity": pl.int_range(self.count, eager=True)})
        used = pl.concat(
            [everyone.clear().with_columns(language=pl.lit("")), *(f.drop("value") for f in read.values())]
        )
        views = everyone.join(used.unique(), on="entity", how="left").fill_null("").sort("entity", "language")
        views = views.select(view=pl.int_range(pl.len()), entity="entity", wanted="language")
        is_seen = (pl.col("language") == pl.col("wanted")) | (pl.col("language") == "")
        seen: dict[Input, pl.DataFrame] = {
            path: views.join(rows, on="entity", maintain_order="left_right")
            .filter(is_seen)
            .select("value", entity="view")
            for path, rows in read.items()
        }
        columns = Columns(len(views), seen)
        found = columns.values(node).rename({"entity": "view"}).join(views, on="view", maintain_order="left")
        self.rejections.update(columns.rejections)
        return found.select("entity", "value", language="wanted")


class Items:
    """What a measure compares on one side: its distinct items, and which of them each entity has."""

    def __init__(self, values: pl.DataFrame, entities: int, *, as_sets: bool) -> None:
        owner = [name for name in ("entity", "language") if name in values.columns]
        if as_sets:
            values = values.group_by(owner, maintain_order=True).agg(pl.col("value").unique().sort())
        first_rows = values.with_row_index().select(pl.col("index").min().over("value")).to_series().to_numpy()
        is_first = first_rows == np.arange(len(values))
        rows = values.select(*owner, item=pl.Series((np.cumsum(is_first) - 1)[first_rows]))
        if (rows["entity"].diff() == 0).any():
            rows = rows.unique(maintain_order=True)
        # A language is a hash of its tag, and 0 is none.
        self._languages = (
            rows["language"].hash().to_numpy() * (rows["language"] != "").to_numpy() if owner[1:] else None
        )
        self.distinct = values["value"].filter(is_first)
        self._items: Ids = rows["item"].to_numpy(writable=True)
        self.counts = np.bincount(rows["entity"].to_numpy(), minlength=entities)
        self._starts: Ids = offsets_of(self.counts)[:-1]
        self.is_single_valued = bool(self.counts.max(initial=0) <= 1)

    def nth(self, entities: Ids, places: Ids | int) -> Ids:
        return self._items.take(self._starts[entities] + places)

    def languages(self, entities: Ids, places: Ids | int) -> NDArray[np.uint64] | None:
        return None if self._languages is None else self._languages.take(self._starts[entities] + places)

    def kinds(self) -> Ids:
        """For each entity, a number that it shares with those that have the same items."""
        entities = np.repeat(np.arange(len(self.counts)), self.counts)
        languages = np.zeros_like(self._items) if self._languages is None else self._languages
        rows = pl.DataFrame({"entity": entities, "item": self._items, "language": languages})
        lists = rows.group_by("entity", maintain_order=True).agg("item", "language")
        kinds = np.full(len(self.counts), -1)
        kinds[self.counts > 0] = lists.select(pl.col("entity").min().over("item", "language")).to_series().to_numpy()
        return kinds

    def uses(self, which: Mask) -> int:
        """How many of the entities' values are these items."""
        return int(which[self._items].sum())

    def holders(self, entities: Ids) -> "Holders":
        places, positions = expand(self._starts[entities], self.counts[entities])
        return Holders(self._items[positions], entities[places])


class Holders:
    """For each item, those of some entities that have it."""

    def __init__(self, items: Ids, entities: Ids) -> None:
        order = order_of(items)
        ordered, self._entities = items[order], entities[order]
        self._starts = np.flatnonzero(np.diff(ordered, prepend=-1))
        self._counts = np.diff(self._starts, append=len(ordered))
        self.items = ordered[self._starts]
        # A table is faster than a search, where it is not much larger than the items.
        self._places = None
        if len(items) and self.items[-1] - self.items[0] < _SPARSEST_TABLE * len(self.items):
            self._places = np.empty(self.items[-1] - self.items[0] + 1, np.int64)
            self._places[self.items - self.items[0]] = np.arange(len(self.items))

    def of(self, items: Ids, limit: int | None) -> Pairs:
        """(place in `items`, entity) for each holder of these items."""
        at = np.searchsorted(self.items, items) if self._places is None else self._places[items - self.items[0]]
        if len(self.items) == len(self._entities):
            return np.arange(len(items)), self._entities[at]
        places, positions = expand(self._starts[at], self._counts[at], limit)
        return places, self._entities[positions]
