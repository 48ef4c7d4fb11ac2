"""Transforms that test values, look them up or choose among inputs."""

from collections.abc import Sequence
from functools import cache
from typing import ClassVar
from urllib.parse import unquote_plus

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import TRIMMED
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import RejectedError, Transform, all_values


class _Conditional(Transform):
    reads_order = False
    arity = (2, 3)

    def holds(self, values: Sequence[str]) -> bool:
        raise NotImplementedError

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return list(inputs[1]) if self.holds(inputs[0]) else all_values(inputs[2:])


@operator
class IfExists(_Conditional):
    """The second input if the first has a value, else the third or nothing."""

    id = "ifExists"
    examples = (Example(([], ["yes"], ["no"]), ["no"]),)

    def holds(self, values: Sequence[str]) -> bool:
        return bool(values)


@operator
class IfContains(_Conditional):
    """The second input if a value of the first contains a text, else the third or nothing."""

    id = "ifContains"
    examples = (Example((["Acme Ltd"], ["company"]), ["company"], {"search": "Ltd"}),)
    search: str

    def holds(self, values: Sequence[str]) -> bool:
        return any(self.search in value for value in values)


@operator
class IfMatchesRegex(_Conditional):
    """The second input if a value of the first has a match (with `negate`: has none), else the third or nothing."""

    id = "ifMatchesRegex"
    origin = "Silk 3"
    examples = (Example((["a1"], ["yes"], ["no"]), ["yes"], {"regex": r"\d"}),)
    regex: str
    negate: bool = False

    def __post_init__(self) -> None:
        java_regex.compile_java(self.regex)

    def holds(self, values: Sequence[str]) -> bool:
        return any(java_regex.occurs(self.regex, value) != self.negate for value in values)


@operator
class ContainsAllOf(Transform):
    """`true` if the first input has all values of the second, else `false`. Rejects a second without values."""

    id = "containsAllOf"
    origin = "Silk 3"
    reads_order = False
    arity = (2,)
    needs_all: ClassVar[bool] = True
    examples = (Example((["a", "b"], ["a", "c"]), ["false"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        if not inputs[1]:
            raise RejectedError("the second input has no values")
        return [str((all if self.needs_all else any)(value in inputs[0] for value in inputs[1])).lower()]


@operator
class ContainsAnyOf(ContainsAllOf):
    """`true` if the first input has some value of the second, else `false`. Rejects a second without values."""

    id = "containsAnyOf"
    needs_all = False
    examples = (Example((["a", "b"], ["a", "c"]), ["true"]),)


@operator
class Negate(Transform):
    """Swaps `0` and `1`, and `true` and `false`. Rejects anything else, and no values."""

    id = "negateTransformer"
    aliases = ("negate",)
    origin = "Silk 3"
    reads_order = False
    arity = (1,)
    examples = (Example((["0", "True"],), ["1", "false"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        opposites = {"0": "1", "1": "0", "true": "false", "false": "true"}
        values = [value.strip(TRIMMED).lower() for value in inputs[0]]
        if not values or not set(values) <= opposites.keys():
            raise RejectedError(f"{values} are no truth values")
        return [opposites[value] for value in values]


@operator
class Coalesce(Transform):
    """The first input that has values."""

    id = "coalesce"
    origin = "Silk 3"
    reads_order = False
    examples = (Example(([], ["a"], ["b"]), ["a"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return next((list(values) for values in inputs if values), [])


@operator
class DefaultValue(Transform):
    """All values, or `value` if there are none."""

    id = "defaultValue"
    origin = "Silk 3"
    reads_order = False
    examples = (Example(([],), ["CH"], {"value": "CH"}),)
    value: str = "default"

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return all_values(inputs) or [self.value]


@operator
class RegexSelect(Transform):
    """Takes a result, patterns and a text. For each pattern: the result if it occurs in the text, else `""`."""

    id = "regexSelect"
    origin = "Silk 3"
    arity = (3,)
    examples = (Example((["x"], ["a", "b", "c"], ["cat"]), ["x", "", "x"]),)
    one_only: bool = False

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        result, patterns, text = inputs
        if not (result and text):
            raise RejectedError("the first or the third input has no value")
        try:
            hits = [at for at, pattern in enumerate(patterns) if java_regex.occurs(pattern, text[0])]
        except ValueError as error:
            raise RejectedError(str(error)) from error
        return [result[0] if at in (hits[:1] if self.one_only else hits) else "" for at in range(len(patterns))]


@operator
class GetValueByIndex(Transform):
    """From each input, the value at a position, counted from 0."""

    id = "getValueByIndex"
    origin = "Silk 3"
    examples = (Example((["a", "b"],), ["b"], {"index": "1"}),)
    index: int
    fail_if_not_found: bool = False
    empty_string_to_empty_result: bool = False

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        found = [values[self.index] for values in inputs if 0 <= self.index < len(values)]
        if self.fail_if_not_found and len(found) < len(inputs):
            raise RejectedError(f"there is no value at position {self.index}")
        return [value for value in found if value or not self.empty_string_to_empty_result]


@cache
def _table(text: str) -> dict[str, str]:
    entries = [entry.partition(":") for entry in text.split(",") if entry]
    if wrong := [key for key, colon, _ in entries if not colon]:
        raise ValueError(f'"{wrong[0]}" in the map is not key:value')
    return {unquote_plus(key): unquote_plus(value) for key, _, value in entries}


@operator
class Lookup(Transform):
    """Looks each value up in a map, written `key:value,key:value` with URL-encoded parts."""

    id = "map"
    origin = "Silk 3"
    reads_order = False
    examples = (Example((["CH", "XX"],), ["Schweiz", "?"], {"map": "CH:Schweiz,AT:Austria", "default": "?"}),)
    map: str
    default: str

    def __post_init__(self) -> None:
        _table(self.map)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [_table(self.map).get(value, self.default) for value in all_values(inputs)]


@operator
class MapWithDefaultInput(Transform):
    """As `map`. The second input gives the defaults by position, and its last one is repeated."""

    id = "mapWithDefaultInput"
    origin = "Silk 3"
    arity = (2,)
    examples = (Example((["A", "B"], ["x"]), ["1", "x"], {"map": "A:1"}),)
    map: str

    def __post_init__(self) -> None:
        _table(self.map)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        values, defaults = inputs
        if not defaults:
            raise RejectedError("the second input gives no default")
        return [_table(self.map).get(value, defaults[min(at, len(defaults) - 1)]) for at, value in enumerate(values)]
