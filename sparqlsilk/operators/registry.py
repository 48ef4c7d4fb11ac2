"""Finds operators by their Silk id and builds them from text parameters."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from functools import cache
from importlib.util import find_spec
from inspect import get_annotations
from itertools import takewhile
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, TypeVar, dataclass_transform, get_args, get_origin, get_type_hints

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.operators.java import parse_double

ENTRY_POINT_GROUP = "sparqlsilk.operators"
Dialect = Literal["2.3", "2.7", "3"]

# Silk's operators that cannot run here, and why.
LEFT_OUT = {
    "spotlight": "it sends the values to a remote service",
    "cjkReadingDistance": "it needs Silk's table of Han readings, which no package ships",
    "inputTaskAttributes": "it reads a task of a Silk Workbench project",
}
_EXTRAS = {"spatial": ("shapely", "pyproj")}
_types_of: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


@dataclass(frozen=True)
class Example:
    """A worked example, which is both a test and a line of the manual."""

    inputs: tuple[Any, ...]
    result: Any
    params: Mapping[str, str] = field(default_factory=dict)


Examples = tuple[Example, ...]


@dataclass(frozen=True)
class Operator:
    """An operator's fields are its parameters: `min_value` is `minValue` in a spec. `_name` is none."""

    id: ClassVar[str]
    kind: ClassVar[str]
    examples: ClassVar[Examples] = ()
    # Ids that it had in some Silk.
    aliases: ClassVar[tuple[str, ...]] = ()
    # Parameters that only steered Silk's own blocking.
    ignored_params: ClassVar[tuple[str, ...]] = ()
    # In these dialects it stands in for the other operator with its id.
    dialects: ClassVar[tuple[Dialect, ...]] = ()
    # Where it comes from. Using one of Silk 3, or one of its `silk3_params`, gives that dialect away.
    origin: ClassVar[Literal["Silk 2", "Silk 3", "sparqlsilk"]] = "Silk 2"
    silk3_params: ClassVar[tuple[str, ...]] = ()
    # The package extra that it needs.
    extra: ClassVar[str] = ""

    @property
    def needs_fitting(self) -> bool:
        """It has parameters that `fitted` takes from all the data, so no entity may be left in the store."""
        return False

    def warnings(self) -> list[str]:
        """What is amiss with its parameters, but does not keep it from running."""
        return []

    def fitted(self, values: Iterable[str]) -> Self:
        """This operator, made ready for these input values of both sides."""
        return self

    @classmethod
    def parameters(cls) -> dict[str, Field[Any]]:
        public = (f for f in fields(cls) if not f.name.startswith("_"))
        return {re.sub("_(.)", lambda word: word[1].upper(), f.name): f for f in public}

    @classmethod
    def strays(cls, params: Iterable[str]) -> list[str]:
        """A message for each of these parameters that the operator does not have."""
        known = [*cls.parameters(), *cls.ignored_params]
        return [f'{cls.kind} "{cls.id}": {unknown("parameter", p, known)}' for p in params if p not in known]

    def arguments(self) -> dict[str, Any]:
        """The parameters that differ from their defaults."""
        values = {name: (getattr(self, f.name), f.default) for name, f in self.parameters().items()}
        return {name: value for name, (value, default) in values.items() if value != default}

    def __str__(self) -> str:
        given = [f"{name}={v.name if isinstance(v, Path) else v!r}" for name, v in self.arguments().items()]
        return f"{self.id}[{', '.join(given)}]" if given else self.id


Op = TypeVar("Op", bound=Operator)
# By kind, id or alias, and dialect. Most have the dialect "", and serve all.
_operators: dict[tuple[str, str, str], type[Operator]] = {}


def _adds_parameters(definition: type) -> bool:
    hints = get_annotations(definition).values()
    return "__post_init__" in vars(definition) or any("ClassVar" not in str(hint) for hint in hints)


@dataclass_transform(frozen_default=True)
def operator(definition: type[Op]) -> type[Op]:
    """Declare an operator: make the class a frozen dataclass and register it under its `id`."""
    # Making a dataclass takes a millisecond, which adds up at start. Most operators can use their base's.
    plain = takewhile(lambda base: "__dataclass_fields__" not in vars(base), definition.__mro__)
    if any(map(_adds_parameters, plain)):
        definition = dataclass(frozen=True)(definition)
    for name in (definition.id, *vars(definition).get("aliases", ())):
        for dialect in definition.dialects or ("",):
            _operators.setdefault((definition.kind, name, dialect), definition)
    return definition


@cache
def _load_plugins() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        entry.load()


def find(family: type[Op], name: str, dialect: Dialect = "2.7") -> type[Op] | None:
    # Looking for plug-ins reads every installed package, so built-in operators skip it.
    if (family.kind, name, "") not in _operators:
        _load_plugins()
    general = _operators.get((family.kind, name, ""))
    found = _operators.get((family.kind, general.id if general else name, dialect), general)
    return found if found and issubclass(found, family) else None


def registered(family: type[Op], dialect: Dialect = "2.7") -> dict[str, type[Op]]:
    """All operators of a family (`Measure`, `Transform` or `Aggregator`), by id."""
    _load_plugins()
    return {found.id: found for _, name, _ in list(_operators) if (found := find(family, name, dialect))}


def create(
    family: type[Op], name: str, params: Mapping[str, object], dialect: Dialect = "2.7", folder: Path = Path()
) -> Op:
    """Build an operator. Like Silk, it passes over parameters that the operator does not have."""
    definition = find(family, name, dialect)
    if definition is None and name in LEFT_OUT:
        raise InputError(f'{family.kind} "{name}" is not available: {LEFT_OUT[name]}')
    if definition is None:
        raise InputError(unknown(family.kind, name, registered(family, dialect)))
    if not all(map(find_spec, _EXTRAS.get(definition.extra, ()))):
        raise InputError(f'{family.kind} "{name}" needs an extra: pip install "sparqlsilk[{definition.extra}]"')
    types = _types_of(definition)
    arguments = {}
    try:
        for param, declared in definition.parameters().items():
            if param in params:
                value = convert(param, params[param], types[declared.name])
                arguments[declared.name] = folder / value if isinstance(value, Path) else value
            elif declared.default is MISSING:
                raise ValueError(f'the parameter "{param}" is missing')
        return definition(**arguments)
    except ValueError as error:
        raise InputError(f'{family.kind} "{name}": {error}') from error


def convert(name: str, value: object, wanted: Any) -> Any:
    """Read a parameter or attribute as `str`, `bool`, `int`, `float`, `Path` or a choice, the way Silk does."""
    text = str(value)
    if get_origin(wanted) is Literal:
        choices = {choice.lower(): choice for choice in get_args(wanted)}
        if text.strip().lower() not in choices:
            raise ValueError(f'{name} must be one of {", ".join(choices.values())}, not "{text}"')
        return choices[text.strip().lower()]
    if type(None) in get_args(wanted):
        return convert(name, text, get_args(wanted)[0]) if text.strip() else None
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
    return Path(text.strip()) if wanted is Path else text


def check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
