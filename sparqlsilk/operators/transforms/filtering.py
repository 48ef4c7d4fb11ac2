"""Transforms that keep some values of their first input."""

from collections.abc import Sequence

import polars as pl

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import LARGEST_INT, code_units
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import Rejections, SplitTransform, merged


class _Filter(SplitTransform):
    first_input_only = True

    def keeps(self, value: str) -> bool:
        raise NotImplementedError

    def split(self, value: str) -> list[str]:
        return [value] if self.keeps(value) else []

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int, rejections: Rejections) -> pl.DataFrame:
        values = merged(inputs[:1])
        return values.filter(pl.Series(map(self.keeps, values["value"].to_list()), dtype=pl.Boolean))


@operator
class RemoveEmptyValues(_Filter):
    """The values of the first input, without empty strings."""

    id = "removeEmptyValues"
    examples = (Example((["a", ""],), ["a"]),)

    def keeps(self, value: str) -> bool:
        return bool(value)


@operator
class RemoveValues(_Filter):
    """The values of the first input, without those of a comma-separated list, in any case."""

    id = "removeValues"
    examples = (Example((["The", "Who"],), ["Who"], {"blacklist": "a,the"}),)
    blacklist: str

    def keeps(self, value: str) -> bool:
        return value.lower() not in java_regex.split(",", self.blacklist.lower())


@operator
class FilterByLength(_Filter):
    """The values of the first input whose length is from `min` to `max`."""

    id = "filterByLength"
    examples = (Example((["ab", "abc"],), ["abc"], {"min": "3"}),)
    min: int = 0
    max: int = LARGEST_INT

    def keeps(self, value: str) -> bool:
        return self.min <= len(code_units(value)) <= self.max


@operator
class FilterByRegex(_Filter):
    """The values of the first input that match in full, or with `negate` the others."""

    id = "filterByRegex"
    examples = (Example((["3011", "CH-3011"],), ["3011"], {"regex": r"\d+"}),)
    regex: str
    negate: bool = False

    def __post_init__(self) -> None:
        java_regex.compile_java(self.regex)

    def keeps(self, value: str) -> bool:
        return java_regex.matches(self.regex, value) != self.negate
