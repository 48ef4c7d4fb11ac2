"""Opens and decodes files as people save them."""

import bz2
import codecs
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sparqlsilk.errors import InputError

_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.-]+)["']""")
# The longer marks first, because that of UTF-32 starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def _only_member(file: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith(("__MACOSX/", "."))]
    if len(members) != 1 or members[0].flag_bits & 1:
        raise OSError("a zip archive must hold one file, without a password; unpack it first")
    return archive.open(members[0])


def _refuse_zstandard(file: IO[bytes]) -> IO[bytes]:
    raise OSError("it is packed with Zstandard; unpack it, or use gzip, bzip2, xz or zip")


_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY&" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
    b"PK\x03\x04": _only_member,
    b"\x28\xb5\x2f\xfd": _refuse_zstandard,
}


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
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", path) from error


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, the zero bytes of UTF-16 or an XML declaration gives away."""
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    if unmarked := re.match(rb"([^\0]\0){2}|(\0[^\0]){2}", start):
        return "utf-16-le" if unmarked[1] else "utf-16-be"
    declared = _ENCODING.match(start)
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return declared[1].decode().lower() if declared and not declared[1].lower().startswith(b"utf-16") else None


def decode(content: bytes, path: Path, encoding: str = "utf-8", advice: str = "") -> str:
    """Decode as the file marks itself, or else by `encoding`. A code page is never guessed."""
    encoding = marked_encoding(content[:200]) or encoding
    try:
        return content.decode(encoding)
    except LookupError as error:
        raise InputError(f'unknown encoding "{encoding}"', path, 1) from error
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        name = encoding.removesuffix("-sig").upper()
        raise InputError(f"this is not {name} text; save the file as UTF-8{advice}", path, line) from error


def without_declaration(xml: str) -> str:
    """Decoded XML, whose declaration would now name the wrong encoding. The lines keep their numbers."""
    return _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), xml)


def read_text(path: Path, encoding: str = "utf-8", advice: str = "") -> str:
    with open_input(path) as stream:
        return decode(stream.read(), path, encoding, advice)
