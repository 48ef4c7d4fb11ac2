"""Reads all rows of a query from a store that may cut its answers short without saying so."""

import polars as pl

from sparqlsilk.errors import StoreError
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Page, Select


def read_completely(store: Store, select: Select) -> pl.DataFrame:
    due = store.count(select)
    rows = store.answer(select.text())
    cap = len(rows)
    if 0 < cap < due:
        # Pages in no promised order are far cheaper. If they give as many different rows as are due, none is missing.
        rows = pl.concat([rows, *_pages(store, select, range(cap, due, cap), ordered=False)]).unique()
        if len(rows) != due:
            rows = pl.concat(_pages(store, select, range(0, due, cap), ordered=True))
            _check_order(store, rows.to_series())
    if len(rows) != due:
        raise StoreError(
            f"{store.name} counts {due:,} rows for a query but sent {len(rows):,}."
            " It cuts results in a way that paging does not get round, or its data is changing"
        )
    return rows


def _pages(store: Store, select: Select, offsets: range, *, ordered: bool) -> list[pl.DataFrame]:
    return [store.answer(select.text(page=Page(offset, offsets.step, ordered))) for offset in offsets]


def _check_order(store: Store, first_column: pl.Series) -> None:
    """Different terms can have one text, so sorted rows may repeat, but only next to each other."""
    if len(first_column.rle()) != first_column.n_unique():
        raise StoreError(f"{store.name} sent pages that overlap although they were sorted, so rows may be missing")
