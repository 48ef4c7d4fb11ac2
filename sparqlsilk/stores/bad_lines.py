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
_TERM = (
    rb"""(?:<[^<>"]*>|"(?:[^"\\]|\\.)*"(?:@[\w-]+|\^\^(?:<[^<>"]*>|[\w:]+))?|[^\s<>"';,()\[\]]*[^\s<>"';,()\[\].])"""
)
# A predicate with its objects. After a ";", no other line takes its meaning from such a one.
_ONE_PROPERTY = re.compile(rb"\s*%s\s+%s(?:\s*,\s*%s)*\s*[;.]\s*" % (_TERM, _TERM, _TERM))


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
    cause = re.sub(r"^Parser error (at|between) line .*?: ", "", error.msg)
    # The parser of N-Triples is that of N-Quads, and is given one line at a time.
    return cause.replace("Quads must", "Each statement must").replace("end of file", "end of the statement")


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
        """A Turtle statement without its one broken line, or else nothing. All lines keep their numbers."""
        if syntax not in LINE_BASED and _DIRECTIVE.match(statement[0]):
            return statement
        at = min((error.lineno or 1) - 1 - header.count(b"\n"), len(statement) - 1)
        for bad in (at, at - 1)[: at + 1] if len(statement) > 1 else ():
            if bad and not (statement[bad - 1].rstrip().endswith(b";") and _ONE_PROPERTY.fullmatch(statement[bad])):
                continue
            for stand_in in (b"\n", b".\n")[: 1 + (bad == len(statement) - 1)]:
                candidate = [*statement[:bad], stand_in, *statement[bad + 1 :]]
                if not error_in(candidate):
                    skipped.add(1, number + bad, cause_of(error))
                    return candidate
        skipped.add(len(statement), number + max(at, 0), cause_of(error))
        return [b"\n"] * len(statement)

    statements = _statements(lines, syntax)
    while block := list(islice(statements, _STATEMENTS_AT_ONCE)):
        is_whole = not error_in([line for statement in block for line in statement])
        for statement in block:
            kept = statement if is_whole or (error := error_in(statement)) is None else mended(statement, error)
            if syntax not in LINE_BASED and not is_whole and error_in(kept):
                yield from kept
                return
            header += b"".join(kept) if syntax not in LINE_BASED and kept and _DIRECTIVE.match(kept[0]) else b""
            number += len(statement)
            yield from kept
