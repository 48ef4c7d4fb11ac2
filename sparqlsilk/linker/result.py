"""What a run returns."""

from collections.abc import Callable

import polars as pl

from sparqlsilk.errors import StoreError
from sparqlsilk.linker.report import Report
from sparqlsilk.links.linkset import LinkSet
from sparqlsilk.links.spool import Spool


class LinkResult(LinkSet):
    """The links of a run, with its `report`.

    Links that were joined and written inside a store have not crossed the wire. On first use of more than
    their number, they are found again and fetched. Very many links wait in temporary files.
    """

    def __init__(self, report: Report, links: Spool | Callable[[], "LinkResult"]) -> None:
        self.report, self._links = report, links

    @property
    def _pieces(self) -> Spool:
        if not isinstance(self._links, Spool):
            fetched = self._links()
            if fetched.report.links != self.report.links:
                raise StoreError("the links can no longer be fetched: the data has changed since the run")
            self._links = fetched._pieces
        return self._links

    @property
    def frame(self) -> pl.DataFrame:
        return pl.concat(self._pieces)

    def __len__(self) -> int:
        # Two interlinks may have found the same link.
        is_known = len(self.report.interlinks) == 1 and not isinstance(self._links, Spool)
        return self.report.links if is_known else self._pieces.count
