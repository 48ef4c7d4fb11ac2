"""Partitions, memory budgets, floods of links, and Dask."""

import os
import re
import subprocess
import sys
import threading

import distributed
import polars as pl
import pytest

import sparqlsilk
from sparqlsilk import InputError, SparqlSilkError, StoreError
from sparqlsilk.linker.budget import Budget
from sparqlsilk.links.columns import SCHEMA, in_order
from sparqlsilk.links.spool import Spool
from tests.conftest import some_of
from tests.proxy import proxy
from tests.random_cases import Case
from tests.support import (
    EX,
    FUZZY,
    LOWER_CASE_KEY,
    SAME_AS,
    aggregate,
    compare,
    fresh_graph,
    interlink,
    run,
    short,
    sides,
    things,
    write_spec,
)


@pytest.fixture
def tiny_budget(monkeypatch):
    """Small data then takes the paths of large data."""
    monkeypatch.setattr("sparqlsilk.linker.division.Division._parts_needed", lambda self, side, total: 3)
    monkeypatch.setattr(Budget, "links_held", 40)
    monkeypatch.setattr(Budget, "holds_files", lambda self, size: self.total > 1e10)


def test_a_spool_merges_its_runs():
    rows = pl.DataFrame([(f"s{n * 7 % 23}", "p", f"t{n % 5}", n / 300) for n in range(300)], SCHEMA, orient="row")
    pieces = list(Spool(20, rows.iter_slices(9)))
    assert pl.concat(pieces).equals(in_order(rows))
    assert len(pieces) > 5
    assert sum(piece["source"].n_unique() for piece in pieces) == 23


@pytest.mark.parametrize("seed", some_of(range(9), 2))
def test_partitions_give_the_links_of_all_pairs(stores, tiny_budget, seed):
    case, store = Case(seed, dialect=("2.7", "2.3", "3")[seed % 3]), stores("embedded")
    graphs = sides(store, case.turtle(case.source), case.turtle(case.target))
    for _ in range(4):
        spec = case.spec()
        links = sparqlsilk.link(spec, memory="1GB", **graphs, **store.options)
        assert {(link.source, link.target): link.confidence for link in links} == case.expected(spec)
        assert "partitions, to keep within --memory" in links.report.interlinks[0].method[0]


@pytest.mark.parametrize("extension", some_of(["nt", "ttl", "rdf", "csv", "sssom.tsv"], 2))
def test_a_budget_changes_no_file_and_no_warning(folder, tiny_budget, extension):
    rule = aggregate(
        "max", compare("num", 3), compare("tokenwiseDistance", 0.1, params={"useIncrementalIdfWeights": "true"})
    )
    data = [things(**{f"{side}{n}": n if n % 9 else f"x {n}" for n in range(30)}) for side in "ab"]
    spec = write_spec(folder, interlink(rule, rule_attributes='inverseLinkType="ex:back"'), "", *data)
    whole = sparqlsilk.link(spec, output=f"whole.{extension}")
    parts = sparqlsilk.link(spec, output=f"parts.{extension}", memory="1GB")
    assert (folder / f"parts.{extension}").read_bytes() == (folder / f"whole.{extension}").read_bytes()
    assert (parts, len(parts), parts.report.warnings) == (whole, len(whole), whole.report.warnings)
    assert parts.report.interlinks[0].unread_values == 8


@pytest.mark.parametrize("size", ["500", "lots", "-1GB"])
def test_a_budget_needs_a_unit(folder, size):
    with pytest.raises(InputError, match="--memory must be a size with a unit"):
        sparqlsilk.link(write_spec(folder), memory=size)


CROWD = 20_000


def crowd(side):
    return things(**{f"{side}{n:05}": "Untitled" for n in range(CROWD)})


def measured(*arguments):
    """The exit status, the messages and the peak memory of a command."""
    report_peak = "import atexit, re, runpy; atexit.register(lambda: print(open('/proc/self/status').read()))"
    command = [sys.executable, "-c", f"{report_peak}; runpy.run_module('sparqlsilk', run_name='__main__')"]
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True)
    return done.returncode, done.stderr, 1024 * int(re.search(r"VmHWM:\s*(\d+)", done.stdout)[1])


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_report_25_a_crowd_with_one_label_stays_within_the_budget(folder):
    rule, budget = compare("jaroWinkler", 0.1), ["--memory", "500MB", "-o", "links.nt"]
    spec = write_spec(folder, interlink(rule), "", crowd("a"), crowd("b"))
    status, message, peak = measured("link", spec, *budget)
    assert (status, peak < 500e6) == (1, True)
    assert re.search("about 400,000,000 links .*limit.*--max-links", message)

    write_spec(folder, interlink(rule + '<Filter limit="2"/>'), "", crowd("a"), crowd("b"))
    status, message, peak = measured("link", spec, *budget)
    assert (status, peak < 500e6) == (0, True)
    expected = {f"a{n:05}-b{m:05}" for n in range(CROWD) for m in range(2)}
    assert short(sparqlsilk.read_links("links.nt").pairs()) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_millions_of_links_are_streamed_out(folder):
    data = [things(**{f"{side}{n}": "Untitled" for n in range(1_500)}) for side in "ab"]
    status, message, peak = measured(
        "link", write_spec(folder, None, "", *data), "--memory", "400MB", "-o", "links.csv"
    )
    assert (status, peak < 400e6) == (0, True)
    assert "Wrote 2,250,000 links" in message
    (folder / "links.csv").unlink()


def test_a_crowd_is_not_joined_in_the_store(server, folder):
    data = sides(server, *(things(**{f"{side}{n}": "Untitled" for n in range(1_100)}) for side in "ab"))
    options = {"graph": fresh_graph(), "max_links": 1_000_000, **data, **server.options}
    with pytest.raises(SparqlSilkError, match="about 1,200,000 links"):
        sparqlsilk.link(write_spec(folder, interlink(LOWER_CASE_KEY)), **options)
    links = sparqlsilk.link(write_spec(folder, interlink(LOWER_CASE_KEY + '<Filter limit="1"/>')), **options)
    assert "very many entities share a key" in links.report.interlinks[0].method[0]
    assert short(server.pairs(options["graph"])) == {f"a{n}-b0" for n in range(1_100)}


def test_virtuoso_keeps_every_digit_of_a_key(stores):
    virtuoso = stores("virtuoso")
    graph, decimal = (
        virtuoso.add(things(a="7" * 36 + "1", b="7" * 36 + "2")),
        "<http://www.w3.org/2001/XMLSchema#decimal>",
    )
    where = f"GRAPH <{graph}> {{ ?s <{EX}name> ?text }} BIND({decimal}(?text) AS ?key)"
    virtuoso.update(f"INSERT {{ GRAPH <{graph}> {{ ?s <{EX}key> ?key }} }} WHERE {{ {where} }}")
    assert len(virtuoso.rows(f"SELECT * {{ GRAPH <{graph}> {{ ?a <{EX}key> ?key . ?b <{EX}key> ?key }} }}")) == 2


def test_report_26_a_rule_without_an_index_is_announced_with_its_cost(folder):
    data = [things(**{f"{side}{n}": "same" for n in range(1_000)}) + f':{side}0 :code "1" .' for side in "ab"]
    result = run("link", write_spec(folder, interlink(compare("inequality")), "", *data))
    announcement, *_ = result.stderr.splitlines()
    unindexed = r"there is none for inequality\(\?a/ex:name, \?b/ex:name\)"
    assert re.fullmatch(rf"warning: test: 1,000,000 pairs must be scored .* in about \d+ s; {unindexed}", announcement)
    assert re.search(f"1,000,000 scored of 1,000,000 possible.*\n.*a scan without an index; {unindexed}", result.stderr)


@pytest.fixture(scope="module")
def cluster():
    addresses = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **addresses) as started:
        yield started


@pytest.mark.parametrize("seed", range(2))
def test_a_cluster_gives_the_same_links(store, cluster, seed):
    case = Case(seed)
    graphs = sides(store, case.turtle(case.source), case.turtle(case.target))
    for _ in range(3):
        spec = case.spec()
        links = sparqlsilk.link(spec, scheduler=cluster.scheduler_address, **graphs, **store.options)
        assert {(link.source, link.target): link.confidence for link in links} == case.expected(spec)


def test_workers_read_for_themselves_and_one_may_die(stores, cluster, folder, monkeypatch):
    fuseki, killed, lock = stores("fuseki"), [], threading.Lock()
    data = sides(fuseki, *(things(**{f"{side}{n}": f"{n:04}" * 2 for n in range(300)}) for side in "ab"))
    monkeypatch.setattr("sparqlsilk.stores.http.USER_AGENT", "client")

    def kill_a_worker(stage, share):
        with lock:
            if stage == "match" and share and not killed:
                killed.append(cluster.workers[0].pid)
                os.kill(killed[0], 9)

    monkeypatch.setattr("sparqlsilk.linker.division.Division._parts_needed", lambda self, side, total: 4)
    with proxy(fuseki.url) as (url, exchanges):
        options = {"scheduler": cluster.scheduler_address, "progress": kill_a_worker}
        links = sparqlsilk.link(write_spec(folder, FUZZY), endpoint=url, **data, **options)

    assert short(links.pairs()) == {f"a{n}-b{n}" for n in range(300)}
    assert killed
    assert {e.request_headers["User-Agent"] == "client" for e in exchanges if EX.encode() in e.response} == {False}


def test_a_workers_error_reaches_the_user(stores, cluster, folder):
    def refuse(exchange):
        if "VALUES" in exchange.query:
            exchange.answer(403, "not for workers")

    fuseki = stores("fuseki")
    with proxy(fuseki.url, before=refuse) as (url, _), pytest.raises(StoreError, match="not for workers"):
        sparqlsilk.link(write_spec(folder), endpoint=url, scheduler=cluster.scheduler_address, **sides(fuseki))


@pytest.mark.parametrize("pushdown", ["always", "never"])
def test_few_links_above_the_most_are_not_written_either(folder, pushdown):
    spec = write_spec(folder, None, "", things(a1="Bern", a2="Bern"), things(b1="Bern"))
    with pytest.raises(SparqlSilkError, match=r"gives 2 links.*--max-links from 1"):
        sparqlsilk.link(spec, output="links.nt", max_links=1, pushdown=pushdown)
    assert not (folder / "links.nt").exists()


def test_a_join_in_the_store_above_the_most_links_changes_no_graph(store, folder):
    data, graph = sides(store, things(a1="Bern", a2="Bern"), things(b1="Bern")), store.add(f":old <{SAME_AS}> :link .")
    with pytest.raises(SparqlSilkError, match="gives 2 links, so none is written"):
        sparqlsilk.link(write_spec(folder), graph=graph, replace=True, max_links=1, **data, **store.options)
    assert (short(store.pairs(graph)), store.scratch_graphs()) == ({"old-link"}, [])


def test_an_index_that_rules_out_little_is_announced(folder, caplog, monkeypatch):
    monkeypatch.setattr("sparqlsilk.linker.notice._SECONDS_TO_MENTION", 0)
    data = [things(**{f"{side}{n}": n for n in range(2_000)}) for side in "ab"]
    sparqlsilk.link(write_spec(folder, interlink(compare("num", 500) + '<Filter limit="1"/>'), "", *data))
    assert re.search("about 1,[0-9,]{7} pairs must be scored, in up to .* an index rules out few", caplog.text)
