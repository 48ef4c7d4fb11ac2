"""The interface of a store."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import polars as pl

from sparqlsilk.stores.profiles import Profile
from sparqlsilk.stores.templates import Page, Select


class Store(ABC):
    """A store may be read from several threads. A graph of `None` is its default graph."""

    name: str
    # Reading it takes no more than a function call.
    is_local: bool

    @property
    @abstractmethod
    def profile(self) -> Profile: ...

    @abstractmethod
    def select(self, select: Select) -> pl.DataFrame:
        """Every row, as text, or an error. A row may be repeated."""

    @abstractmethod
    def answer(self, query: str) -> pl.DataFrame:
        """What one request gives, which a cap may have cut."""

    @abstractmethod
    def update(self, *operations: str) -> None:
        """Run operations in order, as one transaction where the store has them."""

    @abstractmethod
    def insert(self, graph: str, triples: Sequence[str], *, bulk: bool = False) -> None:
        """Add N-Triples lines. A blank node's label holds within one call.

        With `bulk`, a faster way than SPARQL Update may be taken.
        """

    def count(self, select: Select) -> int:
        """The number of distinct bindings."""
        return int(self.answer(select.text(count=True)).item())

    def first(self, select: Select, count: int) -> pl.DataFrame:
        """Up to so many different rows, whichever the store gives first."""
        pages = [self.answer(select.text(page=Page(0, count, ordered=False)))]
        while len(pages[-1]) and (read := sum(map(len, pages))) < count:
            pages.append(self.answer(select.text(page=Page(read, count - read, ordered=False))))
        return pl.concat(pages).unique(maintain_order=True)

    def size(self, graph: str | None) -> int:
        return self.count(Select.of("triples.rq", graph=graph, other_than=()))


def read_csv_results(body: bytes) -> pl.DataFrame:
    # Every projected variable is bound, so an empty field is an empty string.
    return pl.read_csv(body, infer_schema=False).fill_null("")
