"""Where the parts of a divided run are kept and worked on: on this machine's disk, or on a Dask cluster."""

import logging
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sparqlsilk.errors import SparqlSilkError, missing_extra
from sparqlsilk.linker.budget import Budget, give_back
from sparqlsilk.links.spool import temporary_files
from sparqlsilk.stores.scratch import log
from sparqlsilk.version import __version__

_CONNECT_SECONDS = 15
_WAIT_FOR_WORKERS = 60

Kept = Any
"""Stands for a result that the workers hold. As an argument, or in a list that is one, it gives that result."""


class Workers(ABC):
    # The memory of one worker, and the threads for one job.
    budget: Budget
    threads: int
    # How many jobs run at a time.
    slots: int
    is_remote: bool

    @abstractmethod
    def keep(self, function: Callable[..., Any], *arguments: Any) -> Kept: ...

    @abstractmethod
    def keep_each(self, function: Callable[..., Sequence[Any]], results: int, *arguments: Any) -> list[Kept]: ...

    @abstractmethod
    def stream(self, function: Callable[..., Iterable[Any]], jobs: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """All that the function yields for each job's arguments, job by job."""


@dataclass(frozen=True)
class _File:
    path: Path

    def load(self) -> Any:
        return pickle.loads(self.path.read_bytes())


@dataclass(frozen=True)
class _OneAtATime:
    files: list[_File]

    def __iter__(self) -> Iterator[Any]:
        return map(_File.load, self.files)


class Disk(Workers):
    slots, is_remote = 1, False

    def __init__(self, folder: Path, budget: Budget, threads: int) -> None:
        self._folder, self._numbers, self.budget, self.threads = folder, count(), budget, threads

    @staticmethod
    def _loaded(arguments: Iterable[Any]) -> list[Any]:
        give_back()
        return [a.load() if isinstance(a, _File) else _OneAtATime(a) if isinstance(a, list) else a for a in arguments]

    def _saved(self, result: object) -> _File:
        file = _File(self._folder / str(next(self._numbers)))
        with temporary_files():
            file.path.write_bytes(pickle.dumps(result))
        return file

    def keep(self, function: Callable[..., Any], *arguments: Any) -> Kept:
        return self._saved(function(*self._loaded(arguments)))

    def keep_each(self, function: Callable[..., Sequence[Any]], results: int, *arguments: Any) -> list[Kept]:
        return list(map(self._saved, function(*self._loaded(arguments))))

    def stream(self, function: Callable[..., Iterable[Any]], jobs: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        for arguments in jobs:
            yield from function(*self._loaded(arguments))


def _listed(function: Callable[..., Iterable[Any]], *arguments: Any) -> list[Any]:
    return list(function(*arguments))


def _nth(results: Sequence[Any], place: int) -> Any:
    return results[place]


class Cluster(Workers):
    """Dask runs again whatever a lost worker had computed."""

    threads, is_remote = 1, True

    def __init__(self, client: Any, budget: Budget) -> None:
        self._client = client
        workers = client.scheduler_info(n_workers=-1)["workers"].values()
        self.slots = sum(worker["nthreads"] for worker in workers)
        limits = [worker["memory_limit"] / worker["nthreads"] for worker in workers if worker["memory_limit"]]
        self.budget = Budget(min([budget.total, *limits]))

    def keep(self, function: Callable[..., Any], *arguments: Any) -> Kept:
        return self._client.submit(function, *arguments, pure=False)

    def keep_each(self, function: Callable[..., Sequence[Any]], results: int, *arguments: Any) -> list[Kept]:
        whole = self.keep(function, *arguments)
        return [self.keep(_nth, whole, place) for place in range(results)]

    def stream(self, function: Callable[..., Iterable[Any]], jobs: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        submitted = (self.keep(_listed, function, *arguments) for arguments in jobs)
        # Few results wait at a time, so the workers never hold all links.
        running = list(islice(submitted, 2 * self.slots))
        while running:
            yield from running.pop(0).result()
            running += islice(submitted, 1)


@contextmanager
def on_disk(budget: Budget, threads: int) -> Iterator[Workers]:
    with temporary_files():
        folder = TemporaryDirectory(prefix="sparqlsilk-")
    with folder:
        yield Disk(Path(folder.name), budget, threads)


@contextmanager
def on_cluster(address: str, budget: Budget) -> Iterator[Workers]:
    with missing_extra("dask", "--scheduler"):
        import distributed
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SparqlSilkError(f"cannot connect to the Dask scheduler at {address}: {error}") from error
    try:
        _check_workers(client, address)
        yield Cluster(client, budget)
    except (distributed.KilledWorker, distributed.CancelledError, distributed.comm.CommClosedError) as error:
        cause = "workers died on one partition again and again (out of memory?), or the scheduler is gone"
        raise SparqlSilkError(f"the Dask cluster at {address} failed: {cause}") from error
    finally:
        client.close()


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        log.warning("the Dask scheduler at %s has no workers yet; waiting up to %d s", address, _WAIT_FOR_WORKERS)
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
    except TimeoutError as error:
        raise SparqlSilkError(f"the Dask scheduler at {address} has no workers") from error
    # A lambda is sent whole, so it also runs where sparqlsilk is not installed.
    versions = client.run(lambda: __import__("sparqlsilk").__version__, on_error="return")
    if other := [worker for worker, version in versions.items() if version != __version__]:
        raise SparqlSilkError(f"the Dask worker {other[0]} needs sparqlsilk {__version__} installed")
