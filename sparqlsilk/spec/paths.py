"""Silk's path language, with the property paths of SPARQL 1.1."""

import math
import re
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from sparqlsilk.errors import InputError
from sparqlsilk.spec.prefixes import WELL_KNOWN, Prefixes
from sparqlsilk.stores.csv_files import column_iri

MOST_STEPS = 100


@dataclass(frozen=True)
class Move:
    kind: ClassVar[str] = "move"
    property: str
    backward: bool = False


@dataclass(frozen=True)
class AnyBut:
    kind: ClassVar[str] = "any_but"
    properties: tuple[str, ...]
    backward: bool = False


@dataclass(frozen=True)
class Group:
    """Routes one after the other (`/`), or any one of them (`|`)."""

    kind: ClassVar[str] = "group"
    joint: Literal["/", "|"]
    routes: tuple["Route", ...]


@dataclass(frozen=True)
class Repeat:
    kind: ClassVar[str] = "repeat"
    route: "Route"
    # "*", "+" or "?"
    times: str


Route = Move | AnyBut | Group | Repeat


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


@dataclass(frozen=True)
class LanguageTag:
    """Moves from a literal to its language tag."""

    kind: ClassVar[str] = "tag"


Step = Route | LanguageFilter | PropertyFilter | LanguageTag


def routes_in(step: Step) -> list[Route]:
    """A route and all its parts."""
    inner = step.routes if isinstance(step, Group) else (step.route,) if isinstance(step, Repeat) else ()
    return [step, *(found for route in inner for found in routes_in(route))] if isinstance(step, Route) else []


def repeats(step: Step) -> bool:
    return any(isinstance(route, Repeat) for route in routes_in(step))


@dataclass(frozen=True)
class PathInput:
    """The values at the end of some steps from an entity. With no steps, the entity's IRI."""

    steps: tuple[Step, ...]
    variable: str = field(default="", compare=False)
    text: str = field(default="", compare=False)

    @property
    def moves(self) -> int:
        return sum(isinstance(step, Route | LanguageTag) for step in self.steps)

    @property
    def repeats(self) -> bool:
        return any(map(repeats, self.steps))

    @property
    def properties(self) -> list[str]:
        named: list[Step] = [found for step in self.steps for found in (step, *routes_in(step))]
        return list(dict.fromkeys(found.property for found in named if isinstance(found, Move | PropertyFilter)))

    @property
    def starts_at_subject(self) -> bool:
        """Only the subject of a triple can have a value."""
        return bool(self.steps) and isinstance(self.steps[0], Move) and not self.steps[0].backward

    def __str__(self) -> str:
        return self.text or "the IRI"


# A name may hold brackets and plus signs, as in `dbr:Bern_(Kanton)` and the column `first+name`.
_LETTER = r"""[^\\/\[\]<>=!"\s()|^*+?]"""
_NAME = rf"""<[^>]*>|{_LETTER}(?:{_LETTER}|\({_LETTER}*\)|[*+?]+(?={_LETTER}))*"""
_VALUE = r""""[^"]*"|'[^']*'|<[^>]*>|[^\\/\[\]<>=!"\s]+"""
# ">=" would otherwise be read as ">", and "<" as the start of an IRI.
_FILTER = rf"\[\s*({_NAME})\s*(<=|>=|!=|=|<|>)\s*({_VALUE})\s*\]"
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_LANGUAGE = "[a-zA-Z]+(?:-[a-zA-Z0-9]+)*"
TAGGED_END = re.compile(rf"(?<=[^\[\s])@({_LANGUAGE})\Z")


def parse_path(text: str, prefixes: Prefixes, *, columns: bool = False) -> PathInput:
    """With `columns`, a name without a prefix is a column of a table.

    >>> parse_path("?a/rdfs:label[@lang='en']", Prefixes({"rdfs": "urn:rdfs:"})).steps
    (Move(property='urn:rdfs:label', backward=False), LanguageFilter(operator='=', language='en'))
    """
    text = text.strip()
    parser = _Parser(TAGGED_END.sub(r"[@lang = '\1']", text), prefixes, columns)
    try:
        variable = parser.take(r"\?([^\\/\[\s]+)")
        return PathInput(parser.steps(), variable[1] if variable else "", text)
    except InputError as error:
        raise InputError(f'in the path "{text[:200]}": {error.cause}') from error


def _reversed(route: Route) -> Route:
    if isinstance(route, Group):
        return Group(route.joint, tuple(map(_reversed, route.routes[::-1])))
    if isinstance(route, Repeat):
        return Repeat(_reversed(route.route), route.times)
    return (
        Move(route.property, not route.backward)
        if isinstance(route, Move)
        else AnyBut(route.properties, not route.backward)
    )


def _group(joint: Literal["/", "|"], routes: list[Route]) -> Route:
    flat = [part for r in routes for part in (r.routes if isinstance(r, Group) and r.joint == joint else [r])]
    return flat[0] if len(flat) == 1 else Group(joint, tuple(flat))


class _Parser:
    def __init__(self, text: str, prefixes: Prefixes, columns: bool) -> None:
        self._rest, self._prefixes, self._columns = text, prefixes, columns
        self._taken = self._parts = 0

    def take(self, pattern: str) -> re.Match[str] | None:
        if found := re.match(pattern, self._rest):
            self._rest = self._rest[found.end() :].lstrip()
            self._taken += 1
        return found

    def _expect(self, pattern: str) -> re.Match[str]:
        if found := self.take(pattern):
            return found
        raise InputError(f'expected /property, \\property or a [filter] at "{self._rest[:60]}"')

    def _count_part(self) -> None:
        self._parts += 1
        if self._parts > MOST_STEPS:
            raise InputError(f"it has more than {MOST_STEPS} steps")

    def steps(self) -> tuple[Step, ...]:
        steps: list[Step] = []
        while self._rest:
            if found := self.take(_FILTER):
                self._count_part()
                steps.append(self._filter(found[1], found[2], found[3]))
            elif found := self.take(r"/\s*#(lang|text)\Z"):
                steps += [LanguageTag()] if found[1] == "lang" else []
            else:
                if not self._rest.startswith("\\"):
                    self._expect("/" if self._taken else "/?")
                route = self._choice()
                steps += route.routes if isinstance(route, Group) and route.joint == "/" else [route]
        return tuple(steps)

    def _choice(self) -> Route:
        routes = [self._sequence()]
        while self.take(r"\|"):
            routes.append(self._sequence())
        return _group("|", routes)

    def _sequence(self) -> Route:
        routes = [self._element()]
        while self._rest.startswith("\\") or self.take(r"/(?!\s*#(?:lang|text)\Z)"):
            routes.append(self._element())
        return _group("/", routes)

    def _element(self) -> Route:
        self._count_part()
        backward = self.take(r"[\\^]")
        if self.take(r"\("):
            route = self._choice()
            self._expect(r"\)")
        else:
            route = self._negated() if self.take("!") else Move(self._property(self._expect(_NAME)[0]))
        if times := self.take("[*+?]"):
            route = Repeat(route, times[0])
        return _reversed(route) if backward else route

    def _negated(self) -> Route:
        names: dict[bool, list[str]] = {}
        in_brackets = self.take(r"\(")
        while not names or (in_brackets and self.take(r"\|")):
            names.setdefault(bool(self.take(r"\^")), []).append(self._property(self._expect(_NAME)[0]))
        if in_brackets:
            self._expect(r"\)")
        return _group("|", [AnyBut(tuple(found), backward) for backward, found in names.items()])

    def _property(self, name: str) -> str:
        if self._columns and ":" not in name:
            return column_iri(name.strip("<>"))
        if re.search(r"\{[0-9,]+\}\Z", name):
            raise InputError("a count such as {2} is not part of SPARQL 1.1; repeat the step")
        return WELL_KNOWN["rdf"] + "type" if name == "a" else self._prefixes.expand(name)

    def _filter(self, name: str, operator: str, value: str) -> Step:
        quoted = len(value) > 1 and value[0] in "\"'" and value[-1] == value[0]
        if name == "@lang":
            language = value[1:-1] if quoted else value
            if not re.fullmatch("[a-zA-Z0-9-]*", language):
                raise InputError(f"{value} is no language tag")
            return LanguageFilter(operator, language)
        if quoted:
            return PropertyFilter(self._property(name), operator, "string", value[1:-1])
        if _NUMBER.fullmatch(value) and math.isfinite(float(value)):
            return PropertyFilter(self._property(name), operator, "number", value)
        if ":" not in value:
            raise InputError(f'write text in quotes: "{value}"')
        if operator not in ("=", "!="):
            raise InputError(f'an IRI can be compared only with "=" or "!=", not with "{operator}"')
        return PropertyFilter(self._property(name), operator, "iri", self._prefixes.expand(value))
