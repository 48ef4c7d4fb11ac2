"""Silk's path language."""

import math
import re
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from sparqlsilk.errors import InputError
from sparqlsilk.spec.prefixes import Prefixes


@dataclass(frozen=True)
class Move:
    kind: ClassVar[str] = "move"
    property: str
    backward: bool = False


@dataclass(frozen=True)
class LanguageFilter:
    kind: ClassVar[str] = "language"
    operator: str
    language: str


@dataclass(frozen=True)
class PropertyFilter:
    kind: ClassVar[str] = "property"
    property: str
    operator: str
    value_kind: Literal["string", "number", "iri"]
    value: str


Step = Move | LanguageFilter | PropertyFilter


@dataclass(frozen=True)
class PathInput:
    """The values at the end of some steps from an entity. With no steps, the entity's IRI."""

    steps: tuple[Step, ...]
    variable: str = field(default="", compare=False)
    text: str = field(default="", compare=False)

    @property
    def moves(self) -> int:
        return sum(isinstance(step, Move) for step in self.steps)

    @property
    def starts_at_subject(self) -> bool:
        """Only the subject of a triple can have a value."""
        return bool(self.steps) and isinstance(self.steps[0], Move) and not self.steps[0].backward

    def __str__(self) -> str:
        return self.text or "the IRI"


_NAME = r"""<[^>]*>|[^\\/\[\]<>=!"\s]+"""
_VALUE = rf""""[^"]*"|'[^']*'|{_NAME}"""
_VARIABLE = re.compile(r"\?([^\\/\[\s]+)\s*")
_MOVE = re.compile(rf"([/\\]?)\s*({_NAME})\s*")
# ">=" would otherwise be read as ">", and "<" as the start of an IRI.
_FILTER = re.compile(rf"\[\s*({_NAME})\s*(<=|>=|!=|=|<|>)\s*({_VALUE})\s*\]\s*")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TAGGED_NAME = re.compile(r"([^<].*)@([a-zA-Z]+(?:-[a-zA-Z0-9]+)*)")


def parse_path(text: str, prefixes: Prefixes) -> PathInput:
    """
    >>> parse_path("?a/rdfs:label[@lang='en']", Prefixes({"rdfs": "urn:rdfs:"})).steps
    (Move(property='urn:rdfs:label', backward=False), LanguageFilter(operator='=', language='en'))
    """
    text = text.strip()
    variable = _VARIABLE.match(text)
    position = variable.end() if variable else 0
    steps: list[Step] = []
    try:
        while position < len(text):
            if found := _FILTER.match(text, position):
                steps.append(_filter(found[1], found[2], found[3], prefixes))
            elif (found := _MOVE.match(text, position)) and (found[1] or position == 0):
                tagged = _TAGGED_NAME.fullmatch(found[2])
                steps.append(Move(prefixes.expand(tagged[1] if tagged else found[2]), found[1] == "\\"))
                steps += [LanguageFilter("=", tagged[2])] if tagged else []
            else:
                raise InputError(f'expected /property, \\property or a [filter] at "{text[position:]}"')
            position = found.end()
    except InputError as error:
        raise InputError(f'in the path "{text}": {error.cause}') from error
    return PathInput(tuple(steps), variable[1] if variable else "", text)


def _filter(name: str, operator: str, value: str, prefixes: Prefixes) -> Step:
    quoted = len(value) > 1 and value[0] in "\"'" and value[-1] == value[0]
    if name == "@lang":
        language = value[1:-1] if quoted else value
        if not re.fullmatch("[a-zA-Z0-9-]*", language):
            raise InputError(f"{value} is no language tag")
        return LanguageFilter(operator, language)
    if quoted:
        return PropertyFilter(prefixes.expand(name), operator, "string", value[1:-1])
    if _NUMBER.fullmatch(value) and math.isfinite(float(value)):
        return PropertyFilter(prefixes.expand(name), operator, "number", value)
    if ":" not in value:
        raise InputError(f'write text in quotes: "{value}"')
    if operator not in ("=", "!="):
        raise InputError(f'an IRI can be compared only with "=" or "!=", not with "{operator}"')
    return PropertyFilter(prefixes.expand(name), operator, "iri", prefixes.expand(value))
