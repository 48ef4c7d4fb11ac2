"""Whatever stops a run, a graph or file has all its earlier content or all of the new."""

import os
import re
import resource
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparqlsilk
from sparqlsilk import InputError, StoreError
from sparqlsilk.stores.scratch import REGISTER
from tests import servers
from tests.conftest import LONG_SEARCH
from tests.proxy import proxy
from tests.support import (
    EX,
    FUZZY,
    LEFT,
    SAME_AS,
    StoreUnderTest,
    compare,
    flags,
    fresh_graph,
    interlink,
    run,
    short,
    sides,
    things,
    write_spec,
)

OLD = {"old-stale", "older-stale"}
RULES = pytest.mark.parametrize(
    ("rule", "new"), [(None, {"a1-b1"}), (FUZZY, {"a1-b1", "a2-b2"})], ids=["exact", "fuzzy"]
)


def copies_to(graph, exchange):
    return graph in exchange.form("update") and re.search("INSERT|ADD ", exchange.form("update"))


def old_links(server):
    return server.add(f":old <{SAME_AS}> :stale . :older <{SAME_AS}> :stale .")


def check_whole(server, graph, new, data):
    links = short(server.pairs(graph))
    assert links >= OLD or links >= new
    assert [server.size(graph) for graph in data.values()] == [6, 6]


def check_rerun(server, spec, graph, new, data):
    sparqlsilk.link(spec, graph=graph, replace=True, **data, **server.options)
    assert short(server.pairs(graph)) == new
    assert server.scratch_graphs() == []


@RULES
def test_failing_from_each_request_on(server, folder, rule, new):
    """The client can then clean up nothing, as if it had been killed."""
    spec, data = write_spec(folder, rule), sides(server)
    for last in count():
        graph = old_links(server)

        def fail(exchange, first=last):
            if exchange.number >= first:
                exchange.reset()

        with proxy(server.url, before=fail) as (url, exchanges), suppress(StoreError):
            sparqlsilk.link(spec, endpoint=url, graph=graph, replace=True, retries=0, workers=1, **data)
            assert short(server.pairs(graph)) == new
        if last >= len(exchanges):
            break
        check_whole(server, graph, new, data)
        if exchanges[last].writes:
            check_rerun(server, spec, graph, new, data)
    assert last > 15
    assert server.scratch_graphs() == []


@RULES
def test_updates_whose_answers_are_lost_are_sent_again(server, folder, rule, new):
    seen, graph = set(), old_links(server)

    def lose_first_answer(exchange):
        if exchange.writes and exchange.body not in seen:
            seen.add(exchange.body)
            exchange.answer(504)

    with proxy(server.url, after=lose_first_answer) as (url, _), pytest.MonkeyPatch.context() as patch:
        patch.setattr("sparqlsilk.stores.retrying.Retrier.sleep", lambda *arguments: None)
        sparqlsilk.link(write_spec(folder, rule), endpoint=url, graph=graph, replace=True, **sides(server))
    assert short(server.pairs(graph)) == new
    assert server.scratch_graphs() == []


def command(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "sparqlsilk", *map(str, arguments)], stderr=subprocess.PIPE, text=True, **options
    )


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_stopping_the_process_while_it_copies(server, folder, stop):
    spec, data, graph, stopped = write_spec(folder), sides(server), old_links(server), []

    def stop_at_copy(exchange):
        if copies_to(graph, exchange) and not stopped:
            stopped.append(process.send_signal(stop))

    with proxy(server.url, before=stop_at_copy) as (url, _):
        process = command("link", spec, "--endpoint", url, "--graph", graph, "--replace", *flags(data))
        message = process.communicate()[1]

    check_whole(server, graph, {"a1-b1"}, data)
    if stop == signal.SIGKILL:
        assert sparqlsilk.doctor(**server.options).abandoned_scratch_graphs
    else:
        assert (process.returncode, message) == (130, "error: interrupted\n")
        assert server.scratch_graphs() == []
    check_rerun(server, spec, graph, {"a1-b1"}, data)


@pytest.mark.parametrize("kind", ["fuseki", "virtuoso"])
def test_a_server_that_crashes_in_mid_write(folder, kind):
    start = servers.local_fuseki if kind == "fuseki" else servers.local_virtuoso
    options = ("--tdb2", "--loc=database") if kind == "fuseki" else (servers.ALLOW_UPDATES,)
    names = [things(**{f"{side}{n}": n for n in range(4_000)}) for side in "ab"]
    spec, new = write_spec(folder, left=names[0], right=names[1]), {f"a{n}-b{n}" for n in range(4_000)}
    with start(folder, *options) as process:
        server = StoreUnderTest(kind, {"endpoint": process.url})
        data, graph = sides(server), old_links(server)
        crash = threading.Timer(0.01, process.kill)

        def crash_at_copy(exchange):
            if copies_to(graph, exchange):
                crash.start()

        with proxy(server.url, before=crash_at_copy) as (url, _), pytest.raises(StoreError):
            sparqlsilk.link(spec, endpoint=url, graph=graph, replace=True, retries=0)
        crash.join()
        process.start()
        check_whole(server, graph, new, data)
        check_rerun(server, spec, graph, new, {})

        process.kill()
        process.start()
        assert short(server.pairs(graph)) == new, "what a run has written must outlast a crash"


def test_two_runs_that_replace_one_graph_do_not_mix(server, tmp_path):
    graph, specs, both_staged = old_links(server), [], threading.Barrier(2)
    for name in "xy":
        (tmp_path / name).mkdir()
        specs.append(write_spec(tmp_path / name, left=things(**{f"{name}{n}": "Bern" for n in range(20)})))

    def meet(exchange):
        if "INSERT DATA" in exchange.form("update") and SAME_AS in exchange.form("update"):
            both_staged.wait(60)

    with proxy(server.url, after=meet) as (url, _), ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda spec: sparqlsilk.link(spec, endpoint=url, graph=graph, replace=True), specs))
    assert server.pairs(graph) in [set(links.pairs()) for links in results]
    assert server.scratch_graphs() == []


def test_cleaning_up_spares_live_runs_and_the_users_graphs(server, folder):
    def run_named(started, process):
        return f"urn:sparqlsilk:scratch:{started}:{'0' * 12}:{process}:{'a' * 32}"

    users, old, elsewhere = server.add(LEFT), run_named(1_000_000_000, 1), run_named(9_000_000_000, 2)
    owned = [(old, f"{old}:1"), (old, users), (elsewhere, f"{elsewhere}:1")]
    for owner, graph in owned:
        server.update(f"INSERT DATA {{ GRAPH <{REGISTER}> {{ <{owner}> <{REGISTER}:owns> <{graph}> }} }}")
        server.update(f"INSERT DATA {{ GRAPH <{graph}> {{ <{EX}a1> a <{EX}Thing> }} }}")
    try:
        sparqlsilk.link(write_spec(folder), graph=fresh_graph(), **server.options)
        assert [server.size(graph) for _, graph in owned] == [0, 6, 1]
    finally:
        for graph in (REGISTER, f"{elsewhere}:1"):
            server.update(f"DROP SILENT GRAPH <{graph}>")


@pytest.mark.parametrize("lost", [SAME_AS, "WHERE|ADD "], ids=["staging", "copying"])
def test_an_update_that_is_dropped_with_status_200_is_noticed(server, folder, lost):
    def swallow(exchange):
        if re.search(lost, exchange.form("update")):
            exchange.answer(200)

    graph = old_links(server)
    with proxy(server.url, before=swallow) as (url, _), pytest.raises(StoreError, match=r"kept only|did not keep"):
        sparqlsilk.link(write_spec(folder), endpoint=url, graph=graph, replace=True)
    assert short(server.pairs(graph)) == OLD


def test_permission_is_checked_before_the_work(server, folder):
    graph = fresh_graph()

    def protect(exchange):
        if graph in exchange.form("update"):
            exchange.answer(403, "not your graph")

    with proxy(server.url, before=protect) as (url, exchanges), pytest.raises(StoreError, match="not your graph"):
        sparqlsilk.link(write_spec(folder), endpoint=url, graph=graph, **sides(server))
    assert not any("Thing" in exchange.query for exchange in exchanges)
    assert server.scratch_graphs() == []


def test_replace_refuses_a_side_whose_graph_is_empty(store, folder):
    graph, data = old_links(store), sides(store) | {"target_graph": fresh_graph()}
    with pytest.raises(InputError, match="--replace would delete all links, because the target has no entities"):
        sparqlsilk.link(write_spec(folder), graph=graph, replace=True, **data, **store.options)
    assert short(store.pairs(graph)) == OLD


def test_a_full_disk_leaves_the_earlier_file(folder):
    spec = write_spec(folder, left=things(**{f"a{n}": "Bern" for n in range(200)}))
    (folder / "links.nt").write_text("earlier")

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    process = command("link", spec, "-o", "links.nt", preexec_fn=fill_disk, env=environment)
    assert process.communicate()[1] == "error: links.nt: cannot be written: File too large\n"
    assert (folder / "links.nt").read_text() == "earlier"
    assert not list(folder.glob(".*"))


def test_an_unwritable_output_is_found_before_any_read(server, folder):
    with proxy(server.url) as (url, exchanges):
        result = run("link", write_spec(folder), "--endpoint", url, *flags(sides(server)), "-o", "missing/links.nt")
    assert result.exit_code == 2
    assert not any("Thing" in exchange.query for exchange in exchanges)


PIECES = ['"', "'", "{", "}", "<", ">", "\\", "\n", "\r", "\t", "#", ";", " ", "$1", "u0022", "{{", "é", "DROP ALL"]
IRI_PIECES = ["'", "(", ")", ";", ",", "&", "$", "?", "%22", "%7D", "é", "*", "=", "@"]


@settings(max_examples=LONG_SEARCH or 8)
@given(
    st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join),
    st.lists(st.sampled_from(IRI_PIECES), max_size=5).map("".join),
)
def test_text_stays_data(store, tmp_path_factory, text, tail):
    literal, folder, graph = str(ox.Literal(text)), tmp_path_factory.mktemp("text"), f"{fresh_graph()}/{tail}"
    rows = (f"<{EX}{side}/{tail}> a :Thing; :name {literal} . :{side}2 a :Thing; :name 'x{side}' ." for side in "ab")
    data = sides(store, *rows)
    constant = "".join(f"&#{ord(character)};" for character in text)
    rule = compare().replace(
        '<Input path="?a/ex:name"/>',
        f'<TransformInput function="replace"><Input path="?a/ex:name"/><Param name="search" value="xa"/>'
        f'<Param name="replace" value="{constant}"/></TransformInput>',
    )
    in_xml = "".join(f"&#{ord(character)};" for character in literal)
    restricted = interlink(rule, id=f"i{constant}").replace("?b a ex:Thing", f"?b ex:name {in_xml}")
    options = {"graph": graph, "replace": True, "provenance": f"{graph}/about", **data, **store.options}

    for pushdown in ("always", "never"):
        sparqlsilk.link(write_spec(folder, restricted), pushdown=pushdown, **options)
        assert short(store.pairs(graph)) == {f"a/{tail}-b/{tail}", f"a2-b/{tail}"}
    assert text in {value for _, _, value in store.triples(data["source_graph"])}
    assert f"i{text}".strip() in {value.strip() for _, _, value in store.triples(f"{graph}/about")}


@pytest.mark.parametrize("character", ['"', "{", "}", ">", "\\", "\n", " "])
def test_an_invalid_iri_is_refused_as_an_option(store, folder, character):
    with pytest.raises(InputError, match="IRI"):
        sparqlsilk.link(write_spec(folder), graph=f"urn:a{character}b", **store.options)


def test_an_invalid_iri_in_a_lax_store_is_linked_as_it_is(stores, folder):
    virtuoso, odd, graph = stores("virtuoso"), f'{EX}a "b> }} ; DROP ALL #', fresh_graph()
    data = sides(virtuoso, things(a2="Zürich"))
    insert = f'INSERT {{ GRAPH <{data["source_graph"]}> {{ ?s a <{EX}Thing>; <{EX}name> "Bern" }} }}'
    virtuoso.update(f"{insert} WHERE {{ BIND(IRI({ox.Literal(odd)}) AS ?s) }}")
    sparqlsilk.link(write_spec(folder, FUZZY), graph=graph, **data, **virtuoso.options)
    assert virtuoso.pairs(graph) == {(odd, f"{EX}b1"), (f"{EX}a2", f"{EX}b2")}


@pytest.mark.parametrize(
    ("text", "headers"), [("<html>Down for maintenance</html>", {}), ("", {"X-SQL-State": "S1TAT"})]
)
def test_a_join_that_is_not_confirmed_replaces_nothing(server, folder, text, headers):
    def notice(exchange):
        if "SHA1" in exchange.form("update"):
            exchange.answer(200, text, **headers)

    graph = old_links(server)
    with proxy(server.url, before=notice) as (url, _), pytest.raises(StoreError, match=r"did not confirm|partly done"):
        sparqlsilk.link(write_spec(folder), endpoint=url, graph=graph, replace=True, **sides(server))
    assert short(server.pairs(graph)) == OLD


@pytest.mark.parametrize("value", ['"text"', "1.50"])
def test_a_load_that_does_not_arrive_is_noticed_in_a_full_graph(server, folder, value):
    def swallow(exchange):
        if copies_to(graph, exchange):
            exchange.answer(200)

    graph = old_links(server)
    (folder / "new.ttl").write_text(f"<urn:a> <urn:p> {value} .")
    with proxy(server.url, before=swallow) as (url, _), pytest.raises(StoreError, match="did not keep"):
        sparqlsilk.load("new.ttl", endpoint=url, graph=graph, replace=True)
    assert short(server.pairs(graph)) == OLD


def test_replacing_xml_literals(store, folder):
    xml = '"<b>{}</b>"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral>'
    graph = store.add(f":old :p {xml.format('x')} . :kept :p {xml.format('y')} .")
    (folder / "new.nt").write_text(f"<{EX}kept> <{EX}p> {xml.format('y')} .")
    sparqlsilk.load("new.nt", graph=graph, replace=True, **store.options)
    assert (short(store.pairs(graph)), store.size(graph)) == ({"kept-<b>y</b>"}, 1)
