"""A file of verdicts that is only ever added to, so that none is lost when a program stops."""

import csv
import io
import os
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from sparqlsilk.errors import InputError, OutputError
from sparqlsilk.links.files import PendingFile
from sparqlsilk.links.labels import SCHEMA, column_name, header_of, read_labels, separator_of
from sparqlsilk.stores.terms import is_iri

Pair = tuple[str, str]
_COLUMNS: tuple[str, ...] = ("source", "target", "verdict", "drawn")
_WORDS = {True: "yes", False: "no", None: "skip"}


@dataclass(frozen=True)
class Verdict:
    # None for a pair that was skipped.
    is_match: bool | None
    # "random" if it counts towards the precision.
    drawn: str


class VerdictLog:
    def __init__(self, file: Path) -> None:
        self.file, self._separator, self._columns = file, separator_of(file), _COLUMNS
        self.verdicts: dict[Pair, Verdict] = {}
        self._undone: list[tuple[Pair, Verdict | None]] = []
        with PendingFile(file):
            if file.is_file() and (content := file.read_bytes()):
                self._take_columns(content)
                self.verdicts = {(a, b): Verdict(*rest) for a, b, *rest in read_labels(file).iter_rows()}

    def _take_columns(self, content: bytes) -> None:
        """A sheet from elsewhere is continued in its own layout."""
        try:
            header = header_of(content.decode("utf-8-sig"))
        except UnicodeDecodeError as error:
            raise InputError("is not in UTF-8, so no verdict can be added to it", self.file) from error
        cells = next(csv.reader([header[0].strip()], delimiter=header[1])) if header else []
        self._columns = tuple(column_name(cell.strip()) for cell in cells)
        if header is None or not set(_COLUMNS) <= set(self._columns):
            raise InputError(f"is no file of verdicts with the columns {', '.join(_COLUMNS)}", self.file, 1)
        self._separator = header[1]

    def _line(self, *cells: str) -> bytes:
        text = io.StringIO()
        csv.writer(text, delimiter=self._separator, lineterminator="\n").writerow(cells)
        return text.getvalue().encode()

    def _write(self, pair: Pair, verdict: Verdict | None) -> None:
        cells = (*pair, *((_WORDS[verdict.is_match], verdict.drawn) if verdict else ("", "")))
        by_name = dict(zip(_COLUMNS, cells, strict=True))
        line = self._line(*(by_name.get(name, "") for name in self._columns))
        try:
            with self.file.open("a+b", buffering=0) as stream:
                size = stream.seek(0, os.SEEK_END)
                stream.seek(max(size - 1, 0))
                text = (b"\n" * (stream.read(1) != b"\n") if size else self._line(*_COLUMNS)) + line
                if stream.write(text) != len(text):
                    stream.truncate(size)
                    raise OSError("the disk is full")
                os.fsync(stream.fileno())
        except OSError as error:
            raise OutputError(f"{self.file}: the verdict was not saved: {error.strerror or error}") from error
        self.verdicts.pop(pair, None)
        self.verdicts |= {pair: verdict} if verdict else {}

    def record(self, pair: Pair, verdict: Verdict) -> None:
        """It is on disk when this returns. Skipping a pair leaves an earlier verdict on it."""
        if not all(map(is_iri, pair)):
            raise InputError("a verdict is on two valid IRIs")
        earlier = self.verdicts.get(pair)
        # A correction must not take a link out of the random sample.
        if earlier and earlier.drawn == "random":
            verdict = Verdict(verdict.is_match, earlier.drawn)
        if earlier is None or earlier.is_match is None or verdict.is_match is not None:
            self._write(pair, verdict)
        self._undone.append((pair, earlier))

    def undo(self) -> Pair | None:
        """Take back the last verdict since the start, and give its pair."""
        if not self._undone:
            return None
        self._write(*self._undone[-1])
        return self._undone.pop()[0]

    @property
    def can_undo(self) -> bool:
        return bool(self._undone)

    @property
    def frame(self) -> pl.DataFrame:
        """As `read_labels` gives it, but with the skipped pairs."""
        return pl.DataFrame([(*pair, v.is_match, v.drawn) for pair, v in self.verdicts.items()], SCHEMA, orient="row")
