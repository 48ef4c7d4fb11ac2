"""What a transform is, and the faster forms it may offer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import polars as pl

from sparqlsilk.operators.registry import Operator

# The values of one input: a row for each value, with the number of its entity, ordered by entity.
VALUES_SCHEMA = pl.Schema({"entity": pl.Int64(), "value": pl.String()})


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
    # It has parameters that `fitted` takes from all the data, so no entity may be left in the store.
    needs_fitting: ClassVar[bool] = False

    def fitted(self, values: Iterable[str]) -> "Transform":
        """This transform, made ready for these input values of both sides."""
        return self

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        """The plain form."""
        raise NotImplementedError

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int) -> pl.DataFrame:
        """The batch form, over frames of `VALUES_SCHEMA`."""
        grouped = [dict(frame.group_by("entity").agg("value").iter_rows()) for frame in inputs]
        results = [self.apply([values.get(entity, []) for values in grouped]) for entity in range(entities)]
        lists = pl.Series(results, dtype=pl.List(pl.String))
        return _flatten(pl.DataFrame({"entity": pl.int_range(entities, eager=True), "value": lists}))

    def sparql(self, inputs: int) -> SparqlForm | None:
        """The SPARQL form for this number of inputs, if there is one."""
        return None


@dataclass(frozen=True)
class _EachValue(Transform):
    reads_order: ClassVar[bool] = False

    def _map_distinct(self, inputs: Sequence[pl.DataFrame], function: Any, dtype: pl.DataType) -> pl.DataFrame:
        values = merged(inputs)
        given = values["value"].unique()
        results = pl.Series([function(value) for value in given.to_list()], dtype=dtype)
        lookup = pl.DataFrame({"value": given, "result": results})
        return values.join(lookup, on="value", maintain_order="left").select("entity", value="result")


@dataclass(frozen=True)
class MapTransform(_EachValue):
    """Maps each value of each input to one value."""

    def map(self, value: str) -> str:
        raise NotImplementedError

    def form(self) -> SparqlForm | None:
        return None

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [self.map(value) for values in inputs for value in values]

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int) -> pl.DataFrame:
        return self._map_distinct(inputs, self.map, pl.String())

    def sparql(self, inputs: int) -> SparqlForm | None:
        return self.form() if inputs == 1 else None


@dataclass(frozen=True)
class SplitTransform(_EachValue):
    """Maps each value of each input to any number of values."""

    def split(self, value: str) -> list[str]:
        raise NotImplementedError

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [piece for values in inputs for value in values for piece in self.split(value)]

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int) -> pl.DataFrame:
        return _flatten(self._map_distinct(inputs, self.split, pl.List(pl.String)))


def merged(inputs: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The values of all inputs, in the order of the inputs."""
    if len(inputs) == 1:
        return inputs[0]
    return pl.concat([pl.DataFrame(schema=VALUES_SCHEMA), *inputs]).sort("entity", maintain_order=True)


def _flatten(lists: pl.DataFrame) -> pl.DataFrame:
    return lists.filter(pl.col("value").list.len() > 0).explode("value")
