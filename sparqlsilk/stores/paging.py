"""Reads all rows of a query from a store that may cut its answers short without saying so."""

import polars as pl

from sparqlsilk.errors import StoreError
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import render


def read_completely(store: Store, query: str) -> pl.DataFrame:
    """The query's rows are distinct, so holding as many distinct rows as the store counts proves it all read."""
    rows, due = store.answer(query), store.count(query)
    cap = len(rows)
    if 0 < cap < due:
        # Pages in no promised order are far cheaper, and usually do fit together.
        rows = pl.concat([rows, *_pages(store, query, range(cap, due, cap), order=[])]).unique()
        if len(rows) != due:
            rows = pl.concat(_pages(store, query, range(0, due, cap), order=rows.columns)).unique()
    if len(rows) != due:
        raise StoreError(
            f"{store.name} counts {due:,} rows for a query but sent {len(rows):,}."
            " It cuts results in a way that paging does not get round, or its data is changing"
        )
    return rows


def _pages(store: Store, query: str, offsets: range, order: list[str]) -> list[pl.DataFrame]:
    pages = (render("page.rq", query=query, order=order, offset=at, limit=offsets.step) for at in offsets)
    return [store.answer(page) for page in pages]
