"""Opens RDF files as people save them, and names the line where one is broken."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

import pyoxigraph as ox

from sparqlsilk.errors import InputError, unknown

_SYNTAXES = {
    "N-Triples": (ox.RdfFormat.N_TRIPLES, "nt ntriple ntriples"),
    # N3 data is Turtle in practice, and Silk reads it as such.
    "Turtle": (ox.RdfFormat.TURTLE, "ttl turtle n3"),
    "RDF/XML": (ox.RdfFormat.RDF_XML, "rdf owl xml rdfxml rdfxmlabbrev"),
    "N-Quads": (ox.RdfFormat.N_QUADS, "nq nquad nquads"),
    "TriG": (ox.RdfFormat.TRIG, "trig"),
    "JSON-LD": (ox.RdfFormat.JSON_LD, "jsonld"),
}
_BY_SPELLING = {spelling: syntax for syntax, spellings in _SYNTAXES.values() for spelling in spellings.split()}
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_DECLARED_ENCODING = re.compile(r"""\A(<\?xml[^>]*?)\s+encoding\s*=\s*["']([\w.-]+)["']""")


def syntax_named(name: str) -> ox.RdfFormat:
    syntax = _BY_SPELLING.get(re.sub("[^a-z0-9]", "", name.lower()))
    if syntax is None:
        raise InputError(unknown("RDF format", name, _SYNTAXES))
    return syntax


def plain_name(path: Path) -> str:
    """A file's name in lower case, without the extension of its compression."""
    return (path.stem if path.suffix.lower() in _COMPRESSED_SUFFIXES else path.name).lower()


@contextmanager
def open_input(path: Path) -> Iterator[IO[bytes]]:
    """A file's bytes, decompressed. Failures to read become errors that name it."""
    try:
        with path.open("rb") as file:
            start = file.peek(8)
            decompress = next((f for magic, f in _DECOMPRESSORS.items() if start.startswith(magic)), None)
            yield decompress(file) if decompress else file
    except FileNotFoundError as error:
        raise InputError("no such file", path) from error
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", path) from error


def decode(content: bytes, path: Path, encoding: str = "utf-8-sig") -> str:
    """Decode by the byte-order mark, if there is one. A code page is never guessed."""
    encoding = "utf-16" if content.startswith(_UTF16_MARKS) else encoding
    try:
        return content.decode(encoding)
    except LookupError as error:
        raise InputError(f'unknown encoding "{encoding}"', path, 1) from error
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        name = encoding.removesuffix("-sig").upper()
        raise InputError(f"this is not {name} text; save the file as UTF-8", path, line) from error


@dataclass(frozen=True)
class RdfFile:
    """`content` stands in for the bytes of the file, where the data is already in memory."""

    path: Path
    format: str = ""
    content: bytes | None = None

    @property
    def syntax(self) -> ox.RdfFormat:
        if self.format:
            return syntax_named(self.format)
        syntax = _BY_SPELLING.get(plain_name(self.path).rpartition(".")[2])
        if syntax is None:
            raise InputError("cannot tell the RDF format; use .nt, .ttl, .rdf, .nq, .trig or .jsonld", self.path)
        return syntax

    def check(self) -> None:
        """Fail now, and not after the other inputs were read, if the file cannot be opened."""
        with self.parser_arguments():
            pass

    @contextmanager
    def parser_arguments(self) -> Iterator[dict[str, Any]]:
        """The arguments for one of pyoxigraph's parsing functions, whose errors are then translated."""
        with open_input(self.path) if self.content is None else io.BytesIO(self.content) as stream:
            arguments = {"format": self.syntax, "base_iri": self.path.absolute().as_uri()}
            try:
                yield arguments | self._as_utf8(stream)
            except SyntaxError as error:
                cause = re.sub(r"^Parser error (at|between) line .*?: ", "", error.msg)
                line = error.lineno or self._xml_error_line()
                raise InputError(f"not valid {self.syntax.name}: {cause}", self.path, line) from error

    def _as_utf8(self, stream: IO[bytes]) -> dict[str, Any]:
        start = stream.read(200)
        stream.seek(0)
        declaration = _DECLARED_ENCODING.match(start.decode("latin-1"))
        encoding = declaration[2].lower() if declaration else "utf-8"
        if start.startswith(_UTF16_MARKS) or encoding != "utf-8":
            return {"input": _DECLARED_ENCODING.sub(r"\1", decode(stream.read(), self.path, encoding))}
        if start.startswith(codecs.BOM_UTF8):
            stream.seek(len(codecs.BOM_UTF8))
        elif isinstance(stream, io.BufferedReader):
            # Given a path, the parser reads without the GIL.
            return {"path": self.path}
        return {"input": stream}

    def _xml_error_line(self) -> int | None:
        """pyoxigraph's RDF/XML errors have no line. Where the XML itself is broken, expat knows it."""
        if self.syntax == ox.RdfFormat.RDF_XML and self.content is None:
            with open_input(self.path) as stream:
                try:
                    expat.ParserCreate().ParseFile(stream)
                except expat.ExpatError as error:
                    return error.lineno
        return None

    def quads(self) -> Iterator[ox.Quad]:
        with self.parser_arguments() as arguments:
            yield from ox.parse(**arguments, rename_blank_nodes=True)
