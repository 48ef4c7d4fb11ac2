"""Rewrites a restriction for a store whose strings are not SPARQL 1.1's, so that it selects the same there."""

from collections.abc import Sequence
from dataclasses import replace

from sparqlsilk.planner.plan import Plan, Side
from sparqlsilk.spec.restriction import OPEN, Token

_LEFT, _RIGHT, _COMMA, _EQUALS, _UNEQUAL, _AND, _OR = (
    Token("symbol", text) for text in ("(", ")", ",", "=", "!=", "&&", "||")
)
_CLOSERS = (_RIGHT, Token("symbol", "}"))
# `patterns.rq.j2` spells these out.
_CONVERSIONS = {"REPLACE": "str", "REGEX": "text", "MD5": "text", "SHA1": "text"}


def rewrite_restrictions(plan: Plan) -> Plan:
    def rewritten(side: Side) -> Side:
        tokens: Sequence[Token] = side.restriction.tokens
        if side.profile.two_string_encodings:
            tokens = convert_text_arguments(tokens)
        if side.profile.two_string_types:
            tokens = match_both_string_types(tokens)
        return replace(side, restriction=replace(side.restriction, tokens=tuple(tokens)))

    return replace(plan, source=rewritten(plan.source), target=rewritten(plan.target))


def _is_word(token: Token, word: str) -> bool:
    return token.kind == "word" and token.text.upper() == word


def convert_text_arguments(tokens: Sequence[Token]) -> list[Token]:
    """Convert the first argument of each function that would otherwise garble non-ASCII text, or crash on it."""
    result: list[Token] = []
    # For each open bracket, the conversion that its current argument is in.
    converting = [""]
    for token in tokens:
        if converting[-1] and token in (_COMMA, _RIGHT):
            result.append(Token(f"{converting[-1]}_end", ""))
            converting[-1] = ""
        result.append(token)
        if token in (_LEFT, OPEN):
            function = result[-2].text.upper() if len(result) > 1 and result[-2].kind == "word" else ""
            converting.append(_CONVERSIONS.get(function, ""))
            result += [Token(f"{converting[-1]}_start", "")] if converting[-1] else []
        elif token in _CLOSERS:
            converting.pop()
    return result


def match_both_string_types(tokens: Sequence[Token]) -> list[Token]:
    """Let "a" match "a"^^xsd:string too: in a triple, in VALUES, in IN, and in `?x = "a"`."""
    result: list[Token] = []
    # For each open bracket: what it holds, and where in the result it starts.
    scopes = [("patterns", 0)]
    padded = [OPEN, OPEN, OPEN, *tokens, OPEN]
    for at, token in enumerate(tokens):
        *before, _, following = padded[at : at + 5]
        scope, start = scopes[-1]
        if token.kind != "string" or following.kind == "suffix":
            result.append(token)
            if token in (_LEFT, OPEN):
                scopes.append((_scope(token, before), len(result)))
            elif token in _CLOSERS:
                scopes.pop()
        elif scope == "patterns":
            variable = Token("variable", f"text{at}")
            result[start:start] = [Token("word", "FILTER"), *_either(variable, _EQUALS, token)]
            result.append(variable)
        elif scope == "values" or (scope == "list" and before[2] in (_LEFT, _COMMA) and following in (_COMMA, _RIGHT)):
            result += [token, *([_COMMA] if scope == "list" else []), Token("typed_string", token.text)]
        elif _is_whole_comparison(before, following):
            result[-2:] = _either(before[1], before[2], token)
        else:
            result.append(token)
    return result


def _scope(bracket: Token, before: Sequence[Token]) -> str:
    if bracket == OPEN:
        return "values" if _is_word(before[1], "VALUES") else "patterns"
    return "list" if _is_word(before[2], "IN") else "expression"


def _is_whole_comparison(before: Sequence[Token], following: Token) -> bool:
    starts = before[0] in (_LEFT, _AND, _OR) and before[1].kind == "variable"
    return starts and before[2] in (_EQUALS, _UNEQUAL) and following in (_RIGHT, _AND, _OR)


def _either(variable: Token, operator: Token, text: Token) -> list[Token]:
    joint = _OR if operator == _EQUALS else _AND
    return [_LEFT, variable, operator, text, joint, variable, operator, Token("typed_string", text.text), _RIGHT]
