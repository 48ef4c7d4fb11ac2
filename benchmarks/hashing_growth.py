"""Times `hash_bnodes` on 10,000 and 100,000 nodes and on a list of 5,000 members, in one store.

usage: python benchmarks/hashing_growth.py ENDPOINT_URL | STORE_FOLDER

It leaves its graphs, urn:benchmark:..., behind. Use a store that you can throw away.
"""

import sys
import tempfile
import time
from pathlib import Path
from uuid import uuid4

import sparqlsilk


def addresses(nodes: int, salt: str) -> str:
    """Two levels, in which every description occurs twice."""
    rows = (
        f':org{n} :at [ :street "Höheweg {n // 2}{salt}"; :geo [ :lat {n // 2}.5; :in "{salt}" ] ] .'
        for n in range(nodes // 2)
    )
    return "\n".join(rows)


def timed(turtle: str, store: dict[str, str]) -> tuple[float, sparqlsilk.HashReport]:
    graph = f"urn:benchmark:{uuid4().hex}"
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.ttl"
        file.write_text(f"@prefix : <http://example.org/> .\n{turtle}", "utf-8")
        sparqlsilk.load(file, graph=graph, **store)
    started = time.perf_counter()
    report = sparqlsilk.hash_bnodes(graph=graph, **store)
    assert report.hashed == report.blank_nodes, report
    return time.perf_counter() - started, report


def main(where: str) -> None:
    store = {"endpoint" if where.startswith("http") else "store": where}
    seconds = []
    for nodes in (10_000, 100_000):
        spent, report = timed(addresses(nodes, uuid4().hex[:4]), store)
        assert report.merged == nodes // 2, report
        seconds.append(spent)
        print(f"{nodes:,} nodes: {spent:.1f} s, {report.rounds} rounds", flush=True)
    print(f"ratio: {seconds[1] / seconds[0]:.1f}")
    spent, report = timed(f":a :list ({' '.join(map(str, range(5_000)))}) .", store)
    print(f"list of 5,000: {spent:.1f} s, {report.rounds} round")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
