"""A store that cuts, shuffles or garbles its answers gives all links or an error."""

import gzip
import random
import re

import pytest

import sparqlsilk
from sparqlsilk import StoreError
from sparqlsilk.stores.access import Endpoint
from sparqlsilk.stores.remote import RemoteStore
from sparqlsilk.stores.templates import Select
from tests import servers
from tests.proxy import proxy
from tests.support import EX, as_endpoint, edit, run, short, sides, things, write_spec

COUNT = 130
ALL_LINKS = {f"a{n}-b{n}" for n in range(COUNT)}
QUICK = '<Param name="retryPause" value="1"/><Param name="retryCount" value="2"/>'


@pytest.fixture(scope="module", params=["fuseki", "virtuoso"])
def data(request, stores):
    server = stores(request.param)
    return server, sides(server, *(things(**{f"{side}{n}": f"Zürich {n}" for n in range(COUNT)}) for side in "ab"))


def spec_at(url, graphs, folder, params=QUICK):
    spec = as_endpoint(write_spec(folder), "left", url, graphs["source_graph"], params)
    return as_endpoint(spec, "right", url, graphs["target_graph"], params)


def links_through(data, folder, params=QUICK, **faults):
    with proxy(data[0].url, **faults) as (url, _):
        return short(sparqlsilk.link(spec_at(url, data[1], folder, params)).pairs())


def lines(exchange):
    return exchange.response.splitlines(keepends=True)


def has_rows(exchange):
    return EX.encode() in exchange.response


def capped(rows, **headers):
    def cap(exchange):
        if len(lines(exchange)) > rows + 1:
            exchange.response = b"".join(lines(exchange)[: rows + 1])
            exchange.headers |= headers

    return cap


@pytest.mark.parametrize("headers", [{}, {"X-SPARQL-MaxRows": "50"}], ids=["silent", "announced"])
def test_report_22_a_cap_below_the_page_size(data, folder, headers):
    params = QUICK + '<Param name="pageSize" value="100"/>'
    assert links_through(data, folder, params, after=capped(50, **headers)) == ALL_LINKS


def test_report_21_no_sorted_pages_and_no_stable_order(data, folder):
    chance, windows = random.Random(1), {}

    def refuse_sorting(exchange):
        if "ORDER BY" in exchange.query:
            exchange.answer(500, "Virtuoso 22023 Error SR353: Sorted TOP clause specifies more then 10001 rows to sort")
        if window := re.search(rb"LIMIT\+(\d+)\+OFFSET\+(\d+)", exchange.body):
            windows[exchange.number] = int(window[2])
            exchange.body = exchange.body.replace(window[0], b"")

    def shuffle(exchange):
        if has_rows(exchange):
            header, *rows = lines(exchange)
            chance.shuffle(rows)
            exchange.response = b"".join([header, *rows[windows.get(exchange.number, 0) :][:50]])

    assert links_through(data, folder, before=refuse_sorting, after=shuffle) == ALL_LINKS
    assert windows


def test_a_store_that_ignores_the_offset(data, folder):
    def lose_the_offset(exchange):
        exchange.body = re.sub(rb"OFFSET\+\d+", b"OFFSET+0", exchange.body)

    assert links_through(data, folder, before=lose_the_offset, after=capped(50)) == ALL_LINKS


def test_report_22_a_store_that_gives_up_on_large_answers(data, folder):
    assert links_through(data, folder, after=capped(100, **{"X-SQL-State": "S1TAT"})) == ALL_LINKS


@pytest.mark.parametrize("spoilt", ["COUNT(", "?iri"])
def test_report_22_a_store_that_always_gives_up(data, folder, spoilt):
    def give_up(exchange):
        if spoilt in exchange.query:
            exchange.headers["X-SQL-State"] = "S1TAT"

    with pytest.raises(StoreError, match=r"incomplete answer \(S1TAT\)"):
        links_through(data, folder, after=give_up)


def test_rows_that_never_arrive(data, folder):
    def lose_a_row(exchange):
        exchange.response = re.sub(b".*rich 77.*\n", b"", exchange.response)

    with pytest.raises(StoreError, match="the read is incomplete"):
        links_through(data, folder, after=lose_a_row)


def cut_connection(exchange):
    exchange.headers["Content-Length"] = len(exchange.response)
    exchange.response = exchange.response[:-20]


def cut_last_row(exchange):
    exchange.response = exchange.response[:-8]


def cut_gzip(exchange):
    exchange.response, exchange.headers["Content-Encoding"] = gzip.compress(exchange.response)[:-9], "gzip"


def error_for_last_row(exchange):
    exchange.response = b"".join(lines(exchange)[:-1]) + b"java.lang.OutOfMemoryError: Java heap space\n"


def fusekis_timeout(exchange):
    notice = b"##  Query cancelled due to timeout during execution   ##\n"
    exchange.response += notice + b"##  ****          Incomplete results           ****   ##\n"


def empty_body(exchange):
    exchange.response = b""


BROKEN = [cut_connection, cut_last_row, cut_gzip, error_for_last_row, fusekis_timeout, empty_body]


@pytest.mark.parametrize("spoil", BROKEN)
def test_a_broken_body_is_fetched_again_or_is_an_error(data, folder, spoil):
    spoilt = []

    def once(exchange):
        if has_rows(exchange) and not spoilt:
            spoilt.append(spoil(exchange))

    assert links_through(data, folder, after=once) == ALL_LINKS
    assert spoilt
    with pytest.raises(StoreError, match=r"incomplete|broke off"):
        links_through(data, folder, after=lambda exchange: has_rows(exchange) and spoil(exchange))


@pytest.mark.parametrize("first", [0, 5])
@pytest.mark.parametrize("content_type", ["text/html", "text/csv"])
def test_report_23_a_notice_is_not_zero_rows(data, folder, first, content_type):
    def notice(exchange):
        if exchange.number >= first:
            exchange.answer(200, "<html><p>Please set a User-Agent</p></html>", **{"Content-Type": content_type})

    with pytest.raises(StoreError, match='not with SPARQL results: "Please set a User-Agent"'):
        links_through(data, folder, before=notice)


@pytest.mark.parametrize("syntax", ["json", "xml"])
@pytest.mark.parametrize("refuses_others", [False, True])
def test_one_result_format_only(data, folder, syntax, refuses_others):
    offered = f"application/sparql-results+{syntax}"

    def negotiate(exchange):
        if refuses_others and exchange.request_headers["Accept"] != offered:
            exchange.answer(406)
        exchange.request_headers["Accept"] = offered

    assert links_through(data, folder, before=negotiate) == ALL_LINKS
    with pytest.raises(StoreError, match="incomplete"):
        links_through(data, folder, before=negotiate, after=lambda e: has_rows(e) and cut_last_row(e))


def test_get_only(data, folder):
    def refuse_post(exchange):
        if exchange.method == "POST" or len(exchange.path) > 8_000:
            exchange.answer(405 if exchange.method == "POST" else 414)

    with proxy(data[0].url, before=refuse_post, after=capped(50)) as (url, _):
        spec = spec_at(url, data[1], folder)
        for options in ({}, {"pushdown": "always"}, {"sample": COUNT}):
            assert short(sparqlsilk.link(spec, **options).pairs()) == ALL_LINKS


def test_one_entity_with_more_values_than_the_cap(server, folder):
    names = ", ".join(f'"n{n}"' for n in range(COUNT))
    graphs = sides(server, f":a a :Thing; :name {names} .", things(**{f"b{n}": f"n{n}" for n in range(COUNT)}))
    assert links_through((server, graphs), folder, after=capped(20)) == {f"a-b{n}" for n in range(COUNT)}


def test_blank_entities_are_left_out_with_a_warning(server, folder):
    left = things(a1="x", a2="y", a3="z") + '[] a :Thing; :name "x" .' * 5
    with proxy(server.url, after=capped(2)) as (url, _):
        links = sparqlsilk.link(write_spec(folder), endpoint=url, **sides(server, left, things(b1="x")))
    assert short(links.pairs()) == {"a1-b1"}
    (warning,) = links.report.warnings
    assert re.search("blank nodes that meet the source's restriction are left out.*hash-bnodes", warning)


@pytest.mark.parametrize("times", [1, 1000])
def test_data_that_changes_during_the_read(server, folder, times):
    graphs = sides(server, *(things(**{f"{side}{n}": f"n{n}" for n in range(30)}) for side in "ab"))
    changes = []

    def change(exchange):
        if "OFFSET" in exchange.query and graphs["source_graph"] in exchange.query and len(changes) < times:
            changes.append(f'<{EX}new{exchange.number}> a <{EX}Thing>; <{EX}name> "n0"')
            server.update(f"INSERT DATA {{ GRAPH <{graphs['source_graph']}> {{ {changes[-1]} }} }}")

    if times > 1:
        with pytest.raises(StoreError, match="changed during each of 3 reads"):
            links_through((server, graphs), folder, before=change, after=capped(20))
    else:
        links = links_through((server, graphs), folder, before=change, after=capped(20))
        assert links == {f"a{n}-b{n}" for n in range(30)} | {re.findall(r"new\d+", changes[0])[0] + "-b0"}


def test_virtuosos_ceiling_on_rows(tmp_path):
    """With its cap lifted, Virtuoso still sends no more than 2**20 rows."""
    digits = " ".join(map(str, range(1025)))
    select = Select(
        f"VALUES ?a {{ {digits} }} VALUES ?b {{ {digits} }}", ("?a", "?b"), "(STR(?a * 1025 + ?b) AS ?n)", False
    )
    with servers.local_virtuoso(tmp_path, "status();", row_cap=2_000_000) as server:
        store = RemoteStore(Endpoint(server.url))
        assert len(store.answer(select.text())) == 2**20
        assert store.select(select)["n"].n_unique() == 1025**2


def test_report_24_an_interrupted_read_resumes(data, folder):
    is_down = True

    def fail_late_pages(exchange):
        if is_down and re.search(r"OFFSET 1\d\d", exchange.query) and "?value" in exchange.query:
            exchange.answer(502, "Bad Gateway")

    (folder / "links.nt").write_text("earlier")
    with proxy(data[0].url, before=fail_late_pages) as (url, exchanges):
        spec = spec_at(url, data[1], folder, QUICK + '<Param name="pageSize" value="20"/>')
        command = ["link", spec, "-o", "links.nt", "--resume", "pages"]
        failed = run(*command)
        assert (failed.exit_code, (folder / "links.nt").read_text()) == (1, "earlier")
        assert "(HTTP 502): Bad Gateway (tried 3 times)" in failed.stderr
        is_down, before = False, len(exchanges)
        resumed = run(*command)

    assert short(sparqlsilk.read_links("links.nt").pairs()) == ALL_LINKS
    assert re.search(r"Resumed with \d+ pages", resumed.stderr)
    fetched = [{e.query for e in part if has_rows(e)} for part in (exchanges[:before], exchanges[before:])]
    assert len(fetched[0] & fetched[1]) <= 1, "only a page that was under way may be fetched twice"
    assert not list((folder / "pages").iterdir())


@pytest.mark.parametrize("change", ["graph", "data", "file"])
def test_kept_pages_serve_only_their_own_read(server, folder, change):
    graphs, is_down = sides(server, things(a1="x", a2="y"), things(b1="x", b2="z")), True

    def fail_at_the_end(exchange):
        if is_down and "isBlank(?s)" in exchange.query:
            exchange.answer(503)

    with proxy(server.url, before=fail_at_the_end) as (url, _):
        spec, expected = spec_at(url, graphs, folder), {"a1-b1"}
        with pytest.raises(StoreError):
            sparqlsilk.link(spec, resume="pages")
        pages, is_down = list((folder / "pages").iterdir()), False
        assert len(pages) == 4
        if change == "graph":
            edit(spec, graphs["target_graph"], server.add(things(b1="z", b2="y")))
            expected = {"a2-b2"}
        elif change == "data":
            server.update(f'INSERT DATA {{ GRAPH <{graphs["target_graph"]}> {{ <{EX}b2> <{EX}name> "y" }} }}')
            expected = {"a1-b1", "a2-b2"}
        else:
            for page in pages[1:]:
                page.write_bytes(pages[0].read_bytes())
        assert short(sparqlsilk.link(spec, resume="pages").pairs()) == expected
