"""Reads the part of Souffle's syntax that a store can run."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import count, product
from pathlib import Path
from typing import Any

from sparqlsilk.errors import missing_extra, unknown
from sparqlsilk.inference.syntax import Atom, Call, Condition, Constant, Count, Declaration, Place, Rule, Term, Variable

with missing_extra("linkml", "reading rules"):
    import lark

_GRAMMAR = r"""
start: (declaration | rule | hint)*
declaration: ".decl" NAME ("," NAME)* "(" [column ("," column)*] ")"
column: NAME ":" NAME
hint: (".output" | ".printsize") NAME ("," NAME)* | ".type" NAME "<:" NAME | ".type" NAME "=" NAME ("|" NAME)*
rule: heads [":-" either] "."
heads: call ("," call)*
either: all (";" all)*
all: condition ("," condition)*
?condition.2: call | "!" call -> negated | sum COMPARISON sum -> comparison | "(" either ")"
          | sum COMPARISON "count" ":" (call | "{" call ("," call)* "}") -> count
call: NAME "(" [sum ("," sum)*] ")"
?sum: product | sum (PLUS | MINUS) product -> operation
?product: signed | product TIMES signed -> operation
?signed: NAME -> variable | STRING -> string | NUMBER -> number | call | "(" sum ")" | MINUS signed -> negative
COMPARISON: "!=" | "<=" | ">=" | "=" | "<" | ">"
PLUS: "+"
MINUS: "-"
TIMES: /[*%]|\/(?![\/*])/
NAME: /[A-Za-z_?][\w?]*/
NUMBER: /[0-9]+(\.[0-9]+)?/
STRING: /"(?:[^"\\\n]|\\.)*"/
%ignore /\s+/
%ignore /\/\/[^\n]*/
%ignore /\/\*(.|\n)*?\*\//
"""
# With their numbers of arguments; None for any.
FUNCTIONS = {"cat": None, "strlen": 1, "to_string": 1, "to_number": 1}
TESTS = {"contains": 2, "match": 2, "has_datatype": 2, "is_blank": 1, "is_literal": 1, "may_miss": 2}
_NAMED = {"RDF_TYPE": "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"}
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", '"': '"', "\\": "\\", ":": ":"}
_MOST_ALTERNATIVES, _DEEPEST = 256, 30
_QUALIFIER = re.compile(r"^\s*\.decl[^)]*\)[ \t]*(eqrel|choice-domain|inline|magic|brie|btree|overridable)\b", re.M)
_UNSUPPORTED = {
    r"\.(?:input|comp|init|functor|pragma|plan|limitsize|override)\b|#\s*\w+": 'the directive "{}"',
    r"\b(?:sum|min|max|mean)\b(?=[\w ]*:(?!-))": 'the aggregate "{}"',
    r"[\[$@^]|\b(?:band|bor|bxor|land|lor)\b": '"{}"',
    r"\bcount\s*:\s*\{[^}]*[<>=!;]": 'anything but relations in a count, as in "{}",',
}


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", propagate_positions=True, maybe_placeholders=False)


class _Builder:
    def __init__(self, place: Place, as_iri: Callable[[str], str | None]) -> None:
        self._place, self._as_iri, self._wildcards = place, as_iri, count()

    def term(self, node: Any, depth: int = 0) -> Term:
        if depth > _DEEPEST:
            raise self._place.error(f"an expression is nested more than {_DEEPEST} deep")
        first, *rest = node.children
        match node.data:
            case "variable" if first in _NAMED:
                return Constant("iri", _NAMED[first])
            case "variable" if first in ("true", "false"):
                return Constant("boolean", str(first))
            case "variable":
                return Variable(f"_{next(self._wildcards)}" if first == "_" else re.sub("^_", "?_", first))
            case "string":
                text = re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[0]), first[1:-1])
                iri = None if "\\:" in first else self._as_iri(text)
                return Constant("iri", iri) if iri else Constant("text", text)
            case "number":
                return Constant("decimal", str(first)) if "." in first else Constant("integer", str(int(first)))
            case "negative" if rest[0].data == "number":
                digits = rest[0].children[0]
                return Constant("decimal", f"-{digits}") if "." in digits else Constant("integer", str(-int(digits)))
            case "negative":
                return Call("-", (Constant("integer", "0"), self.term(rest[0], depth + 1)))
            case "operation":
                return Call(str(rest[0]), (self.term(first, depth + 1), self.term(rest[1], depth + 1)))
        if first not in FUNCTIONS:
            raise self._place.error(unknown("function", first, FUNCTIONS))
        return self._call(first, tuple(self.term(argument, depth + 1) for argument in rest))

    def _call(self, name: str, arguments: tuple[Term, ...]) -> Call:
        if (wanted := {**FUNCTIONS, **TESTS}[name]) not in (None, len(arguments)):
            raise self._place.error(f"{name} takes {wanted} argument{'s' * (wanted != 1)}, not {len(arguments)}")
        fixed = arguments[name == "has_datatype"] if name in ("match", "may_miss", "has_datatype") else None
        if fixed is not None and not isinstance(fixed, Constant):
            raise self._place.error(f"{name} takes its pattern or type as a string, and not from a variable")
        if name == "match" and isinstance(fixed, Constant):
            try:
                re.compile(fixed.text)
            except re.error as error:
                raise self._place.error(f"not a valid pattern: {error}") from error
        return Call(str(name), arguments)

    def atom(self, node: Any) -> Atom:
        return Atom(str(node.children[0]), tuple(map(self.term, node.children[1:])))

    def alternatives(self, node: Any) -> list[tuple[Condition, ...]]:
        """A body without semicolons for each way to satisfy this one."""
        if node.data not in ("either", "all"):
            return [(self._condition(node),)]
        found: list[tuple[Condition, ...]] = [] if node.data == "either" else [()]
        for part in map(self.alternatives, node.children):
            found = found + part if node.data == "either" else [a + b for a, b in product(found, part)]
            if len(found) > _MOST_ALTERNATIVES:
                raise self._place.error(f"the rule has more than {_MOST_ALTERNATIVES} alternatives")
        return found

    def _condition(self, node: Any) -> Condition:
        first, *rest = node.children
        if node.data == "comparison":
            return Call(str(rest[0]), (self.term(first), self.term(rest[1])))
        if node.data == "count":
            if not isinstance(result := self.term(first), Variable) or rest[0] != "=":
                raise self._place.error("write a count as n = count : { ... }")
            return Count(result, tuple(map(self.atom, rest[1:])))
        atom = self.atom(first if node.data == "negated" else node)
        if atom.relation not in TESTS:
            return replace(atom, is_negated=node.data == "negated")
        test = self._call(atom.relation, atom.arguments)
        return Call("!", (test,)) if node.data == "negated" else test


def _syntax_error(error: Any, text: str) -> str:
    line = re.sub(r'"(?:[^"\\]|\\.)*"|//.*', '""', text.split("\n")[max(error.line, 1) - 1])
    for pattern, what in _UNSUPPORTED.items():
        if found := re.search(pattern, line):
            return f"{what.format(found[0])} is not supported"
    seen = getattr(error, "char", None) or str(error.token)
    if not seen:
        return "the last rule does not end in a dot"
    return f'unexpected "{seen[:30]}"' + "; is a dot or a comma missing before it?" * (
        "DOT" in getattr(error, "expected", ())
    )


def parse(text: str, file: Path, first_line: int, as_iri: Callable[[str], str | None]) -> list[Rule | Declaration]:
    """`as_iri` gives the IRI that a string stands for, if any."""
    try:
        tree = _parser().parse(text)
    except lark.UnexpectedInput as error:
        if found := _QUALIFIER.search(text):
            place = Place(file, first_line + text.count("\n", 0, found.end()))
            raise place.error(f'"{found[1]}" is not supported') from None
        raise Place(file, first_line + max(error.line, 1) - 1).error(_syntax_error(error, text)) from None
    statements: list[Rule | Declaration] = []
    for node in tree.children:
        if node.data == "hint":
            continue
        place = Place(file, first_line + node.meta.line - 1)
        if node.data == "declaration":
            columns = tuple(str(child.children[0]) for child in node.children if isinstance(child, lark.Tree))
            statements += [Declaration(str(name), columns, place) for name in node.children if isinstance(name, str)]
        else:
            builder, (heads, *body) = _Builder(place, as_iri), node.children
            bodies = builder.alternatives(body[0]) if body else [()]
            statements += [Rule(builder.atom(head), each, place) for head in heads.children for each in bodies]
    return statements
