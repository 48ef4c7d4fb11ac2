"""Times blank-node hashing and subset linking at 10,000 and at 100,000, and hashing a long list, in one store.

usage: python benchmarks/identity_growth.py [ENDPOINT_URL | STORE_FOLDER]

Without a store it works on files, in memory. In a store it leaves graphs urn:benchmark:..., so use one to throw away.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import sparqlsilk


def addresses(nodes: int) -> str:
    """Two levels of blank nodes, in which every description occurs twice."""
    salt = uuid4().hex[:4]
    address = ':org{0} :at [ :street "Höheweg {1}"; :geo [ :lat {1}.5; :in "{2}" ] ] .'
    return "\n".join(address.format(n, n // 2, salt) for n in range(nodes // 2))


def descriptions(entities: int) -> str:
    """Every second description is the next one less a pair."""
    entity = ':e{0} a :Firm; :name "Firma č. {1}"; :town "{2}"{3} .'
    return "\n".join(entity.format(n, n // 2, n // 2 % 100, f'; :phone "{n}"' * (n % 2)) for n in range(entities))


def timed(command: Callable[..., Any], turtle: str, store: dict[str, str]) -> tuple[float, Any]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.ttl"
        file.write_text(f"@prefix : <http://example.org/> .\n{turtle}", "utf-8")
        where = {"data": file, "output": Path(folder) / "result.nt"}
        if store:
            where = {"graph": f"urn:benchmark:{uuid4().hex}", **store}
            sparqlsilk.load(file, **where)
        started = time.perf_counter()
        result = command(**where)
        return time.perf_counter() - started, result


def main(store: dict[str, str]) -> None:
    for name, command, data, found in [
        ("hash-bnodes", sparqlsilk.hash_bnodes, addresses, lambda report: report.merged),
        ("keys --subsets", partial(sparqlsilk.keys, subsets=True), descriptions, lambda result: result.report.links),
    ]:
        seconds = []
        for size in (10_000, 100_000):
            spent, result = timed(command, data(size), store)
            assert found(result) == size // 2
            seconds.append(spent)
        print(f"{name}: {seconds[0]:.1f} s, {seconds[1]:.1f} s, ratio {seconds[1] / seconds[0]:.1f}", flush=True)
    spent, report = timed(sparqlsilk.hash_bnodes, f":a :list ({' '.join(map(str, range(5_000)))}) .", store)
    assert report.hashed == 5_000
    print(f"list of 5,000: {spent:.1f} s, rounds: {report.rounds}")


if __name__ == "__main__":
    main({"endpoint" if where.startswith("http") else "store": where for where in sys.argv[1:2]})
