"""LinkML instances as the rows of a TSV or CSV table."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.inference.documents import number
from sparqlsilk.inference.schema import NUMBERS, Slot, safe_name
from sparqlsilk.links.tables import as_rows, records, unguarded
from sparqlsilk.stores.input_files import read_text


def from_cell(text: str, slot: Slot | None) -> Any:
    # A column with gaps is often saved as floats. Three zeros may be thousands.
    if slot and slot.datatype == "integer":
        text = re.sub(r"^([+-]?\d+)[.,]00?$", r"\1", text)
    if slot and slot.datatype in NUMBERS:
        for kind, pattern in ((int, r"[+-]?\d{1,100}"), (number, r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")):
            # A comma before three digits may stand between thousands.
            if re.fullmatch(pattern, text) and not re.search(r",\d{3}$", text):
                return kind(text.replace(",", "."))
    is_boolean = slot and slot.datatype == "boolean" and text.lower() in ("true", "false")
    return text.lower() == "true" if is_boolean else text


def _value(cell: str, slot: Slot | None) -> Any:
    if not (slot and slot.definition.multivalued):
        return from_cell(cell, slot)
    parts = re.sub(r"^\[(.*)\]$", r"\1", cell).split("|")
    return [from_cell(part.strip(), slot) for part in parts if part.strip()]


def read_rows(file: Path, class_name: str, slots: Mapping[str, Slot]) -> list[dict[str, Any]]:
    text, header, rows = read_text(file), None, []
    separator = max(
        "\t,;",
        key=lambda c: sum(safe_name(cell.strip(' "\r')) in slots for cell in re.split(f"[\n{c}]", text[:5_000])),
    )
    for line, cells in records(text, separator, file):
        if header is None:
            header = cells if any(safe_name(cell) in slots for cell in cells) else None
            if header and (twice := [cell for cell in header if cell and header.count(cell) > 1]):
                raise InputError(f'two columns have the name "{twice[0]}"', file, line)
            continue
        if any(cell for at, cell in enumerate(cells) if at >= len(header) or not header[at]):
            raise InputError("the row has a cell without a column name", file, line)
        filled = ((key, unguarded(cell)) for key, cell in zip(header, cells, strict=False) if cell)
        rows.append({key: _value(cell, slots.get(safe_name(key))) for key, cell in filled})
    if header is None:
        first = re.split("[\t,;\n]", text.lstrip())[0].strip(' "\r')[:40]
        hint = f": {unknown('slot', first, slots)}" if first else ""
        raise InputError(f"has no header that names slots of {class_name}{hint}", file, 1)
    return rows


def table_text(content: Any, file: Path) -> str:
    """Of a list of objects, or of a container with nothing but such a list."""
    rows = next(iter(content.values())) if isinstance(content, dict) and len(content) == 1 else content

    def is_flat(row: Any) -> bool:
        parts = (part for value in row.values() for part in (value if isinstance(value, list) else [value]))
        return not any(isinstance(part, dict | list) for part in parts)

    if not (isinstance(rows, list) and all(isinstance(row, dict) and is_flat(row) for row in rows)):
        raise InputError("nested objects do not fit into a table; write .yaml or .json", file)

    def cell(value: Any) -> str | None:
        return "|".join(map(str, value)) if isinstance(value, list) else None if value is None else str(value)

    header = list(dict.fromkeys(key for row in rows for key in row))
    table = pl.DataFrame(
        [header, *([cell(row.get(key)) for key in header] for row in rows)], orient="row", infer_schema_length=None
    )
    return as_rows(table, "," if file.suffix.lower() == ".csv" else "\t")
