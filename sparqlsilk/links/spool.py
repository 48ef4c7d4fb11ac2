"""Collects any number of links, and gives them back in order."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import polars as pl

from sparqlsilk.errors import OutputError
from sparqlsilk.links.columns import SCHEMA, in_order

LINKS_HELD = 2_000_000
# Runs are kept in small files, because one of each run that overlaps is in memory while they are merged.
_FILES_PER_RUN = 16


class Spool:
    """Beyond `held` links, sorted runs go to a temporary folder. Nothing is added once it has been read."""

    def __init__(self, held: int = LINKS_HELD, frames: Iterable[pl.DataFrame] = ()) -> None:
        self.held = held
        self._frames, self._rows = [pl.DataFrame(schema=SCHEMA)], 0
        # The first source in each file, and the file.
        self._files: list[tuple[str, Path]] = []
        for frame in frames:
            self.add(frame)

    @classmethod
    def union(cls, spools: Sequence["Spool"]) -> "Spool":
        if len(spools) == 1:
            return spools[0]
        return cls(min((s.held for s in spools), default=LINKS_HELD), (piece for s in spools for piece in s))

    @cached_property
    def _folder(self) -> TemporaryDirectory[str]:
        return TemporaryDirectory(prefix="sparqlsilk-")

    def add(self, links: pl.DataFrame) -> None:
        self._frames.append(links.select(SCHEMA.names()))
        self._rows += len(links)
        if self._rows > self.held:
            self._spill()

    def _spill(self) -> None:
        run, self._frames, self._rows = in_order(pl.concat(self._frames)), self._frames[:1], 0
        for piece in run.iter_slices(self.held // _FILES_PER_RUN + 1):
            with temporary_files():
                file = Path(self._folder.name) / f"{len(self._files)}.parquet"
                piece.write_parquet(file, compression="lz4", statistics=False)
            self._files.append((piece["source"][0], file))

    @cached_property
    def _in_memory(self) -> pl.DataFrame:
        frames, self._frames = self._frames, []
        return in_order(pl.concat(frames))

    def __iter__(self) -> Iterator[pl.DataFrame]:
        """One piece or more, as `in_order` gives them. A source's links are all in one piece."""
        if not self._files:
            yield self._in_memory
            return
        if self._rows:
            self._spill()
        waiting = self._frames[0]
        for first, file in sorted(self._files):
            is_whole = waiting["source"] < first
            if is_whole.any():
                yield in_order(waiting.filter(is_whole))
            waiting = pl.concat([waiting.filter(~is_whole), pl.read_parquet(file, glob=False)])
        yield in_order(waiting)

    @cached_property
    def count(self) -> int:
        return sum(map(len, self))

    def where(self, test: pl.Expr) -> "Spool":
        return Spool(self.held, (piece.filter(test) for piece in self))


@contextmanager
def temporary_files() -> Iterator[None]:
    try:
        yield
    except (OSError, pl.exceptions.ComputeError) as error:
        raise OutputError(f"{gettempdir()}: cannot keep temporary files there (TMPDIR moves them): {error}") from error
