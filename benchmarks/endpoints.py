"""Runs against Fuseki and Virtuoso, which are found or started as for the tests."""

import atexit
import tempfile
import time
import urllib.request
from contextlib import ExitStack
from functools import cache
from itertools import islice
from pathlib import Path

import polars as pl

from benchmarks.places import ROLES, VOCABULARY, WORKLOADS, places
from benchmarks.runs import Run, check, command, header, row, to_file
from sparqlsilk.planner.queries import staged_links
from sparqlsilk.stores.access import Endpoint
from sparqlsilk.stores.remote import RemoteStore
from tests import servers
from tests.support import SAME_AS, StoreUnderTest, fresh_graph

_KINDS = ("fuseki", "virtuoso")
_TRIPLES_PER_PLACE, _TRIPLES_PER_UPLOAD = 5, 80_000
_SMALL_SIDE = 2_000


@cache
def _server(kind: str) -> StoreUnderTest:
    stack = ExitStack()
    atexit.register(stack.close)
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    server = servers.fuseki(folder, jvm=["-Xmx6g"]) if kind == "fuseki" else servers.virtuoso(folder)
    return StoreUnderTest(kind, {"endpoint": stack.enter_context(server)})


def _graph(server: StoreUnderTest, folder: Path, role: str, count: int | None = None) -> str:
    """The graph with a side's first places. A server that still has it is not sent it again."""
    count = count or int(folder.name)
    graph = f"urn:benchmark:{folder.name}:{role}:{count}"
    service = server.url + "-graph-crud" if server.kind == "virtuoso" else server.url.removesuffix("sparql") + "data"
    if server.size(graph) < count * _TRIPLES_PER_PLACE:
        with (folder / f"{role}.nt").open("rb") as file:
            lines = islice(file, count * _TRIPLES_PER_PLACE)
            while body := b"".join(islice(lines, _TRIPLES_PER_UPLOAD)):
                request = urllib.request.Request(f"{service}?graph={graph}", body, {"Content-Type": "text/turtle"})
                urllib.request.urlopen(request).close()
    return graph


def _flags(server: StoreUnderTest, folder: Path, sources: int | None = None) -> list[str]:
    graphs = _graph(server, folder, "source", sources), _graph(server, folder, "target")
    return [*server.flags, "--source-graph", graphs[0], "--target-graph", graphs[1]]


def _to_graph(server: StoreUnderTest, folder: Path, rule: str, *flags: str, sources: int | None = None) -> Run:
    graph = fresh_graph()
    run = command(folder / f"{rule}.xml", *_flags(server, folder, sources), "--graph", graph, *flags)
    links = RemoteStore(Endpoint(server.url)).select(staged_links(graph))
    check(folder, rule, pl.LazyFrame(links), sources or int(folder.name))
    server.update(f"{'DEFINE sql:log-enable 3 ' * (server.kind == 'virtuoso')}DROP SILENT GRAPH <{graph}>")
    return run


def _by_hand(server: StoreUnderTest, folder: Path) -> tuple[float, int]:
    """Fuseki joins two subqueries by hashing. Virtuoso cannot, so it stores one side's keys, as numbers."""
    graph, keys, key = fresh_graph(), fresh_graph(), 'CONCAT(LCASE(STR(?name)), "|", STR(?country))'
    if server.kind == "virtuoso":
        key = f'xsd:decimal(CONCAT("1", SUBSTR(REPLACE(SHA1({key}), "[a-f]", "0"), 1, 36)))'
    source, target = (
        f"""{{ SELECT (?s AS ?{role}) ?key {{ GRAPH <{_graph(server, folder, role)}> {{
            ?s a ex:Place; ex:name ?name; ex:country ?country }} BIND(COALESCE({key}, "") AS ?key) }} }}"""
        for role in ROLES
    )
    start = f"PREFIX ex: <{VOCABULARY}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> INSERT"
    link = f"{start} {{ GRAPH <{graph}> {{ ?source <{SAME_AS}> ?target }} }}"
    updates = [f"{link} WHERE {{ {source} {target} }}"]
    if server.kind == "virtuoso":
        stored = f"GRAPH <{keys}> {{ ?source <{keys}> ?key }}"
        updates = [
            f"{start} {{ {stored} }} WHERE {{ {source} }}",
            f'DEFINE sql:select-option "order" {link} WHERE {{ {target} {stored} }}',
            f"DROP SILENT GRAPH <{keys}>",
        ]
        updates = [f"DEFINE sql:log-enable 3 {update}" for update in updates]
    started = time.perf_counter()
    for update in updates:
        server.update(update)
    return time.perf_counter() - started, server.size(graph)


def join(root: Path, size: int) -> None:
    folder = places(root, size)
    header("`exact`, into a graph", "Links", "Fetched", "Whole process, s", "By hand, s", "Its links", "Ratio")
    for server in map(_server, _KINDS):
        # The first query reads the data from disk.
        _by_hand(server, folder) if server.kind == "fuseki" else _flags(server, folder)
        (by_hand, links), run = _by_hand(server, folder), _to_graph(server, folder, "exact")
        fetched = sum(run.report["interlinks"][0][role]["fetched"] for role in ROLES)
        row(server.kind.title(), run.links, fetched, run.seconds, by_hand, links, run.seconds / by_hand)


def pushdown(root: Path, size: int) -> None:
    folder, modes = places(root, size // 10), ("always", "never", "auto")
    header(f"At {size // 10:,}", *(f"`{mode}`, s" for mode in modes), "`auto` against the faster")
    for kind in ("files", *_KINDS):
        for name in WORKLOADS:
            if kind == "files":
                runs = [to_file(folder, name, "--pushdown", mode) for mode in modes]
            else:
                runs = [_to_graph(_server(kind), folder, name, "--pushdown", mode) for mode in modes]
            always, never, auto = (run.seconds for run in runs)
            row(
                f"`{name}`, {kind if kind == 'files' else kind.title()}", always, never, auto, auto / min(always, never)
            )


def paging(root: Path, size: int) -> None:
    header("Virtuoso, with its caps", "Reading, s")
    for count in (size // 10, size):
        folder = places(root, count)
        run = to_file(folder, "exact", *_flags(_server("virtuoso"), folder), "--pushdown", "never")
        row(f"{count:,} a side", run.report["seconds"]["read"])


def large(root: Path, size: int) -> None:
    folder, server = places(root, 5 * size), _server("fuseki")
    header(f"Fuseki, {5 * size:,} targets", "Links", "Targets fetched", "Whole process, s", "Peak, MB")

    def show(name: str, run: Run) -> None:
        target = run.report["interlinks"][0]["target"]
        row(name, run.links, f"{target['fetched'] / target['entities']:.1%}", run.seconds, round(run.megabytes))

    for name in ("exact", "nearby"):
        show(f"`{name}`, {_SMALL_SIDE:,} sources", to_file(folder, name, *_flags(server, folder, _SMALL_SIDE)))
    show("`nearby`, all sources", to_file(folder, "nearby", *_flags(server, folder)))


def memory(root: Path, size: int) -> None:
    folder = places(root, size)
    header("`nearby` with `--memory 500MB`", "Whole process, s", "Peak, MB")
    for name, flags in (("Files", []), ("Fuseki", _flags(_server("fuseki"), folder))):
        run = to_file(folder, "nearby", *flags, "--memory", "500MB")
        row(name, run.seconds, round(run.megabytes))
