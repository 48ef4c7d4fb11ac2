"""Links as CSV, TSV and SSSOM tables."""

import csv
import io
import math
import re
from collections.abc import Iterator
from hashlib import sha1
from pathlib import Path

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.links.columns import KEY, Pieces, Row, from_rows, in_slices
from sparqlsilk.stores.input_files import read_text
from sparqlsilk.stores.terms import SAME_AS, is_iri

_SSSOM_COLUMNS = ("subject_id", "predicate_id", "object_id")
_SSSOM_PREFIXES = {
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "semapv": "https://w3id.org/semapv/vocab/",
}
_NAMESPACE = "^(.*[/#:])"
_CURIE_MAP_ENTRY = re.compile(r"""#\s+([\w.-]+):\s*(?:'(.*)'|"(.*)"|(\S+))\s*""")


def as_rows(rows: pl.DataFrame, separator: str) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    cells = pl.col(pl.String)
    guarded = rows.with_columns(
        pl.when(cells.str.contains(r"^-[0-9.]+$")).then(cells).otherwise(cells.str.replace(r"^([=+\-@\t\r])", "'$1"))
    )
    return guarded.write_csv(separator=separator, include_header=False)


def unguarded(cell: str) -> str:
    """Without the apostrophe that `as_rows` gave it."""
    return re.sub(r"^'(?=[=+\-@\t\r])", "", cell)


def write(links: Pieces, separator: str) -> Iterator[str]:
    """The predicate gets a last column only where some link is not `owl:sameAs`."""
    columns = ["source", "target", "confidence"]
    columns += ["predicate"] * any((piece["predicate"] != SAME_AS).any() for piece in links)
    yield separator.join(columns) + "\n"
    yield from (as_rows(piece.select(columns), separator) for piece in in_slices(links))


def write_sssom(links: Pieces) -> Iterator[str]:
    namespace_of = {name: pl.col(name).str.extract(_NAMESPACE).fill_null("") for name in KEY}
    used = {found for piece in links for name in KEY for found in piece.select(namespace_of[name].unique())[name]}
    prefixes = {namespace: prefix for prefix, namespace in _SSSOM_PREFIXES.items()}
    for namespace in sorted(used):
        prefixes.setdefault(namespace, f"ns{len(prefixes) - len(_SSSOM_PREFIXES) + 1}")
    curies = [namespace_of[name].replace(prefixes) + ":" + pl.col(name).str.replace(_NAMESPACE, "") for name in KEY]

    def table() -> Iterator[str]:
        yield "\t".join([*_SSSOM_COLUMNS, "mapping_justification", "confidence"]) + "\n"
        for piece in in_slices(links):
            yield as_rows(piece.select(*curies, pl.lit("semapv:CompositeMatching"), "confidence"), "\t")

    digest = sha1()
    for text in table():
        digest.update(text.encode())
    yield "#curie_map:\n"
    for namespace, prefix in prefixes.items():
        quoted = re.sub(r"\s", " ", namespace).replace("'", "''")
        yield f"#  {prefix}: '{quoted}'\n"
    yield f"#mapping_set_id: urn:sparqlsilk:mappings:{digest.hexdigest()}\n"
    yield "#license: https://w3id.org/sssom/license/unspecified\n"
    yield from table()


def parse_confidence(text: str, path: Path, line: int) -> float | None:
    if not text:
        return None
    try:
        # A confidence has no thousands, so a comma can only be the decimal one.
        confidence = float(text.replace(",", "."))
    except ValueError:
        confidence = math.nan
    if not math.isfinite(confidence):
        raise InputError(f'the confidence "{text}" is no number', path, line)
    return confidence


def records(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """(line number, cells) for each row that is neither empty nor a comment."""
    lines = ("\n" if line.startswith("#") else line for line in io.StringIO(text, newline=None))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for record in reader:
            if any(cells := [cell.strip() for cell in record]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"not a valid table: {error}", path, reader.line_num) from error


def _checked(cells: list[str], confidence: str, path: Path, line: int) -> Row:
    for name, value in zip(KEY, cells, strict=True):
        if not is_iri(value):
            raise InputError(f'the {name} "{value}" is no absolute IRI' if value else f"no {name}", path, line)
    return cells[0], cells[1], cells[2], parse_confidence(confidence, path, line)


def read(path: Path) -> pl.DataFrame:
    """Columns are found by the header's names, or else are source, target and confidence in that order."""
    text = read_text(path)
    # The separator is whatever ends the first IRI that another follows.
    found = re.search(r"""\t|[,;|](?=[ "]*<?(?:[a-zA-Z][\w+.-]*://|urn:))""", text) or re.search("[,;]", text)
    columns = {"source": 0, "target": 1, "confidence": 2}
    rows: list[Row] = []
    has_header = False
    for line, record in records(text, found[0] if found else ",", path):
        cells = [cell[1:-1] if cell.startswith("<") and cell.endswith(">") else cell for cell in record]
        # Above the first link there may be a title and a header.
        if not (rows or has_header or any(map(is_iri, cells))):
            names = {re.sub("^link[ _]", "", cell.lower()): at for at, cell in enumerate(cells)}
            has_header = {"source", "target"} <= names.keys()
            columns = names if has_header else columns
            continue
        values = {name: cells[at] for name, at in columns.items() if at < len(cells)}
        link = [values.get("source", ""), values.get("predicate", SAME_AS), values.get("target", "")]
        rows.append(_checked(link, values.get("confidence", ""), path, line))
    if not (rows or has_header):
        raise InputError("has neither a header with source and target, nor a row of absolute IRIs", path)
    return from_rows(rows)


def read_sssom(path: Path) -> pl.DataFrame:
    text = read_text(path)
    entries = filter(None, map(_CURIE_MAP_ENTRY.fullmatch, re.findall("^#.*", text, re.MULTILINE)))
    prefixes = _SSSOM_PREFIXES | {e[1]: e[2].replace("''", "'") if e[2] else e[3] or e[4] or "" for e in entries}
    rows_read = records(text, "\t", path)
    line, header = next(rows_read, (1, []))
    if missing := [name for name in _SSSOM_COLUMNS if name not in header]:
        raise InputError(f"the SSSOM table has no column {missing[0]}", path, line)

    def expand(curie: str, line: int) -> str:
        prefix, _, local = curie.partition(":")
        if prefix not in prefixes and not local.startswith("//"):
            raise InputError(f'the prefix of "{curie}" is not in the curie_map', path, line)
        return prefixes[prefix] + local if prefix in prefixes else curie

    rows = []
    for line, cells in rows_read:
        values = dict(zip(header, cells, strict=False))
        # Such a row says that the two are not linked.
        if values.get("predicate_modifier") != "Not":
            link = [expand(values.get(name, ""), line) for name in _SSSOM_COLUMNS]
            rows.append(_checked(link, values.get("confidence", ""), path, line))
    return from_rows(rows)
