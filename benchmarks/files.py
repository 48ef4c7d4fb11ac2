"""Whole runs from files: against the floor, at two sizes, and on almost no data."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl
import pyoxigraph as ox

from benchmarks.places import ROLES, RULES, VOCABULARY, WORKLOADS, places
from benchmarks.runs import header, row, to_file


def _floor(folder: str, properties: list[str]) -> float:
    """What the store alone costs: loading both files, one after the other, and fetching each property."""
    store, started = ox.Store(), time.perf_counter()
    for role in ROLES:
        store.bulk_load(path=Path(folder) / f"{role}.nt", to_graph=ox.NamedNode(f"urn:{role}"))
    for name in properties:
        for role in ROLES:
            query = f"SELECT ?s ?v FROM <urn:{role}> {{ ?s a <{VOCABULARY}Place> ; <{VOCABULARY}{name}> ?v }}"
            pl.read_csv(store.query(query).serialize(format=ox.QueryResultsFormat.CSV), infer_schema=False)
    return time.perf_counter() - started


def floor(root: Path, size: int) -> None:
    folder = places(root, size)
    header("Workload", "Links", "Floor, s", "Whole process, s", "Ratio", "Peak, MB")
    for name in WORKLOADS:
        properties = [check.property for check in RULES[name][1:]]
        least = float(subprocess.check_output([sys.executable, "-m", __name__, folder, *properties]))
        run = to_file(folder, name)
        row(f"`{name}`", run.links, least, run.seconds, run.seconds / least, round(run.megabytes))


def growth(root: Path, size: int) -> None:
    sizes = size // 2, 5 * size
    header("Workload", *(f"{what} at {count:,}" for count in sizes for what in ("Links", "Seconds")), "Ratio")
    for name in WORKLOADS:
        small, large = (to_file(places(root, count), name) for count in sizes)
        row(f"`{name}`", small.links, small.seconds, large.links, large.seconds, large.seconds / small.seconds)


def start_up(root: Path, size: int) -> None:
    folder = places(root, 20)
    header("20 entities a side", "Cold, s", "Warm, s")
    for name in ("exact", "average", "nearby"):
        with tempfile.TemporaryDirectory() as cache:
            cold, *warm = (to_file(folder, name, environment={"NUMBA_CACHE_DIR": cache}).seconds for _ in range(3))
        row(f"`{name}`", cold, min(warm))


if __name__ == "__main__":
    # In a process of its own, as the run that it is compared with.
    print(_floor(sys.argv[1], sys.argv[2:]))
