"""Times the command, and checks the links of every run."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import polars as pl

import sparqlsilk
from benchmarks.places import ROLES, RULES
from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.engine import Engine, Settings
from sparqlsilk.matching.selection import Selection
from sparqlsilk.spec.model import comparisons, paths

_SOURCES_CHECKED = 20
# The peak that a parent is told includes its own memory, so the process reads its own.
_REPORT_PEAK = """import atexit, runpy
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
runpy.run_module("sparqlsilk", run_name="__main__")"""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    report: dict

    @property
    def links(self) -> int:
        return self.report["links"]


def command(spec: Path, *flags: object, environment: dict[str, str] | None = None) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.json"
        arguments = [sys.executable, "-c", _REPORT_PEAK, "link", spec, "--quiet", "--report", report, *flags]
        started = time.perf_counter()
        peak = subprocess.check_output(list(map(str, arguments)), env=os.environ | (environment or {}))
        return Run(time.perf_counter() - started, int(peak) * 1024 / 1e6, json.loads(report.read_text("utf-8")))


def to_file(folder: Path, rule: str, *flags: object, environment: dict[str, str] | None = None) -> Run:
    run = command(folder / f"{rule}.xml", "-o", folder / "links.tsv", *flags, environment=environment)
    check(
        folder,
        rule,
        pl.scan_csv(folder / "links.tsv", separator="\t"),
        run.report["interlinks"][0]["source"]["entities"],
    )
    return run


def table(folder: Path, role: str) -> pl.DataFrame:
    return pl.read_parquet(folder / f"{role}.parquet")


def engine(folder: Path, rule: str, sides: Iterable[pl.DataFrame], settings: Settings) -> Engine:
    """The matching step starts here, from columns of raw values."""
    (interlink,), (source, target) = sparqlsilk.read_spec(folder / f"{rule}.xml").interlinks, sides
    read = dict(zip((next(iter(paths(c.source))) for c in comparisons(interlink.rule)), RULES[rule][1:], strict=True))
    columns = [
        Columns(len(side), {p: side.select(entity=pl.int_range(pl.len()), value=c.property) for p, c in read.items()})
        for side in (source, target)
    ]
    return Engine(interlink.rule, Selection(interlink.filter, source["iri"], target["iri"]), *columns, settings)


@cache
def _by_all_pairs(folder: Path, rule: str, sources: int) -> tuple[list[str], set[tuple[str, str]]]:
    source, target = (table(folder, role) for role in ROLES)
    source = source.head(sources).sample(min(sources, _SOURCES_CHECKED), seed=0)
    links = engine(folder, rule, (source, target), Settings(blocking=False, workers=2)).match()
    return source["iri"].to_list(), set(zip(source["iri"][links.sources], target["iri"][links.targets], strict=True))


_first_found: dict[tuple[Path, str, int], tuple] = {}


def check(folder: Path, rule: str, links: pl.LazyFrame, sources: int) -> None:
    """Some sources have exactly the links that scoring all their pairs gives, and all runs of a rule agree."""
    chosen, expected = _by_all_pairs(folder, rule, sources)
    found = links.filter(pl.col("source").is_in(chosen)).select("source", "target").collect()
    assert set(found.iter_rows()) == expected, f"{rule}: other links than scoring all pairs gives"
    digest = links.select(pl.len(), (pl.col("source") + " " + pl.col("target")).hash().sum()).collect().row(0)
    assert _first_found.setdefault((folder, rule, sources), digest) == digest, (
        f"{rule}: other links than in another run"
    )


def header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|---|{'--:|' * (len(names) - 1)}")


def row(*cells: object) -> None:
    texts = (
        f"{cell:,.2f}" if isinstance(cell, float) else f"{cell:,}" if isinstance(cell, int) else cell for cell in cells
    )
    print(f"| {' | '.join(map(str, texts))} |", flush=True)
