"""Transforms that join or reorder the values of their inputs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product, zip_longest
from math import prod
from typing import ClassVar

import numpy as np
import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import code_units
from sparqlsilk.operators.registry import Example, Examples, operator
from sparqlsilk.operators.transform import Rejections, SparqlForm, Transform, all_values, merged

MOST_COMBINATIONS = 10_000_000


@dataclass(frozen=True)
class _Joining(Transform):
    expands_escapes: ClassVar[bool] = True
    glue: str = ""

    @property
    def joint(self) -> str:
        escapes = {"n": "\n", "t": "\t", "\\": "\\"}
        return re.sub(r"\\([nt\\])", lambda e: escapes[e[1]], self.glue) if self.expands_escapes else self.glue


def combinations(inputs: Sequence[pl.DataFrame], glue: str) -> pl.DataFrame:
    joined = inputs[0]
    for following in inputs[1:]:
        pairs = joined.join(following, on="entity", maintain_order="left_right")
        joined = pairs.select("entity", pl.concat_str("value", "value_right", separator=glue))
    return joined


def _check_combinations(count: float) -> None:
    if count > MOST_COMBINATIONS:
        raise InputError(f"it would give one entity {count:,.0f} values; the limit is {MOST_COMBINATIONS:,}")


@operator
class Concat(_Joining):
    """Joins every combination of one value per input. An input without values leaves none."""

    id = "concat"
    reads_order = False
    expands_escapes = False
    silk3_params = ("missingValuesAsEmptyStrings",)
    examples: ClassVar[Examples] = (
        Example((["a", "b"], ["1"]), ["a-1", "b-1"], {"glue": "-"}),
        Example((["a"], []), []),
    )
    missing_values_as_empty_strings: bool = False

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        filled = [values or [""] for values in inputs] if self.missing_values_as_empty_strings else inputs
        _check_combinations(prod(map(len, filled)))
        return [self.joint.join(parts) for parts in product(*filled)] if inputs else []

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int, rejections: Rejections) -> pl.DataFrame:
        if self.missing_values_as_empty_strings or not inputs:
            return super().batch(inputs, entities, rejections)
        counts = [np.bincount(frame["entity"].to_numpy(), minlength=entities) for frame in inputs]
        _check_combinations(np.cumprod(counts, axis=0, dtype=np.float64).max(initial=0))
        return combinations(inputs, self.joint)

    def sparql(self, inputs: int) -> SparqlForm | None:
        if self.missing_values_as_empty_strings or not inputs:
            return None
        return SparqlForm("concat", (self.joint,), frozenset({"controls"}), adds=self.joint)


@operator
class Silk3Concat(Concat):
    r"""In the glue, `\n`, `\t` and `\\` are a line feed, a tab and a backslash."""

    dialects = ("3",)
    expands_escapes = True
    examples = (Example((["a"], ["b"]), ["a\nb"], {"glue": r"\n"}),)


@operator
class ConcatMultiValues(_Joining):
    """Joins the values of each input into one. As in Silk, `removeDuplicates` only drops empty pieces at the end."""

    id = "concatMultiValues"
    expands_escapes = False
    examples = (Example((["a", "b"], ["1", "2"]), ["a b", "1 2"], {"glue": " "}),)
    remove_duplicates: bool = False

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        joined = [self.joint.join(values) for values in inputs if values]
        if self.remove_duplicates and self.joint:
            return [self.joint.join(java_regex.split(rf"\Q{self.joint}\E", text)) for text in joined]
        return joined


@operator
class Silk3ConcatMultiValues(ConcatMultiValues):
    """The glue is read as that of `concat`."""

    dialects = ("3",)
    expands_escapes = True


@operator
class ConcatPairwise(_Joining):
    """Joins values by their position, as far as the shortest input goes."""

    id = "concatPairwise"
    origin = "Silk 3"
    examples = (Example((["a", "b", "c"], ["1", "2"]), ["a1", "b2"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [self.joint.join(parts) for parts in zip(*inputs, strict=False)]


@operator
class Zip(_Joining):
    """Joins the values of two inputs by their position. A placeholder fills up the shorter one."""

    id = "zip"
    origin = "Silk 3"
    arity = (2,)
    examples = (Example((["a", "b"], ["1"]), ["a1", "b-"], {"secondPlaceholder": "-"}),)
    first_placeholder: str = ""
    second_placeholder: str = ""

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [
            (self.first_placeholder if a is None else a) + self.joint + (self.second_placeholder if b is None else b)
            for a, b in zip_longest(*inputs)
        ]


@operator
class Merge(Transform):
    """All values of all inputs."""

    id = "merge"
    reads_order = False
    examples = (Example((["a"], ["b", "a"]), ["a", "b", "a"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return all_values(inputs)

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int, rejections: Rejections) -> pl.DataFrame:
        return merged(inputs)


@operator
class RemoveDuplicates(Transform):
    """All values of all inputs, each once."""

    id = "removeDuplicates"
    reads_order = False
    examples = (Example((["a"], ["b", "a"]), ["a", "b"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return list(dict.fromkeys(all_values(inputs)))


@operator
class Sort(Transform):
    """All values of all inputs, in order."""

    id = "sort"
    origin = "Silk 3"
    reads_order = False
    examples = (Example((["b", "a", "C"],), ["C", "a", "b"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return sorted(all_values(inputs), key=code_units)


@operator
class Count(Transform):
    """The number of values."""

    id = "count"
    examples = (Example((["a", "b"],), ["2"]), Example(([],), ["0"]))

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [str(sum(map(len, inputs)))]


@operator
class ToSequenceIndex(Transform):
    """The position of each value, from 0."""

    id = "toSequenceIndex"
    origin = "Silk 3"
    examples = (Example((["a", "b"],), ["0", "1"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [str(position) for position in range(sum(map(len, inputs)))]
