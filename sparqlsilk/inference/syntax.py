"""Datalog as it is written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, NamedTuple

from sparqlsilk.errors import InputError


class Place(NamedTuple):
    file: Path
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)


@dataclass(frozen=True)
class Variable:
    """Each `_` has a name of its own, which starts with it."""

    kind: ClassVar[str] = "variable"
    name: str

    @property
    def is_wildcard(self) -> bool:
        return self.name.startswith("_")


@dataclass(frozen=True)
class Constant:
    # "iri", "text", "integer", "decimal" or "boolean".
    kind: str
    text: str


@dataclass(frozen=True)
class Call:
    """Arithmetic, a function, a comparison or a test."""

    kind: ClassVar[str] = "call"
    name: str
    arguments: tuple["Term", ...]


Term = Variable | Constant | Call


@dataclass(frozen=True)
class Atom:
    relation: str
    arguments: tuple[Term, ...]
    is_negated: bool = False


@dataclass(frozen=True)
class Count:
    result: Variable
    atoms: tuple[Atom, ...]


Condition = Atom | Call | Count


@dataclass(frozen=True)
class Rule:
    head: Atom
    body: tuple[Condition, ...]
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Declaration:
    relation: str
    columns: tuple[str, ...]
    place: Place


def variables(*parts: Term | Condition) -> Iterator[Variable]:
    for part in parts:
        if isinstance(part, Variable):
            yield part
        elif isinstance(part, Count):
            yield from variables(part.result, *part.atoms)
        elif not isinstance(part, Constant):
            yield from variables(*part.arguments)
