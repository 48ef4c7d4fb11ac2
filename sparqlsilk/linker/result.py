"""What a run returns."""

from collections.abc import Callable

import polars as pl

from sparqlsilk.errors import StoreError
from sparqlsilk.linker.report import Report
from sparqlsilk.links.linkset import LinkSet


class LinkResult(LinkSet):
    """The links of a run, with its `report`.

    Links that were joined and written inside a store have not crossed the wire. On first use of more than
    their number, they are found again and fetched.
    """

    def __init__(self, report: Report, links: LinkSet | Callable[[], "LinkResult"]) -> None:
        self.report, self._links = report, links

    @property
    def frame(self) -> pl.DataFrame:
        if not isinstance(self._links, LinkSet):
            fetched = self._links()
            if fetched.report.links != self.report.links:
                raise StoreError("the links can no longer be fetched: the data has changed since the run")
            self._links = fetched
        return self._links.frame

    def __len__(self) -> int:
        # Two interlinks may have found the same link.
        is_known = len(self.report.interlinks) == 1 and not isinstance(self._links, LinkSet)
        return self.report.links if is_known else len(self.frame)
