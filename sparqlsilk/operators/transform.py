"""What a transform is, and the faster forms it may offer."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, ClassVar

import polars as pl

from sparqlsilk.operators.registry import Operator

# The values of one input: a row for each value, with the number of its entity, ordered by entity.
VALUES_SCHEMA = pl.Schema({"entity": pl.Int64(), "value": pl.String()})


class RejectedError(Exception):
    """A transform cannot take an entity's values. As in Silk 3, it then gives that entity none."""


@dataclass
class Rejections:
    """For how many entities a transform failed, and the first cause."""

    entities: int = 0
    causes: list[str] = field(default_factory=list)

    def add(self, entities: int, cause: object) -> None:
        self.entities += entities
        self.causes = self.causes or [str(cause)]


@dataclass(frozen=True)
class SparqlForm:
    """A transform as a macro of `transforms.rq.j2`.

    `hazards` names the sets of characters for which stores differ from the plain form. A store's profile
    lists their members, and values that contain one are transformed in Python.
    """

    macro: str
    arguments: tuple[str, ...] = ()
    hazards: frozenset[str] = frozenset()
    # Text that the transform puts into its result. It must be free of the hazards of later steps.
    adds: str = ""


@dataclass(frozen=True)
class Transform(Operator):
    """Turns the value lists of its inputs into one list, for one entity at a time."""

    kind: ClassVar[str] = "transform"
    # The set of results depends on the order of the input values, or on repeats among them.
    reads_order: ClassVar[bool] = True
    # The numbers of inputs that it takes, if not any.
    arity: ClassVar[tuple[int, ...]] = ()

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        """The plain form. It may raise `RejectedError`."""
        raise NotImplementedError

    def results(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        with suppress(RejectedError):
            return self.apply(inputs)
        return []

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int, rejections: Rejections) -> pl.DataFrame:
        """The batch form of `results`, over frames of `VALUES_SCHEMA`."""
        grouped = [dict(frame.group_by("entity").agg("value").iter_rows()) for frame in inputs]
        results = []
        for entity in range(entities):
            try:
                results.append(self.apply([values.get(entity, []) for values in grouped]))
            except RejectedError as error:
                results.append([])
                rejections.add(1, error)
        lists = pl.Series(results, dtype=pl.List(pl.String))
        return _flatten(pl.DataFrame({"entity": pl.int_range(entities, eager=True), "value": lists}))

    def sparql(self, inputs: int) -> SparqlForm | None:
        """The SPARQL form for this number of inputs, if there is one."""
        return None


@dataclass(frozen=True)
class EachValue(Transform):
    """Treats each value by itself."""

    reads_order: ClassVar[bool] = False
    first_input_only: ClassVar[bool] = False

    def _values(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return all_values(inputs[:1] if self.first_input_only else inputs)

    def _map_distinct(
        self, inputs: Sequence[pl.DataFrame], function: Callable[[str], Any], dtype: pl.DataType, rejections: Rejections
    ) -> pl.DataFrame:
        values = merged(inputs[:1] if self.first_input_only else inputs)
        given = values["value"].unique()
        causes, results = {}, []
        for value in given.to_list():
            try:
                results.append(function(value))
            except RejectedError as error:
                results.append(None)
                causes[value] = error
        lookup = pl.DataFrame({"value": given, "result": pl.Series(results, dtype=dtype)})
        mapped = values.join(lookup, on="value", maintain_order="left")
        if causes:
            rejected = mapped.filter(pl.col("result").is_null())
            rejections.add(rejected["entity"].n_unique(), causes[rejected["value"][0]])
            mapped = mapped.join(rejected, on="entity", how="anti", maintain_order="left")
        return mapped.select("entity", value="result")


@dataclass(frozen=True)
class MapTransform(EachValue):
    """Maps each value of each input to one value."""

    def map(self, value: str) -> str:
        raise NotImplementedError

    def map_ascii(self, value: pl.Expr) -> pl.Expr | None:
        """The same for a column of ASCII values, if `map` rejects nothing."""
        return None

    def form(self) -> SparqlForm | None:
        return None

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [self.map(value) for value in self._values(inputs)]

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int, rejections: Rejections) -> pl.DataFrame:
        if (quick := self.map_ascii(pl.col("value"))) is None:
            return self._map_distinct(inputs, self.map, pl.String(), rejections)
        values = merged(inputs[:1] if self.first_input_only else inputs)
        others = (values["value"].str.len_bytes() != values["value"].str.len_chars()).arg_true()
        mapped = pl.Series(list(map(self.map, values["value"].gather(others).to_list())), dtype=pl.String)
        return values.with_columns(values.select(quick).to_series().scatter(others, mapped))

    def sparql(self, inputs: int) -> SparqlForm | None:
        return self.form() if inputs == 1 else None


@dataclass(frozen=True)
class SplitTransform(EachValue):
    """Maps each value of each input to any number of values."""

    def split(self, value: str) -> list[str]:
        raise NotImplementedError

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [piece for value in self._values(inputs) for piece in self.split(value)]

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int, rejections: Rejections) -> pl.DataFrame:
        return _flatten(self._map_distinct(inputs, self.split, pl.List(pl.String), rejections))


def all_values(inputs: Sequence[Sequence[str]]) -> list[str]:
    return [value for values in inputs for value in values]


def merged(inputs: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The values of all inputs, in the order of the inputs."""
    if len(inputs) == 1:
        return inputs[0]
    return pl.concat([pl.DataFrame(schema=VALUES_SCHEMA), *inputs]).sort("entity", maintain_order=True)


def _flatten(lists: pl.DataFrame) -> pl.DataFrame:
    return lists.filter(pl.col("value").list.len() > 0).explode("value")
