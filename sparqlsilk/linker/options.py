"""What a caller can set for a run, beyond the spec."""

import os
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TypedDict, get_args

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.linker.budget import Budget, size_in_bytes
from sparqlsilk.operators import Dialect
from sparqlsilk.planner.plan import Pushdown
from sparqlsilk.spec.builder import Data
from sparqlsilk.spec.prefixes import checked_iri
from sparqlsilk.stores.terms import SCRATCH_PREFIX


class StoreArguments(TypedDict, total=False):
    endpoint: str | None
    update_endpoint: str | None
    store: str | PathLike[str] | None
    user: str | None
    password: str | None
    token: str | None
    ca_file: str | PathLike[str] | None
    retries: int | None
    timeout: float | None
    deadline: float | None


class DataArguments(StoreArguments, total=False):
    source_graph: str | None
    target_graph: str | None
    skip_bad_lines: bool


class ReadArguments(DataArguments, total=False):
    source: Data | None
    target: Data | None
    interlink: str | None
    dialect: Dialect | None
    one_to_one: bool
    dedupe: bool
    same_language: bool


class LinkArguments(ReadArguments, total=False):
    sample: int | None
    resume: str | PathLike[str] | None
    provenance: str | None
    output: str | PathLike[str] | None
    graph: str | None
    replace: bool
    write: bool
    pushdown: Pushdown
    blocking: bool
    workers: int | None
    memory: int | str | None
    max_links: int
    scheduler: str | None


@dataclass(frozen=True)
class Options:
    """The fields of `LinkArguments`, with their defaults and checks."""

    endpoint: str | None = field(default=None, repr=False)
    update_endpoint: str | None = field(default=None, repr=False)
    store: str | PathLike[str] | None = None
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    token: str | None = field(default=None, repr=False)
    ca_file: str | PathLike[str] | None = None
    retries: int | None = None
    timeout: float | None = None
    deadline: float | None = None
    source: Data | None = field(default=None, repr=False)
    target: Data | None = field(default=None, repr=False)
    source_graph: str | None = None
    target_graph: str | None = None
    interlink: str | None = None
    dialect: Dialect | None = None
    one_to_one: bool = False
    dedupe: bool = False
    same_language: bool = False
    skip_bad_lines: bool = False
    sample: int | None = None
    resume: str | PathLike[str] | None = None
    provenance: str | None = None
    output: str | PathLike[str] | None = None
    graph: str | None = None
    replace: bool = False
    write: bool = True
    pushdown: Pushdown = "auto"
    blocking: bool = True
    workers: int | None = None
    memory: int | str | None = None
    max_links: int = 100_000_000
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.endpoint is not None and self.store is not None:
            raise InputError("give --endpoint or --store, not both")
        if self.update_endpoint is not None and self.endpoint is None:
            raise InputError("--update-endpoint needs --endpoint")
        for option, graph in (("--graph", self.graph), ("--provenance", self.provenance)):
            if graph is not None and self.endpoint is None and self.store is None:
                raise InputError(f"{option} needs a store to hold it: give --endpoint URL or --store DIR")
        if self.provenance is not None and self.provenance == self.graph:
            raise InputError("--provenance must be a graph of its own, and not that of --graph")
        if min(self.retries or 0, self.deadline or 0) < 0 or not (self.timeout is None or 0 < self.timeout < 1e7):
            raise InputError("--retries and --deadline must be 0 or more, and --timeout above 0")
        if self.replace and self.graph is None:
            raise InputError("--replace needs --graph")
        for graph in (self.graph, self.provenance, self.source_graph, self.target_graph):
            if graph is not None and checked_iri(graph).startswith(SCRATCH_PREFIX):
                raise InputError(f'"{graph}" is the name of a scratch graph')
        if self.pushdown not in get_args(Pushdown):
            raise InputError(unknown("pushdown", self.pushdown, get_args(Pushdown)))
        if self.sample is not None and self.sample < 1:
            raise InputError(f"--sample must be 1 or more, not {self.sample}")
        if self.sample and self.replace:
            raise InputError("--sample with --replace would delete the links of all other entities")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"--workers must be 1 or more, not {self.workers}")
        if self.scheduler is not None and self.resume is not None:
            raise InputError("--resume keeps pages on this machine, so it cannot go with --scheduler")
        _ = self.budget

    @property
    def budget(self) -> Budget:
        return Budget() if self.memory is None else Budget(size_in_bytes(self.memory))

    def check_store_exists(self) -> None:
        """For a run that reads from `store`, which opening would otherwise make anew."""
        if self.store is not None and not Path(self.store).exists():
            raise InputError("no such store; `load` makes one", self.store)

    @property
    def threads(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.workers or cores or 1
