"""Reads all rows of a query from a store that may cut its answers short without saying so."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from sparqlsilk.errors import StoreError
from sparqlsilk.stores.results import PartialError
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import HASHES, Bucket, Page, Select

READS_OF_CHANGING_DATA = 3
_SMALLEST_PAGE = 100
# Buckets are planned this much smaller than the cap, so that few need splitting.
_BUCKET_MARGIN = 1.25


@dataclass
class CompleteRead:
    store: Store
    select: Select
    # Gives the answer to a query, given the number of rows that are due in all.
    fetch: Callable[[str, int], pl.DataFrame]
    # Is called when the answers so far have proved not to fit together.
    distrust: Callable[[], None]
    page_size: int
    # Ask for a page at once, and not for everything.
    starts_paged: bool = False

    def rows(self, due: int) -> pl.DataFrame:
        for _ in range(READS_OF_CHANGING_DATA):
            rows = self._by_pages(due)
            if rows is not None and len(rows) == due:
                return rows
            self.distrust()
            counted, due = due, self.store.count(self.select)
            if counted == due:
                rows = pl.concat(self._by_hash(Bucket(0, HASHES), due))
                counted, due = due, self.store.count(self.select)
                if len(rows) == counted == due:
                    return rows
        raise changing_data(self.store)

    def _page(self, offset: int, due: int) -> pl.DataFrame:
        while True:
            try:
                return self.fetch(self.select.text(page=Page(offset, self.page_size), sealed=True), due)
            except PartialError:
                if min(self.page_size, due) <= _SMALLEST_PAGE:
                    raise
                self.page_size = max(min(self.page_size, due) // 4, _SMALLEST_PAGE)

    def _first(self, due: int) -> pl.DataFrame:
        if self.starts_paged:
            return self._page(0, due)
        try:
            rows = self.fetch(self.select.text(sealed=True), due)
        except PartialError:
            return self._page(0, due)
        # The cap, whatever the spec's page size.
        self.page_size = max(len(rows), 2)
        return rows

    def _by_pages(self, due: int) -> pl.DataFrame | None:
        """Pages in no promised order, which are far cheaper than sorted ones. None if they do not fit together."""
        first = self._first(due)
        rows = self._continued(first, due)
        if rows is None or rows is first or rows.n_unique() == len(rows):
            return rows
        # Different terms can have one text. Such rows are no fault if pages with other edges give the same.
        again = self._continued(first.head(len(first) // 2), due)
        return rows if again is not None and again.equals(rows) else None

    def _continued(self, first: pl.DataFrame, due: int) -> pl.DataFrame | None:
        """Each page starts with the last row of the one before, so a shift in the order or the data shows."""
        pages, read = [first], len(first)
        while 0 < read < due:
            page = self._page(read - 1, due)
            if len(page) < 2 or page.row(0) != pages[-1].row(-1):
                return None
            pages.append(page.slice(1))
            read += len(page) - 1
        return first if len(pages) == 1 else pl.concat(pages)

    def _by_hash(self, bucket: Bucket, due: int) -> list[pl.DataFrame]:
        """Parts by the hash of each row. They need no order, but each makes the store look at every row."""
        if due <= self.page_size:
            try:
                rows = self.store.answer(self.select.text(bucket=bucket, sealed=True))
                if len(rows) >= due:
                    return [rows]
                shortfall = f"counts {due:,} rows for a query but sent {len(rows):,}"
            except PartialError:
                shortfall = "gives up on a query"
            if due <= 1 or bucket.width == 1:
                raise StoreError(f"{self.store.name} {shortfall}, even in small parts, so the read is incomplete")
        parts = bucket.split(max(2, int(due * _BUCKET_MARGIN / self.page_size) + 1))
        if len(parts) == 1:
            raise StoreError(f"{self.store.name} has more equal rows than it sends at once, so the read is incomplete")
        return [rows for part in parts for rows in self._by_hash(part, self.store.count(self.select, part))]


class ChangingDataError(StoreError):
    """A store's counts and rows did not fit together, however often they were read."""


def changing_data(store: Store) -> ChangingDataError:
    return ChangingDataError(
        f"the data in {store.name} changed during each of {READS_OF_CHANGING_DATA} reads, or its counts are wrong,"
        " so the read is incomplete"
    )
