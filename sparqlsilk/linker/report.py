"""What a run did."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any, Literal

from sparqlsilk.version import __version__

Progress = Callable[[str, float | None], None]
"""Is told the current stage and, where known, the share of it that is done."""


@dataclass(frozen=True)
class SideReport:
    data: str
    entities: int
    # The entities whose values were read out of the store.
    fetched: int


@dataclass(frozen=True)
class NoLinks:
    """Where the count fell to zero, and the likely cause."""

    stage: Literal["entities", "values", "scores", "filter"]
    cause: str


@dataclass(frozen=True)
class InterlinkReport:
    id: str
    source: SideReport
    target: SideReport
    pairs_possible: int
    # The pairs for which any distance was computed.
    pairs_scored: int
    links: int
    # How the candidates were found, and what the store did towards it.
    method: tuple[str, ...]
    # Values that a measure could not read.
    unread_values: int = 0
    no_links: NoLinks | None = None


@dataclass(frozen=True)
class OutputReport:
    destination: str
    links: int


@dataclass(frozen=True)
class Report:
    spec: str | None
    dialect: str
    interlinks: tuple[InterlinkReport, ...]
    outputs: tuple[OutputReport, ...]
    # For each stage that ran, and "total".
    seconds: dict[str, float]
    warnings: tuple[str, ...]
    # The pages that an interrupted run had already fetched.
    pages_resumed: int = 0

    @property
    def links(self) -> int:
        """The sum over the interlinks."""
        return sum(interlink.links for interlink in self.interlinks)

    def as_dict(self) -> dict[str, Any]:
        totals = {
            "links": self.links,
            "pairs_possible": sum(interlink.pairs_possible for interlink in self.interlinks),
            "pairs_scored": sum(interlink.pairs_scored for interlink in self.interlinks),
        }
        return {"version": __version__, **asdict(self), **totals}

    def as_json(self) -> str:
        return json.dumps(self.as_dict(), indent=2, ensure_ascii=False) + "\n"


class Stages:
    """Times the stages of a run and announces them."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress or (lambda stage, share: None)
        self._started = time.perf_counter()
        self._seconds: dict[str, float] = {}

    @contextmanager
    def __call__(self, stage: str) -> Iterator[Callable[[float], None]]:
        started = time.perf_counter()
        self._progress(stage, None)
        yield lambda share: self._progress(stage, share)
        self._seconds[stage] = self._seconds.get(stage, 0) + time.perf_counter() - started

    def seconds(self) -> dict[str, float]:
        seconds = self._seconds | {"total": time.perf_counter() - self._started}
        return {stage: round(spent, 3) for stage, spent in seconds.items()}
