"""Transforms that combine, filter or make up values."""

from collections.abc import Sequence
from itertools import product

import polars as pl

from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import SparqlForm, Transform, merged


@operator
class Concat(Transform):
    """Joins every combination of one value per input. An input without values leaves none."""

    id = "concat"
    reads_order = False
    examples = (Example((["a", "b"], ["1"]), ["a-1", "b-1"], {"glue": "-"}), Example((["a"], []), []))
    glue: str = ""

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [self.glue.join(parts) for parts in product(*inputs)] if inputs else []

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int) -> pl.DataFrame:
        joined = merged(inputs[:1])
        for following in inputs[1:]:
            combinations = joined.join(following, on="entity", maintain_order="left_right")
            joined = combinations.select("entity", pl.concat_str("value", "value_right", separator=self.glue))
        return joined

    def sparql(self, inputs: int) -> SparqlForm | None:
        return SparqlForm("concat", (self.glue,), frozenset({"controls"}), adds=self.glue) if inputs else None


@operator
class Merge(Transform):
    """All values of all inputs."""

    id = "merge"
    reads_order = False
    examples = (Example((["a"], ["b", "a"]), ["a", "b", "a"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [value for values in inputs for value in values]

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int) -> pl.DataFrame:
        return merged(inputs)


@operator
class RemoveEmptyValues(Transform):
    """The values of the first input, without empty strings."""

    id = "removeEmptyValues"
    reads_order = False
    examples = (Example((["a", ""],), ["a"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [value for values in inputs[:1] for value in values if value]

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int) -> pl.DataFrame:
        return merged(inputs[:1]).filter(pl.col("value") != "")


@operator
class Constant(Transform):
    """One fixed value."""

    id = "constant"
    reads_order = False
    examples = (Example((), ["CH"], {"value": "CH"}),)
    value: str = ""

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [self.value]

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int) -> pl.DataFrame:
        numbers = pl.DataFrame({"entity": pl.int_range(entities, eager=True)})
        return numbers.with_columns(value=pl.lit(self.value))

    def sparql(self, inputs: int) -> SparqlForm | None:
        return None if inputs else SparqlForm("constant", (self.value,), adds=self.value)
