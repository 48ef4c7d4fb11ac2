"""Times whole runs of the five place workloads against the floor: what the store alone costs.

usage: python benchmarks/against_floor.py FOLDER

FOLDER holds source.nt, target.nt and the workloads' specs. Start-up is the same command on the first 20
entities of each file. Each figure is the best of five, taken in turns so that a busy moment hits all alike.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import polars as pl
import pyoxigraph as ox

WORKLOADS = ("exact", "average", "nearby", "names", "qgrams")
SIDES = ("source", "target")
VOCABULARY = "http://example.org/vocab/"
ROUNDS = 5
LINES_OF_20_ENTITIES = 100


def floor(folder: Path, properties: set[str]) -> float:
    """Load both files into memory, one after the other, and fetch each property that the rule reads."""
    started = time.perf_counter()
    store = ox.Store()
    for side in SIDES:
        store.bulk_load(path=folder / f"{side}.nt", to_graph=ox.NamedNode(f"urn:{side}"))
    for side in SIDES:
        for name in properties:
            query = f"SELECT ?s ?v FROM <urn:{side}> {{ ?s a <{VOCABULARY}Place> ; <{VOCABULARY}{name}> ?v }}"
            pl.read_csv(store.query(query).serialize(format=ox.QueryResultsFormat.CSV), infer_schema=False)
    return time.perf_counter() - started


def whole_run(spec: Path, scratch: Path) -> tuple[float, dict]:
    outputs = ["-o", scratch / "links.nt", "--report", scratch / "report.json"]
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "sparqlsilk", "link", "--quiet", spec, *outputs], check=True)
    return time.perf_counter() - started, json.loads((scratch / "report.json").read_text("utf-8"))


def main(folder: Path, scratch: Path) -> None:
    for side in SIDES:
        with (folder / f"{side}.nt").open("rb") as file:
            (scratch / f"{side}.nt").write_bytes(b"".join(islice(file, LINES_OF_20_ENTITIES)))
    print("| Workload | Links | Pairs scored | Floor | Start-up | Whole run | (Run - start-up) / floor |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in WORKLOADS:
        spec = folder / f"{name}.xml"
        small = Path(shutil.copyfile(spec, scratch / spec.name))
        properties = set(re.findall(r'path="\?[ab]/ex:(\w+)"', spec.read_text("utf-8")))
        rounds = [
            (floor(folder, properties), whole_run(small, scratch)[0], *whole_run(spec, scratch)) for _ in range(ROUNDS)
        ]
        *timings, reports = zip(*rounds, strict=True)
        least, start_up, run = map(min, timings)
        (links,) = {report["links"] for report in reports}
        share = reports[0]["pairs_scored"] / reports[0]["pairs_possible"]
        times = f"{least:.2f} s | {start_up:.2f} s | {run:.2f} s"
        print(f"| `{name}` | {links:,} | {share:.4%} | {times} | {(run - start_up) / least:.2f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary))
