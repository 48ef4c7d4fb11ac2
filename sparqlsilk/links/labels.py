"""Verdicts on pairs: a table with the columns source, target and verdict, or any file of links."""

import re
from pathlib import Path

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.links import alignment, formats, tables
from sparqlsilk.stores.input_files import read_text
from sparqlsilk.stores.terms import is_iri

SCHEMA = pl.Schema({"source": pl.String(), "target": pl.String(), "is_match": pl.Boolean(), "drawn": pl.String()})
_COLUMNS = ("verdict", "label", "match", "is_match", "correct")
_VERDICTS: dict[str, bool | None] = {
    **dict.fromkeys(
        ("yes", "y", "true", "1", "1.0", "accept", "accepted", "correct", "right", "match", "positive"), True
    ),
    **dict.fromkeys(("no", "n", "false", "0", "0.0", "reject", "rejected", "wrong", "incorrect", "negative"), False),
    **dict.fromkeys(("", "?", "skip", "unsure"), None),
}
_DIFFERENT = "http://www.w3.org/2002/07/owl#differentFrom"
Row = tuple[str, str, bool | None, str]


def separator_of(path: Path) -> str:
    if path.suffix.lower() not in (".csv", ".tsv"):
        raise InputError("a sheet's name must end in .csv or .tsv", path)
    return "," if path.suffix.lower() == ".csv" else "\t"


def sheet_text(sheet: pl.DataFrame, path: Path) -> str:
    separator = separator_of(path)
    header = pl.DataFrame([sheet.columns], orient="row")
    return tables.as_rows(header, separator) + tables.as_rows(sheet, separator)


def sheet_rows(path: Path) -> list[Row] | None:
    """None if the file has no column of verdicts."""
    if formats.for_path(path, compressed=True) not in ("csv", "tsv"):
        return None
    text = read_text(path)
    header = re.search(
        rf"(?im)^(?=.*\bsource\b)(?=.*\btarget\b)(?=.*\b(?:{'|'.join(_COLUMNS)})\b).*?([,;\t|])", text[:10_000]
    )
    rows: list[Row] = []
    places: dict[str, int] = {}
    for line, cells in tables.records(text, header[1], path) if header else ():
        if not places:
            names = {"verdict" if cell.lower() in _COLUMNS else cell.lower(): at for at, cell in enumerate(cells)}
            places = names if {"source", "target", "verdict"} <= names.keys() else {}
            continue
        row = {name: cells[at] if at < len(cells) else "" for name, at in places.items()}
        source, target = (row[role].removeprefix("<").removesuffix(">") for role in ("source", "target"))
        if not (is_iri(source) and is_iri(target)):
            raise InputError(f'"{target if is_iri(source) else source}" is no absolute IRI', path, line)
        if row["verdict"].lower() not in _VERDICTS:
            raise InputError(
                f'the verdict "{row["verdict"]}" is not understood; write yes or no, or leave it empty', path, line
            )
        rows.append((source, target, _VERDICTS[row["verdict"].lower()], row.get("drawn", "random")))
    return rows if places else None


def _rows(path: Path) -> list[Row]:
    if (rows := sheet_rows(path)) is not None:
        return rows
    name = formats.for_path(path, compressed=True)
    is_alignment = name == "alignment" and alignment.is_alignment(path)
    links = alignment.read(path, equivalences_only=True) if is_alignment else formats.FORMATS[name].read(path)
    return links.select("source", "target", pl.col("predicate") != _DIFFERENT, drawn=pl.lit("")).rows()


def read_labels(*paths: Path) -> pl.DataFrame:
    """Within a file the last row for a pair holds, and an empty verdict withdraws one. A later file overrules."""
    frames = [pl.DataFrame(_rows(path), SCHEMA, orient="row") for path in paths]
    latest = (frame.unique(["source", "target"], keep="last", maintain_order=True).drop_nulls() for frame in frames)
    return pl.concat([pl.DataFrame(schema=SCHEMA), *latest]).unique(
        ["source", "target"], keep="last", maintain_order=True
    )


def has_verdicts(path: Path) -> bool:
    try:
        return path.is_file() and any(verdict is not None for _, _, verdict, _ in sheet_rows(path) or ())
    except InputError:
        return True
