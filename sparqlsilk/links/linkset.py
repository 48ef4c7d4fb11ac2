"""A set of links."""

from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sparqlsilk.links import formats
from sparqlsilk.links.columns import SCHEMA, Pieces, in_order
from sparqlsilk.links.files import PendingFile


class Link(NamedTuple):
    source: str
    predicate: str
    target: str
    # None for a link read from a format that has no confidences.
    confidence: float | None = None


class LinkSet:
    """Distinct links, ordered by source, predicate and target. Of a repeated link the best confidence is kept."""

    def __init__(self, links: Iterable[Link] | pl.DataFrame = ()) -> None:
        frame = links if isinstance(links, pl.DataFrame) else pl.DataFrame(list(links), SCHEMA, orient="row")
        self._frame = in_order(frame)

    @property
    def frame(self) -> pl.DataFrame:
        """The links as columns, named as the fields of `Link`."""
        return self._frame

    @property
    def _pieces(self) -> Pieces:
        return [self.frame]

    def __len__(self) -> int:
        return len(self.frame)

    def __iter__(self) -> Iterator[Link]:
        return (Link._make(row) for piece in self._pieces for row in piece.iter_rows())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LinkSet) and self.frame.equals(other.frame)

    def __repr__(self) -> str:
        return f"<LinkSet of {len(self):,} links>"

    def pairs(self) -> set[tuple[str, str]]:
        """The (source, target) pairs."""
        return set(self.frame.select("source", "target").iter_rows())

    def write(self, file: str | PathLike[str]) -> None:
        """Write a file, in the format of its extension. On failure an earlier file stays whole."""
        path = Path(file)
        write = formats.FORMATS[formats.for_path(path)].write
        with PendingFile(path) as pending:
            pending.write(write(self._pieces))
            pending.commit()


def read_links(file: str | PathLike[str]) -> LinkSet:
    """Read a file in any format that links are written in."""
    path = Path(file)
    return LinkSet(formats.FORMATS[formats.for_path(path, compressed=True)].read(path))
