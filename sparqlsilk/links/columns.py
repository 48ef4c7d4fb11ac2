"""The columns of a frame of links."""

from collections.abc import Iterable, Iterator

import polars as pl

KEY = ("source", "predicate", "target")
SCHEMA = pl.Schema({**dict.fromkeys(KEY, pl.String()), "confidence": pl.Float64()})

Row = tuple[str, str, str, float | None]

_ROWS_PER_PIECE = 100_000


def from_rows(rows: Iterable[Row]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), SCHEMA, orient="row")


def as_text(links: pl.DataFrame, line: pl.Expr) -> Iterator[str]:
    """A line for each link, in pieces of bounded size."""
    for piece in links.iter_slices(_ROWS_PER_PIECE):
        yield piece.select((line + "\n").str.join("")).item()
