"""Turns a CSV table into RDF: an entity for each row, and a property for each column that a rule reads."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from urllib.parse import quote_plus, unquote_plus

import pyoxigraph as ox

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.stores.bad_lines import Skipped
from sparqlsilk.stores.input_files import open_input, plain_name, read_text
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.terms import TYPE, is_iri, literal

COLUMN = "urn:sparqlsilk:column:"
_SEPARATORS = (",", ";", "\t", "|")
# The header is looked for in so many rows.
_TOP_ROWS = 30
_INDEX = "#idx"
_WITH_COMMA = re.compile(r"[+-]?(?:[0-9]+|[1-9][0-9]{0,2}(?:[. \u00a0\u202f][0-9]{3})+)(?:,[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def _encoded(text: str) -> str:
    """As Java's `URLEncoder` does it."""
    return quote_plus(text, "*").replace("~", "%7E")


def column_iri(name: str) -> str:
    return COLUMN + _encoded(unquote_plus(name))


def is_table(path: Path) -> bool:
    return plain_name(path).endswith((".csv", ".tsv"))


@dataclass(frozen=True)
class CsvFile:
    """Most fields are the parameters of Silk's `csv` source. An empty one is told from the file."""

    path: Path
    # The source's id, which is part of the rows' IRIs where nothing else names them.
    name: str
    properties: str = ""
    separator: str = ""
    array_separator: str = ""
    quote: str = '"'
    quote_escape_character: str = '"'
    prefix: str = ""
    uri: str = ""
    charset: str = "utf-8"
    decimal_separator: str = ""
    lines_to_skip: int = 0
    ignore_bad_lines: bool = False
    # In the rows' numbers, as in Silk 2.7.
    counts_header: bool = True
    # Tests a row's text. Rows that fail are left out.
    row_filter: Callable[[str], bool] | None = None
    # The IRIs by which columns are read.
    wanted: tuple[str, ...] = ()
    # Also every other column that has a name of its own.
    wants_all: bool = False
    # A table has no classes, so its rows get those that the restriction asks for.
    classes: tuple[str, ...] = ()

    def check(self) -> None:
        with open_input(self.path):
            pass

    def as_rdf(self, skipped: Skipped | None, warn: Callable[[str], None]) -> RdfFile:
        text = read_text(self.path, self.charset, ', or name its encoding in the Param "charset"')
        lines = io.StringIO(text, newline=None).readlines()
        lines[: self.lines_to_skip] = ["\n"] * min(self.lines_to_skip, len(lines))
        names = {iri: self._column_name(iri) for iri in self.wanted}
        in_uri = re.findall("{([^}]*)}", self.uri)
        needed = [name for name in (*names.values(), *in_uri) if name != _INDEX]
        separator, header_line, header = self._layout(lines, needed)
        if self.wants_all:
            names |= {COLUMN + _encoded(name): name for name in header if name and header.count(name) == 1}
            needed += [name for name in names.values() if name != _INDEX]
        places = {name: self._place(name, header, header_line) for name in needed}
        rows = self._rows(lines, separator, header_line, len(header), skipped)
        subjects = [self._subject(number, line, {n: cells[places[n]] for n in in_uri}) for number, line, cells in rows]
        triples = [f"{subject} <{COLUMN}> <{COLUMN}> ." for subject in subjects]
        triples += [f"{subject} <{TYPE}> <{name}> ." for name in self.classes for subject in subjects]
        if swallowing := next((line for _, line, cells in rows if _holds_rows(cells, separator)), None):
            warn(f"{self.path}:{swallowing}: a quoted cell holds what look like further rows; is a quote astray?")
        for iri, name in names.items():
            cells = [str(at) if name == _INDEX else cells[places[name]] for at, (_, _, cells) in enumerate(rows)]
            for subject, cell in zip(subjects, self._with_points(name, cells, warn), strict=True):
                values = map(str.strip, cell.split(self.array_separator)) if self.array_separator else [cell]
                triples += [f"{subject} <{iri}> {literal(value)} ." for value in values if value]
        return RdfFile(self.path, "N-Triples", "\n".join(triples).encode())

    @property
    def _default_prefix(self) -> str:
        return f"urn:instance:{_encoded(self.name)}#"

    def _column_name(self, iri: str) -> str:
        namespace = next(
            (start for start in (COLUMN, self.prefix, self._default_prefix) if start and iri.startswith(start)), None
        )
        return unquote_plus(iri.removeprefix(namespace)) if namespace else iri

    def _records(self, lines: list[str], separator: str) -> Iterator[tuple[int, list[str] | csv.Error]]:
        """The line where each row that is not empty starts, and its cells."""
        escape = None if self.quote_escape_character == self.quote else self.quote_escape_character
        csv.field_size_limit(max(csv.field_size_limit(), 1 << 30))
        options = {"delimiter": separator, "quotechar": self.quote, "skipinitialspace": separator != " "}
        start = 0
        while start < len(lines):
            offset = start
            reader = csv.reader(islice(lines, offset, None), escapechar=escape, strict=True, **options)  # type: ignore[arg-type]
            try:
                for record in reader:
                    if any(cells := [cell.strip() for cell in record]):
                        yield start + 1, cells
                    start = offset + reader.line_num
            except csv.Error as error:
                # An open quote takes the following rows with it, so reading goes on in the next line.
                start += 1
                yield start, error

    def _layout(self, lines: list[str], needed: list[str]) -> tuple[str, int, list[str]]:
        """The separator, and the line and cells of the header: the top row that has the most of the needed names."""
        announced = re.fullmatch("sep=(.)\n", lines[0]) if lines else None
        given = announced[1] if announced else self.separator
        if announced:
            lines[0] = "\n"
        listed = next(csv.reader([self.properties], delimiter="," if "," in self.properties else given or ","), [])
        found: list[tuple[tuple[int, ...], int, int, str, list[str]]] = []
        fit: tuple[int, ...]
        for rank, separator in enumerate(dict.fromkeys([given] * bool(given) + list(_SEPARATORS))):
            for line, cells in islice(
                self._records(lines[: self.lines_to_skip + 10 * _TOP_ROWS], separator), _TOP_ROWS
            ):
                if not isinstance(cells, list):
                    continue
                if listed:
                    fit = (len(cells) == len(listed), separator == given)
                    found.append((fit, -rank, 0, separator, [unquote_plus(name.strip()) for name in listed]))
                else:
                    named = sum(_position(name, cells) is not None for name in needed)
                    width = sum(map(bool, cells))
                    fit = (named, separator == given and width > 1, width > 1, width if named else 0)
                    found.append((fit, -rank, -line, separator, cells))
        if not found:
            raise InputError("has no rows", self.path)
        _, _, line, separator, header = max(found)
        return separator, -line, header

    def _place(self, name: str, header: list[str], line: int) -> int:
        place = _position(name, header)
        if place is None:
            cause = f"{unknown('column', name, header)} (the columns are: {', '.join(header[:30])})"
            raise InputError(cause, self.path, line or None)
        if header.count(header[place]) > 1:
            raise InputError(f'two columns have the name "{name}"', self.path, line or None)
        return place

    def _rows(
        self, lines: list[str], separator: str, header_line: int, width: int, skipped: Skipped | None
    ) -> list[tuple[int, int, list[str]]]:
        """(number, line, cells). Titles and empty rows do not count, so they change no row's IRI."""
        rows = []
        records = (record for record in self._records(lines, separator) if record[0] > header_line)
        for number, (line, cells) in enumerate(records, 1 + (self.counts_header and not self.properties)):
            if self.row_filter and not self.row_filter(lines[line - 1].rstrip("\n")):
                continue
            if isinstance(cells, list) and len(cells) >= width and not any(cells[width:]):
                rows.append((number, line, cells))
                continue
            cause = f"it has {len(cells)} cells, not {width}" if isinstance(cells, list) else f"bad quotes: {cells}"
            if not skipped:
                raise InputError(f"not a valid row: {cause} (--skip-bad-lines leaves such rows out)", self.path, line)
            skipped.add(1, line, cause)
        return rows

    def _subject(self, number: int, line: int, cells: dict[str, str]) -> str:
        if empty := [name for name, cell in cells.items() if not cell]:
            raise InputError(f'the column "{empty[0]}" is empty, and the row\'s IRI is made from it', self.path, line)
        name = re.sub("{([^}]*)}", lambda found: _encoded(cells[found[1]]), self.uri) or str(number)
        if re.fullmatch("{[^}]*}", self.uri) and is_iri(cells[self.uri[1:-1]]):
            name = cells[self.uri[1:-1]]
        start = self.prefix if is_iri(self.prefix) else self._default_prefix
        try:
            return str(ox.NamedNode(name if is_iri(name) else start + name))
        except ValueError as error:
            raise InputError(f'"{name}" is no valid IRI: {error}', self.path, line) from error

    def _with_points(self, name: str, cells: list[str], warn: Callable[[str], None]) -> list[str]:
        """A column of numbers with decimal commas gets decimal points."""
        if self.decimal_separator == "." or self.array_separator == ",":
            return cells
        with_comma = [cell for cell in cells if "," in cell]
        numbers = [cell for cell in cells if _WITH_COMMA.fullmatch(cell)]
        is_numeric = 2 * len(numbers) > sum(map(bool, cells)) and all(map(_WITH_COMMA.fullmatch, with_comma))
        if not ((with_comma or self.decimal_separator) and is_numeric):
            return cells
        if not self.decimal_separator:
            if all(map(_THOUSANDS.fullmatch, with_comma)):
                warn(
                    f'{self.path}: "{with_comma[0]}" in the column "{name}" may have a decimal comma or one between'
                    ' thousands, and is left as it is; the Param decimalSeparator="," says that it is a decimal one'
                )
                return cells
            warn(f'{self.path}: the column "{name}" is read as numbers with decimal commas, such as "{with_comma[0]}"')
        return [re.sub(r"[.\s]", "", cell).replace(",", ".") if _WITH_COMMA.fullmatch(cell) else cell for cell in cells]


def _holds_rows(cells: list[str], separator: str) -> bool:
    inner = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
    return any(line.count(separator) == len(cells) - 1 > 0 and f"{separator} " not in line for line in inner)


def _position(name: str, header: list[str]) -> int | None:
    lowered = [cell.lower() for cell in header]
    for wanted, among in ((name, header), (unquote_plus(name), header), (name.lower(), lowered)):
        if wanted in among:
            return among.index(wanted)
    return None
