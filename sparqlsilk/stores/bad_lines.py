"""Leaves the broken lines out of N-Triples, N-Quads and Turtle.

The parser's own recovery is not used: after some errors it drops good lines without a word.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import pyoxigraph as ox

LINE_BASED = (ox.RdfFormat.N_TRIPLES, ox.RdfFormat.N_QUADS)
_STATEMENTS_AT_ONCE = 5_000
_DIRECTIVE = re.compile(rb"\s*(?:@prefix|@base|(?i:(prefix|base)\s))")
_END = re.compile(rb"\.\s*(?:\s#[^\"'<>]*)?\Z")


@dataclass
class Skipped:
    """The lines of a file that were left out."""

    count: int = 0
    first: str = ""

    def add(self, lines: int, line: int, cause: str) -> None:
        self.count += lines
        self.first = self.first or f"line {line}: {cause}"

    def warnings(self, path: Path) -> list[str]:
        lines = "1 bad line, which is" if self.count == 1 else f"{self.count:,} bad lines; the first is"
        return [f"{path}: skipped {lines} {self.first}"] if self.count else []


def cause_of(error: SyntaxError) -> str:
    return re.sub(r"^Parser error (at|between) line .*?: ", "", error.msg)


def syntax_error(text: bytes, syntax: ox.RdfFormat, base: str | None = None) -> SyntaxError | None:
    try:
        deque(ox.parse(text, syntax, base_iri=base), maxlen=0)
    except SyntaxError as error:
        return error
    return None


def _statements(lines: Iterable[bytes], syntax: ox.RdfFormat) -> Iterator[list[bytes]]:
    statement, quotes = [], 0
    for line in lines:
        statement.append(line)
        quotes += line.count(b'"""') + line.count(b"'''")
        is_apart = len(statement) == 1 and (line.lstrip()[:1] in (b"", b"#") or _DIRECTIVE.match(line))
        if syntax in LINE_BASED or is_apart or (quotes % 2 == 0 and _END.search(line)):
            yield statement
            statement, quotes = [], 0
    if statement:
        yield statement


def good_lines(lines: Iterable[bytes], syntax: ox.RdfFormat, base: str, skipped: Skipped) -> Iterator[bytes]:
    header, number = b"", 1

    def error_in(part: list[bytes]) -> SyntaxError | None:
        return syntax_error(b"".join([header, *part]), syntax, base)

    def mended(statement: list[bytes], error: SyntaxError) -> list[bytes]:
        """A Turtle statement without its one broken line, or else nothing."""
        at = min((error.lineno or 1) - 1 - header.count(b"\n"), len(statement) - 1)
        for bad in (at, at - 1)[: min(at + 1, len(statement) - 1)]:
            rest = statement[:bad] + statement[bad + 1 :]
            for candidate in (rest, [*rest, b"\n.\n"]):
                if not error_in(candidate):
                    skipped.add(1, number + bad, cause_of(error))
                    return candidate
        skipped.add(len(statement), number + max(at, 0), cause_of(error))
        return []

    statements = _statements(lines, syntax)
    while block := list(islice(statements, _STATEMENTS_AT_ONCE)):
        is_whole = not error_in([line for statement in block for line in statement])
        for statement in block:
            kept = statement if is_whole or (error := error_in(statement)) is None else mended(statement, error)
            header += b"".join(kept) if syntax not in LINE_BASED and kept and _DIRECTIVE.match(kept[0]) else b""
            number += len(statement)
            yield from kept
