"""The interface of a store."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

import polars as pl

from sparqlsilk.errors import StoreError
from sparqlsilk.stores.profiles import Profile
from sparqlsilk.stores.templates import Bucket, Page, Select


class Store(ABC):
    """A store may be read from several threads. A graph of `None` is its default graph."""

    name: str
    # Reading it takes no more than a function call.
    is_local: bool
    # An update was cut off, and the store may still be working on it.
    may_be_writing = False

    @property
    def longest_list(self) -> int:
        """The characters that a list of values in a query may have."""
        return 1_000_000

    def close(self) -> None:  # noqa: B027
        """Let go of its files or connections."""

    def rest(self) -> None:  # noqa: B027
        """Let go of its caches, where memory is short."""

    def forget(self) -> None:  # noqa: B027
        """Drop the pages that were kept for resuming."""

    def in_haste(self) -> AbstractContextManager[None]:
        """For cleaning up after a failure: requests are hardly waited for."""
        return nullcontext()

    @property
    @abstractmethod
    def profile(self) -> Profile: ...

    @abstractmethod
    def select(self, select: Select, counted: int | None = None) -> pl.DataFrame:
        """Every row, as text, or an error. A row may be repeated. `counted` is what `count` has just given."""

    @abstractmethod
    def answer(self, query: str) -> pl.DataFrame:
        """What one request gives, which a cap may have cut."""

    @abstractmethod
    def update(self, *operations: str, repeatable: bool = False) -> None:
        """Run operations in order, as one transaction where the store has them.

        If `repeatable`, running them twice does no harm, so they are sent again after any passing fault.
        """

    @abstractmethod
    def insert(self, graph: str, triples: Sequence[str], *, bulk: bool = False) -> None:
        """Add N-Triples lines. A blank node's label holds within one call.

        With `bulk`, a faster way than SPARQL Update may be taken.
        """

    def count(self, select: Select, bucket: Bucket | None = None) -> int:
        """The number of distinct bindings."""
        answer = self.answer(select.text(count=True, bucket=bucket, sealed=not self.is_local))["rows"]
        if len(answer) != 1 or not answer.item().isdecimal():
            raise StoreError(f"{self.name} did not answer a count with a number, so no read can be checked")
        return int(answer.item())

    def first(self, select: Select, count: int) -> pl.DataFrame:
        """Up to so many different rows, whichever the store gives first."""
        pages = [self.answer(select.text(page=Page(0, count), sealed=not self.is_local))]
        while len(pages[-1]) and (read := sum(map(len, pages))) < count:
            pages.append(self.answer(select.text(page=Page(read, count - read), sealed=not self.is_local)))
        return pl.concat(pages).unique(maintain_order=True)

    def size(self, graph: str | None) -> int:
        return self.count(Select.of("triples.rq", graph=graph, other_than=()))


def in_batches(texts: Iterable[str], most: int, characters: int) -> Iterator[list[str]]:
    """Each batch has at most so many texts, and so many characters unless one text has more."""
    batch, size = list[str](), 0
    for text in texts:
        if batch and (len(batch) == most or size + len(text) > characters):
            yield batch
            batch, size = [], 0
        batch.append(text)
        size += len(text)
    if batch:
        yield batch


def read_csv_results(body: bytes) -> pl.DataFrame:
    # Every projected variable is bound, so an empty field is an empty string.
    return pl.read_csv(body, infer_schema=False).fill_null("")
