"""Reads RDF files in any syntax, and names the line where one is broken."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any
from xml.parsers import expat

import pyoxigraph as ox

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.stores.bad_lines import LINE_BASED, Skipped, cause_of, good_lines, syntax_error
from sparqlsilk.stores.input_files import decode, marked_encoding, open_input, plain_name, without_declaration

_SYNTAXES = {
    "N-Triples": (ox.RdfFormat.N_TRIPLES, "nt ntriple ntriples"),
    # N3 data is Turtle in practice, and Silk reads it as such.
    "Turtle": (ox.RdfFormat.TURTLE, "ttl turtle n3"),
    "RDF/XML": (ox.RdfFormat.RDF_XML, "rdf owl xml rdfxml rdfxmlabbrev rdfs"),
    "N-Quads": (ox.RdfFormat.N_QUADS, "nq nquad nquads"),
    "TriG": (ox.RdfFormat.TRIG, "trig"),
    "JSON-LD": (ox.RdfFormat.JSON_LD, "jsonld json"),
}
_BY_SPELLING = {spelling: syntax for syntax, spellings in _SYNTAXES.values() for spelling in spellings.split()}
_TEXT_SYNTAXES = (ox.RdfFormat.TURTLE, ox.RdfFormat.N_QUADS, ox.RdfFormat.TRIG)
_SNIFFED_BYTES = 1 << 16
LONGEST_ENTITY = 10_000


def syntax_named(name: str) -> ox.RdfFormat:
    syntax = _BY_SPELLING.get(re.sub("[^a-z0-9]", "", name.lower()))
    if syntax is None:
        raise InputError(unknown("RDF format", name, _SYNTAXES))
    return syntax


def _by_extension(path: Path) -> ox.RdfFormat | None:
    return _BY_SPELLING.get(plain_name(path).rpartition(".")[2])


def syntax_to_write(path: Path) -> ox.RdfFormat:
    syntax = _by_extension(path)
    if syntax is None:
        raise InputError("cannot tell the RDF format; use .nt, .ttl, .rdf, .nq, .trig or .jsonld", path)
    return syntax


def _sniffed(start: str, named: ox.RdfFormat | None) -> ox.RdfFormat | None:
    """The syntax that the start of a file is in. The named one is given up only for one that reads it all."""
    if re.match(r"\s*(<\?xml\s|<!|<[\w:.-]+\s+[\w:]+\s*=)", start):
        return ox.RdfFormat.RDF_XML
    if re.match(r'\s*(\[\s*)?\{\s*"', start):
        return ox.RdfFormat.JSON_LD
    last_line = start.count("\n") + 1 if len(start) >= _SNIFFED_BYTES // 4 else None
    # A relative IRI in N-Triples is a fault, and no sign of Turtle.
    base = None if named in LINE_BASED and not re.search("(?im)^@?prefix ", start) else "file:///"
    candidates = [named, *_TEXT_SYNTAXES] if named else _TEXT_SYNTAXES
    with suppress(SyntaxError):
        # After a good triple, a fourth term is a fault too.
        if named and not named.supports_datasets and next(ox.parse(start, named, base_iri=base), None):
            candidates = [named, ox.RdfFormat.TURTLE]
    for syntax in candidates:
        error = syntax_error(start.encode(), syntax, base)
        if error is None or (syntax != ox.RdfFormat.RDF_XML and last_line and error.end_lineno == last_line):
            return syntax
    return named


@dataclass(frozen=True)
class RdfFile:
    """`content` stands in for the bytes of the file, where the data is already in memory."""

    path: Path
    format: str = ""
    content: bytes | None = field(default=None, repr=False)
    # For content inside the file: the line where it starts.
    first_line: int = 1

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        with open_input(self.path) if self.content is None else io.BytesIO(self.content) as stream:
            yield stream

    @cached_property
    def syntax(self) -> ox.RdfFormat:
        """What the file holds, whatever its extension or the spec says."""
        named = syntax_named(self.format) if self.format else None if self.content else _by_extension(self.path)
        with self._opened() as stream:
            start = stream.read(_SNIFFED_BYTES)
        encoding = "utf-8" if start.lstrip().startswith(b"<?xml") else marked_encoding(start) or "utf-8"
        syntax = _sniffed(start.decode(encoding, "replace"), named)
        if re.match(rb"(?i)\s*<(!doctype html|html[\s>])", start):
            raise InputError("this is a web page, and not RDF", self.path, 1)
        return syntax or (ox.RdfFormat.TURTLE if self.content else syntax_to_write(self.path))

    def check(self) -> None:
        """Fail now, and not after the other inputs were read, if the file cannot be opened."""
        _ = self.syntax

    @contextmanager
    def parser_arguments(self, skipped: Skipped | None = None) -> Iterator[dict[str, Any]]:
        """The arguments for one of pyoxigraph's parsing functions, whose errors are then translated.

        With `skipped`, broken lines are left out and counted there.
        """
        base = self.path.absolute().as_uri()
        with self._opened() as opened, ExitStack() as stack:
            stream = self._as_utf8(opened)
            if self.syntax == ox.RdfFormat.RDF_XML:
                self._check_xml(stream)
            if skipped and self._has_lines:
                cleaned = stack.enter_context(TemporaryFile())
                cleaned.writelines(good_lines(stream, self.syntax, base, skipped))
                cleaned.seek(0)
                stream = cleaned
            # Given a path, the parser reads without the GIL.
            is_plain = isinstance(stream, io.BufferedReader) and stream.tell() == 0
            try:
                yield {"format": self.syntax, "base_iri": base} | (
                    {"path": self.path} if is_plain else {"input": stream}
                )
            except SyntaxError as error:
                raise self._located(error, can_skip=not skipped) from error

    @property
    def _has_lines(self) -> bool:
        return self.syntax in (*LINE_BASED, ox.RdfFormat.TURTLE)

    def _as_utf8(self, stream: IO[bytes]) -> IO[bytes]:
        start = stream.read(200)
        encoding = marked_encoding(start) or "utf-8"
        stream.seek(0)
        if encoding not in ("utf-8", "utf-8-sig") or re.search(rb"""encoding\s*=\s*["'](?!(?i:utf-8))""", start):
            return io.BytesIO(without_declaration(decode(stream.read(), self.path)).encode())
        stream.seek(len(codecs.BOM_UTF8) if encoding == "utf-8-sig" else 0)
        return stream

    def _check_xml(self, stream: IO[bytes]) -> None:
        """The RDF parser would expand any entity, however large, and take a file that is cut off for whole."""
        start, parser = stream.tell(), expat.ParserCreate()
        lengths: dict[str, int] = {}

        def declared(name: str, is_parameter: bool, value: str | None, *external: object) -> None:
            inner = re.findall(r"&([^;\s]+);", value or "")
            lengths[name] = len(value or "") + sum(lengths.get(other, 0) for other in inner)
            if value is None or lengths[name] > LONGEST_ENTITY:
                what = "refers to another file" if value is None else f"expands to over {LONGEST_ENTITY:,} characters"
                raise InputError(f'the entity "{name}" {what}', self.path, parser.CurrentLineNumber)

        parser.EntityDeclHandler = declared
        try:
            parser.ParseFile(stream)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            cause = "the file ends too early" if cause.startswith(("no element", "unclosed", "partial")) else cause
            raise InputError(f"not valid RDF/XML: {cause}", self.path, error.lineno + self.first_line - 1) from error
        stream.seek(start)

    def _located(self, error: SyntaxError, *, can_skip: bool) -> InputError:
        line, cause = error.lineno, cause_of(error)
        with self._opened() as opened:
            stream = self._as_utf8(opened)
            if self.syntax == ox.RdfFormat.RDF_XML:
                line = _xml_error_line(stream, cause)
            elif self.syntax in LINE_BASED and line and line > 1:
                # A missing dot is only noticed in the next line.
                line -= bool(syntax_error(next(islice(stream, line - 2, None), b""), self.syntax))
        if "UTF-8" in cause:
            cause = "this is not UTF-8 text; save the file as UTF-8"
        elif not can_skip and self._has_lines:
            cause += " (a prefix or base cannot be skipped, because later lines depend on it)"
        elif can_skip and self._has_lines and self.content is None:
            cause += " (--skip-bad-lines leaves such lines out)"
        return InputError(f"not valid {self.syntax.name}: {cause}", self.path, (line or 1) + self.first_line - 1)

    def quads(self, skipped: Skipped | None = None) -> Iterator[ox.Quad]:
        with self.parser_arguments(skipped) as arguments:
            yield from ox.parse(**arguments, rename_blank_nodes=True)


def _xml_error_line(stream: IO[bytes], cause: str) -> int | None:
    """pyoxigraph's RDF/XML errors have no line, but a bad IRI can be looked for."""
    quoted = re.search("'(.+)'", cause.partition(": ")[0])
    return next((n for n, line in enumerate(stream, 1) if quoted and quoted[1].encode() in line), None)
