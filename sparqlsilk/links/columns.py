"""The columns of a frame of links."""

from collections.abc import Iterable, Iterator

import polars as pl

KEY = ("source", "predicate", "target")
SCHEMA = pl.Schema({**dict.fromkeys(KEY, pl.String()), "confidence": pl.Float64()})

Row = tuple[str, str, str, float | None]

Pieces = Iterable[pl.DataFrame]
"""Links in order, in one frame or more, which can be gone through several times."""

_ROWS_PER_SLICE = 20_000


def from_rows(rows: Iterable[Row]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), SCHEMA, orient="row")


def in_order(links: pl.DataFrame) -> pl.DataFrame:
    """Distinct links, ordered by source, predicate and target. Of a repeated link the best confidence is kept."""
    ordered = links.select(SCHEMA.names()).sort(*KEY, -pl.col("confidence"), nulls_last=True)
    return ordered.filter(~pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in KEY))


def in_slices(links: Pieces) -> Iterator[pl.DataFrame]:
    return (part for piece in links for part in piece.iter_slices(_ROWS_PER_SLICE))


def as_text(links: Pieces, line: pl.Expr) -> Iterator[str]:
    """A line for each link, in pieces of bounded size."""
    for piece in in_slices(links):
        yield piece.select((line + "\n").str.join("")).item()
