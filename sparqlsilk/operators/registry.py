"""Finds operators by their Silk id and builds them from text parameters."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, TypeVar, dataclass_transform, get_type_hints

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.operators.java import parse_double

ENTRY_POINT_GROUP = "sparqlsilk.operators"


@dataclass(frozen=True)
class Example:
    """A worked example, which is both a test and a line of the manual."""

    inputs: tuple[Any, ...]
    result: Any
    params: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Operator:
    """An operator's fields are its parameters: `min_value` is `minValue` in a spec."""

    id: ClassVar[str]
    kind: ClassVar[str]
    examples: ClassVar[tuple[Example, ...]] = ()
    # Parameters that only steered Silk's own blocking.
    ignored_params: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def parameters(cls) -> dict[str, Field[Any]]:
        return {re.sub("_(.)", lambda word: word[1].upper(), f.name): f for f in fields(cls)}

    @classmethod
    def strays(cls, params: Iterable[str]) -> list[str]:
        """A message for each of these parameters that the operator does not have."""
        known = [*cls.parameters(), *cls.ignored_params]
        return [f'{cls.kind} "{cls.id}": {unknown("parameter", p, known)}' for p in params if p not in known]

    def __str__(self) -> str:
        values = {name: (getattr(self, f.name), f.default) for name, f in self.parameters().items()}
        given = [f"{name}={value!r}" for name, (value, default) in values.items() if value != default]
        return f"{self.id}[{', '.join(given)}]" if given else self.id


Op = TypeVar("Op", bound=Operator)
_operators: dict[tuple[str, str], type[Operator]] = {}


@dataclass_transform(frozen_default=True)
def operator(definition: type[Op]) -> type[Op]:
    """Declare an operator: make the class a frozen dataclass and register it under its `id`."""
    definition = dataclass(frozen=True)(definition)
    _operators.setdefault((definition.kind, definition.id), definition)
    return definition


@cache
def _load_plugins() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        entry.load()


def registered(family: type[Op]) -> dict[str, type[Op]]:
    """All operators of a family (`Measure`, `Transform` or `Aggregator`), by id."""
    _load_plugins()
    return {name: found for (_, name), found in _operators.items() if issubclass(found, family)}


def create(family: type[Op], name: str, params: Mapping[str, object]) -> Op:
    """Build an operator. Like Silk, it passes over parameters that the operator does not have."""
    # Looking for plug-ins reads every installed package, so built-in operators skip it.
    definition = _operators.get((family.kind, name)) or registered(family).get(name)
    if definition is None or not issubclass(definition, family):
        raise InputError(unknown(family.kind, name, registered(family)))
    types = get_type_hints(definition)
    arguments = {}
    try:
        for param, declared in definition.parameters().items():
            if param in params:
                arguments[declared.name] = convert(param, params[param], types[declared.name])
            elif declared.default is MISSING:
                raise ValueError(f'the parameter "{param}" is missing')
        return definition(**arguments)
    except ValueError as error:
        raise InputError(f'{family.kind} "{name}": {error}') from error


def convert(name: str, value: object, wanted: type) -> Any:
    """Read a parameter or attribute as `str`, `bool`, `int` or `float`, the way Silk does."""
    text = str(value)
    if wanted is bool:
        if text.strip().lower() not in ("true", "false", "1", "0"):
            raise ValueError(f'{name} must be true or false, not "{text}"')
        return text.strip().lower() in ("true", "1")
    if wanted is int:
        if not re.fullmatch(r"[+-]?[0-9]{1,18}", text.strip()):
            raise ValueError(f'{name} must be a whole number, not "{text}"')
        return int(text)
    if wanted is float:
        number = parse_double(text)
        if number is None or number != number:
            raise ValueError(f'{name} must be a number, not "{text}"')
        return number
    return text
