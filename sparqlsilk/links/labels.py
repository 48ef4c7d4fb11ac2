"""Verdicts on pairs: a table with the columns source, target and verdict, or any file of links."""

import re
from os import PathLike
from pathlib import Path

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.links import alignment, formats, tables
from sparqlsilk.links.linkset import LinkSet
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
_DRAWN = ("random", "doubtful", "chosen")
_HEADER_WITHIN = 10_000
_DIFFERENT = "http://www.w3.org/2002/07/owl#differentFrom"
Row = tuple[str, str, bool | None, str]
# A file, true links, or a sheet as a frame.
Labels = str | PathLike[str] | LinkSet | pl.DataFrame


def separator_of(path: Path) -> str:
    if path.suffix.lower() not in (".csv", ".tsv"):
        raise InputError("a sheet's name must end in .csv or .tsv", path)
    return "," if path.suffix.lower() == ".csv" else "\t"


def sheet_text(sheet: pl.DataFrame, path: Path) -> str:
    separator = separator_of(path)
    header = pl.DataFrame([sheet.columns], orient="row")
    return tables.as_rows(header, separator) + tables.as_rows(sheet, separator)


def header_of(text: str) -> re.Match[str] | None:
    """The line that names a column of verdicts. Its first group is the separator."""
    names = rf"(?=.*\bsource\b)(?=.*\btarget\b)(?=.*\b(?:{'|'.join(_COLUMNS)})\b)"
    return re.search(rf"(?im)^{names}.*?([,;\t|]).*", text[:_HEADER_WITHIN])


def column_name(cell: str) -> str:
    return "verdict" if cell.lower() in _COLUMNS else cell.lower()


def sheet_rows(sheet: Labels) -> list[Row] | None:
    """None if it has no column of verdicts."""
    if isinstance(sheet, LinkSet):
        return None
    if isinstance(sheet, pl.DataFrame):
        path, text = Path("the frame"), sheet.write_csv()
    elif formats.for_path(path := Path(sheet), compressed=True) in ("csv", "tsv"):
        text = read_text(path)
    else:
        return None
    header = header_of(text)
    rows: list[Row] = []
    places: dict[str, int] = {}
    for line, cells in tables.records(text, header[1], path) if header else ():
        if not places:
            names = {column_name(cell): at for at, cell in enumerate(cells)}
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
        if (drawn := row.get("drawn", "random").lower()) not in ("", *_DRAWN):
            raise InputError(f'"{row["drawn"]}" in the column drawn is none of {", ".join(_DRAWN)}', path, line)
        rows.append((source, target, _VERDICTS[row["verdict"].lower()], drawn))
    return rows if places else None


def _rows(labels: Labels) -> list[Row]:
    if (rows := sheet_rows(labels)) is not None:
        return rows
    if isinstance(labels, pl.DataFrame):
        raise InputError("a frame of labels needs the columns source, target and verdict")
    if isinstance(labels, LinkSet):
        links = labels.frame
    else:
        name = formats.for_path(path := Path(labels), compressed=True)
        is_alignment = name == "alignment" and alignment.is_alignment(path)
        links = alignment.read(path, equivalences_only=True) if is_alignment else formats.FORMATS[name].read(path)
    return links.select("source", "target", pl.col("predicate") != _DIFFERENT, drawn=pl.lit("")).rows()


def read_labels(*given: Labels) -> pl.DataFrame:
    """Within a file the last row for a pair holds, and an empty verdict withdraws one. A later file overrules."""
    frames = [pl.DataFrame(_rows(labels), SCHEMA, orient="row") for labels in given]
    latest = (frame.unique(["source", "target"], keep="last", maintain_order=True).drop_nulls() for frame in frames)
    return pl.concat([pl.DataFrame(schema=SCHEMA), *latest]).unique(
        ["source", "target"], keep="last", maintain_order=True
    )


def check_no_verdicts(path: Path) -> None:
    """Verdicts are a person's work, so a sheet that has some is never replaced."""
    if path.suffix.lower() not in (".csv", ".tsv") or not path.is_file():
        return
    try:
        with path.open("rb") as stream:
            # Without the zero bytes of UTF-16.
            start = stream.read(_HEADER_WITHIN).replace(b"\0", b"").decode("ascii", "ignore")
        is_judged = header_of(start) and any(verdict is not None for _, _, verdict, _ in sheet_rows(path) or ())
    except OSError:
        is_judged = False
    except InputError:
        is_judged = True
    if is_judged:
        raise InputError("has verdicts, which would be lost; name another file", path)
