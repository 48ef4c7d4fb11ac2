"""The SPARQL pattern that picks a side's entities.

It is kept as tokens and written out anew, so that no text in it can end the query that it is put into.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from sparqlsilk.errors import InputError
from sparqlsilk.spec.prefixes import WELL_KNOWN, Prefixes, checked_iri
from sparqlsilk.stores.embedded import variables_in_scope
from sparqlsilk.stores.templates import render


class Token(NamedTuple):
    """`kind` is "iri", "string", "suffix" (of a literal), "variable", "word" or "symbol"."""

    kind: str
    text: str


ENTITY = Token("variable", "s")
DOT, OPEN, CLOSE, _SEMICOLON = (Token("symbol", text) for text in ".{};")
_PATTERN_ENDS = (DOT, OPEN, CLOSE, _SEMICOLON, Token("symbol", "]"))
_TYPE = Token("word", "a")
_XSD_STRING = [Token("suffix", "^^"), Token("iri", WELL_KNOWN["xsd"] + "string")]

_LOCAL = r"(?:[\w:\u00b7\u0300-\u036f-]|%[0-9a-fA-F]{2}|\\[_~.!$&'()*+,;=/?\#@%-])"
_TOKEN = re.compile(
    rf"""(?P<space>\s+|\#[^\n\r]*)
    | (?P<string>"{{3}}(?:"{{0,2}}(?:[^"\\]|\\.))*"{{3}} | '{{3}}(?:'{{0,2}}(?:[^'\\]|\\.))*'{{3}}
               | "(?:[^"\\\n\r]|\\.)*" | '(?:[^'\\\n\r]|\\.)*')
    | (?P<iri><(?:[^\x00-\x20<>"{{}}|^`\\]|\\u[0-9a-fA-F]{{4}}|\\U[0-9a-fA-F]{{8}})*>)
    | (?P<variable>[?$]\w+)
    | (?P<blank>_:[\w-]+(?:\.+[\w-]+)*)
    | (?P<name>(?:[^\W\d_](?:[\w.-]*[\w-])?)?:(?:{_LOCAL}+(?:\.+{_LOCAL}+)*)?)
    | (?P<suffix>@[a-zA-Z]+(?:-[a-zA-Z0-9]+)*|\^\^)
    | (?P<word>[a-zA-Z][a-zA-Z0-9_]* | [+-]?(?:[0-9]*\.[0-9]+|[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<symbol>&&|\|\||[<>!]=|[{{}}()\[\].,;*+?/|^!=<>-])""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPED = dict(zip("tnrbf\"'\\", "\t\n\r\b\f\"'\\", strict=True))
_DEEPEST_BRACKETS, _MOST_OPERATORS = 50, 1_000
_CLOSERS = {"{": "}", "(": ")", "[": "]"}


@dataclass(frozen=True)
class Restriction:
    """The entity is `?s`. Where the tokens do not bind it, every subject is a candidate."""

    tokens: tuple[Token, ...] = ()
    binds_entity: bool = False

    @property
    def mentions_entity(self) -> bool:
        return ENTITY in self.tokens

    @property
    def classes(self) -> list[str]:
        types = (_TYPE, Token("iri", WELL_KNOWN["rdf"] + "type"))
        return [token.text for before, token in pairwise(self.tokens) if before in types and token.kind == "iri"]

    @property
    def properties(self) -> list[str]:
        """The IRIs that stand between a subject and an object."""
        terms = ("iri", "string", "variable")
        return [
            token.text
            for before, token, after in zip(self.tokens, self.tokens[1:], self.tokens[2:], strict=False)
            if token.kind == "iri"
            and (before.kind == "variable" or before.text in (";", "["))
            and (after.kind in terms or after.text == "[" or after.text[:1].isdigit())
        ]

    @property
    def is_plain(self) -> bool:
        """Only triples of the entity and constants, so that it matches each entity once."""
        separators = (ENTITY, _TYPE, DOT, _SEMICOLON, Token("symbol", ","))
        return self.binds_entity and all(t.kind in ("iri", "string", "suffix") or t in separators for t in self.tokens)


def parse_restriction(text: str, variable: str, prefixes: Prefixes, type_iri: str | None = None) -> Restriction:
    """An error's `line` counts from the start of the text."""
    tokens = _without_counted_steps(list(_tokens(text, variable, prefixes)))
    # SPARQL allows a semicolon with nothing after it, but Virtuoso does not.
    pairs = pairwise([*tokens, DOT])
    tokens = [token for token, following in pairs if token != _SEMICOLON or following not in _PATTERN_ENDS]
    while tokens[-1:] == [DOT]:
        tokens.pop()
    if tokens and tokens[0].kind == "word" and tokens[0].text.upper() == "SELECT":
        tokens = [OPEN, *tokens, CLOSE]
    for at in reversed(range(len(tokens))):
        if tokens[at : at + 2] == _XSD_STRING:
            del tokens[at : at + 2]
    if type_iri:
        tokens = [ENTITY, _TYPE, Token("iri", type_iri), *([DOT, *tokens] if tokens else [])]
    return Restriction(tuple(tokens), ENTITY.text in _variables(tokens)) if tokens else Restriction()


def _without_counted_steps(tokens: list[Token]) -> list[Token]:
    """Spell out `p{1,3}`, which Virtuoso and Jena take from a draft of SPARQL 1.1."""
    for at in reversed(range(1, len(tokens) - 1)):
        if tokens[at].kind != "iri" or tokens[at + 1] != OPEN or tokens[at - 1].text.upper() in ("GRAPH", "SERVICE"):
            continue
        inside = tokens[at + 2 : tokens.index(CLOSE, at)]
        counts = re.fullmatch(r"([0-9]{1,2})?(,?)([0-9]{1,2})?", "".join(token.text for token in inside))
        if not (counts and inside):
            continue
        least = int(counts[1] or 0)
        most = int(counts[3] or max(least, 1)) if counts[2] else least
        routes = "|".join("/".join("p" * length) for length in range(max(least, 1), most + 1))
        spelt = f"({routes}{'+' * (bool(counts[2]) and not counts[3])}){'?' * (least == 0)}"
        tokens[at : at + len(inside) + 3] = [tokens[at] if c == "p" else Token("symbol", c) for c in spelt]
    return tokens


def listed(iris: Sequence[str]) -> Restriction:
    """Exactly these entities."""
    members = [Token("iri", checked_iri(iri)) for iri in iris]
    return Restriction((Token("word", "VALUES"), ENTITY, OPEN, *members, CLOSE), binds_entity=True)


def _variables(tokens: Sequence[Token]) -> list[str]:
    # The check must not call out to a SERVICE, whose syntax is that of GRAPH.
    words = {"SERVICE": "GRAPH", "SILENT": ""}
    offline = [Token("word", words.get(t.text.upper(), t.text)) if t.kind == "word" else t for t in tokens]
    try:
        return variables_in_scope(render("restriction.rq", restriction=offline))
    except SyntaxError as error:
        raise InputError("the restriction is no SPARQL graph pattern; check its dots, terms and keywords") from error
    except RuntimeError:
        # It calls a function that only some other store has.
        return [token.text for token in tokens if token.kind == "variable"]


def _tokens(text: str, variable: str, prefixes: Prefixes) -> Iterator[Token]:
    names = {variable: ENTITY.text}
    awaited: list[str] = []
    position = operators = 0
    try:
        while position < len(text):
            found = _TOKEN.match(text, position)
            if found is None:
                raise InputError(f"unexpected {text[position:].splitlines()[0][:40]}")
            lexeme = found[0]
            if lexeme in _CLOSERS:
                awaited.append(_CLOSERS[lexeme])
            elif lexeme in _CLOSERS.values() and (not awaited or awaited.pop() != lexeme):
                raise InputError(f'"{lexeme}" closes nothing')
            # The stores' parsers recurse, and can crash on these. Only a list of VALUES may be long.
            operators += found.lastgroup == "symbol" and lexeme not in "(),"
            if len(awaited) > _DEEPEST_BRACKETS or operators > _MOST_OPERATORS:
                raise InputError(
                    f"the limits are {_DEEPEST_BRACKETS} nested brackets and {_MOST_OPERATORS:,} operators"
                )
            match found.lastgroup:
                case "string":
                    quotes = 3 if lexeme.startswith(('"""', "'''")) else 1
                    yield Token("string", _ESCAPE.sub(_unescape, lexeme[quotes:-quotes]))
                case "iri" if "&&" in lexeme and ":" not in lexeme:
                    raise InputError(f'SPARQL reads {lexeme} as an IRI; put spaces round "<"')
                case "iri":
                    yield Token("iri", checked_iri(_ESCAPE.sub(_unescape, lexeme[1:-1])))
                case "name":
                    yield Token("iri", prefixes.expand(lexeme.replace("\\", "")))
                case "variable" | "blank":
                    # A query may hold the pattern twice, which a blank node's label does not allow.
                    yield Token("variable", names.setdefault(lexeme.lstrip("?$"), f"r{len(names)}"))
                case "suffix" | "word" | "symbol" as kind:
                    yield Token(kind, lexeme)
            position = found.end()
        if awaited:
            raise InputError(f'"{awaited[-1]}" is missing')
    except InputError as error:
        line = text.rstrip().count("\n", 0, position) + 1
        raise InputError(f"in the restriction: {error.cause}", line=line) from error


def _unescape(escape: re.Match[str]) -> str:
    if len(escape[1]) > 1 and not 0xD800 <= int(escape[1][1:], 16) <= 0xDFFF:
        return chr(int(escape[1][1:], 16))
    if escape[1] not in _ESCAPED:
        raise InputError(f'"{escape[0]}" is no escape in SPARQL; write a backslash twice')
    return _ESCAPED[escape[1]]
