"""Reading from and writing to the named graphs of real stores."""

import gzip
import re

import pytest

import sparqlsilk
from sparqlsilk import InputError, Link, LinkSet
from tests import servers
from tests.proxy import proxy
from tests.support import (
    EX,
    FUZZY,
    LEFT,
    LOWER_CASE_KEY,
    RIGHT,
    SAME_AS,
    TURTLE_PREFIXES,
    as_endpoint,
    compare,
    edit,
    fresh_graph,
    interlink,
    run,
    short,
    sides,
    write_spec,
)


@pytest.mark.parametrize("rule", [None, FUZZY], ids=["exact", "fuzzy"])
def test_adding_and_replacing(store, folder, rule):
    spec, graphs = write_spec(folder, rule), sides(store)
    graph = store.add(f":a1 <{SAME_AS}> :b1 . :old <{SAME_AS}> :stale .")
    expected = {"a1-b1", "a2-b2"} if rule else {"a1-b1"}

    for _ in range(2):
        sparqlsilk.link(spec, graph=graph, **graphs, **store.options)
        assert short(store.pairs(graph)) == expected | {"old-stale"}
        assert store.size(graph) == len(expected) + 1
    sparqlsilk.link(spec, graph=graph, replace=True, **graphs, **store.options)
    assert short(store.pairs(graph)) == expected

    sparqlsilk.link(edit(spec, "ex:Thing", "ex:Nothing"), graph=graph, replace=True, **graphs, **store.options)
    assert store.size(graph) == 0
    assert [store.size(data) for data in graphs.values()] == [6, 6]
    assert store.scratch_graphs() == []


def test_replace_refuses_a_graph_that_is_read(store, folder):
    graphs = sides(store)
    with pytest.raises(InputError, match="which this run reads"):
        sparqlsilk.link(write_spec(folder), graph=graphs["target_graph"], replace=True, **graphs, **store.options)
    assert store.size(graphs["target_graph"]) == 6


def test_replace_refuses_data_that_a_side_without_a_graph_may_read(stores, folder):
    virtuoso = stores("virtuoso")
    data = virtuoso.add(RIGHT)
    with pytest.raises(InputError, match="that is not links"):
        sparqlsilk.link(write_spec(folder), target=virtuoso.url, graph=data, replace=True, **virtuoso.options)
    assert virtuoso.size(data) == 6


def test_several_interlinks_replace_one_graph_together(store, folder):
    spec = write_spec(folder, FUZZY + interlink(id="exact", rule_attributes='linkType="ex:like"'))
    graph = store.add(":old :p :stale .")

    result = sparqlsilk.link(spec, graph=graph, replace=True, **sides(store), **store.options)

    expected = {
        (f"{EX}a{n}", predicate, f"{EX}b{n}") for n, predicate in [(1, SAME_AS), (2, SAME_AS), (1, f"{EX}like")]
    }
    assert store.triples(graph) == expected == {link[:3] for link in result}
    assert result.report.outputs[0].links == len(result) == 3


def test_endpoint_replaces_the_address_of_the_specs_sources(store, folder):
    spec, graph = write_spec(folder), fresh_graph()
    as_endpoint(spec, "left", f"http://127.0.0.1:{servers.free_port()}/sparql", store.add(LEFT))
    as_endpoint(spec, "right", "TARGET_ENDPOINT", store.add(RIGHT))
    assert run("link", spec, *store.flags, "--graph", graph).exit_code == 0
    assert short(store.pairs(graph)) == {"a1-b1"}


@pytest.mark.parametrize("pushdown", ["auto", "always"])
def test_source_and_target_in_two_stores(stores, folder, pushdown):
    fuseki, virtuoso, spec = stores("fuseki"), stores("virtuoso"), write_spec(folder, FUZZY)
    as_endpoint(spec, "left", fuseki.url, fuseki.add(LEFT))
    assert short(sparqlsilk.link(spec, pushdown=pushdown).pairs()) == {"a1-b1", "a2-b2"}
    as_endpoint(spec, "right", virtuoso.url, virtuoso.add(RIGHT))
    assert short(sparqlsilk.link(spec, pushdown=pushdown).pairs()) == {"a1-b1", "a2-b2"}


@pytest.mark.parametrize(
    ("kind", "address", "graph_param"), [("sparqlEndpoint", "endpointURI", "graph"), ("sparul", "uri", "graphUri")]
)
def test_sparql_update_outputs_in_the_spec(server, folder, kind, address, graph_param):
    url = server.url.replace("/ds/sparql", "/ds/update") if kind == "sparul" else server.url
    graph = fresh_graph()
    params = f'<Param name="{address}" value="{url}"/><Param name="{graph_param}" value="{graph}"/>'
    sparqlsilk.link(write_spec(folder, FUZZY, f'<Output type="{kind}" minConfidence="0.5">{params}</Output>'))
    assert short(server.pairs(graph)) == {"a1-b1"}


@pytest.mark.parametrize("link_filter", ["", '<Filter limit="1"/>'])
def test_an_exact_key_rule_fetches_no_entity(server, folder, link_filter):
    names = ["Zürich", "İzmir", "ΟΔΟΣ", "東京", "a😀", "", "two\nlines"]
    left = "".join(f':a{n} a :Thing; :name """{name}""" .' for n, name in enumerate(names))
    right = "".join(f':b{n} a :Thing; :name """{name.lower()}""" .' for n, name in enumerate([*names, "zürich"]))
    spec, graph = write_spec(folder, interlink(LOWER_CASE_KEY + link_filter)), fresh_graph()

    with proxy(server.url) as (url, exchanges):
        links = sparqlsilk.link(spec, endpoint=url, graph=graph, **sides(server, left, right))

    assert short(server.pairs(graph)) == {f"a{n}-b{n}" for n in range(7)} | (set() if link_filter else {"a0-b7"})
    assert len(links) == server.size(graph)
    answers = b"".join(exchange.response for exchange in exchanges if exchange.status == 200).decode()
    assert EX not in answers
    assert "rich" not in answers


def test_a_small_side_leaves_most_of_a_large_one_in_the_store(store, folder):
    right = "".join(f':b{n} a :Thing; :name "{n * 10}" .' for n in range(5_000)) + ":nameless a :Thing ."
    graphs = sides(store, ':a1 a :Thing; :name "71" . :a2 a :Thing; :name "x" .', right)

    links = sparqlsilk.link(write_spec(folder, interlink(compare("num", 2))), **graphs, **store.options)

    assert short(links.pairs()) == {"a1-b7"}
    assert (links.report.interlinks[0].target.entities, links.report.interlinks[0].target.fetched) == (5_001, 1)


MANY = 10_500


@pytest.fixture(scope="module")
def many(stores):
    virtuoso = stores("virtuoso")
    data = ("".join(f':{side}{n} a :Thing; :name "Zürich {n}" .\n' for n in range(MANY)) for side in "ab")
    return virtuoso, sides(virtuoso, *data)


@pytest.mark.parametrize("pushdown", ["never", "always"])
def test_virtuosos_caps_cut_nothing(many, folder, pushdown):
    (virtuoso, graphs), graph = many, fresh_graph()
    assert len(virtuoso.triples(graphs["source_graph"])) == 10_000, "the cap is not in force"
    spec = write_spec(folder, interlink(LOWER_CASE_KEY))

    links = sparqlsilk.link(spec, pushdown=pushdown, graph=graph, output="links.nt", **graphs, **virtuoso.options)

    assert short(links.pairs()) == {f"a{n}-b{n}" for n in range(MANY)}
    assert virtuoso.size(graph) == MANY


def test_repeated_and_long_texts_survive_paging(stores, folder):
    virtuoso, long = stores("virtuoso"), "é" * 50_000
    left = "".join(f':a{n} a :Thing; :name "n{n}", "n{n}"^^xsd:string, "n{n}"@de .\n' for n in range(3_500))
    right = f':b1 a :Thing; :name "n3499" . :b2 a :Thing; :name "{long}" . :b3 a :Thing; :name "{long}x" .'
    graphs = {
        "source_graph": virtuoso.add(f'{left} :long a :Thing; :name "{long}" .', as_written=True),
        "target_graph": virtuoso.add(right),
    }
    for pushdown in ("never", "always"):
        links = sparqlsilk.link(write_spec(folder), pushdown=pushdown, **graphs, **virtuoso.options)
        assert short(links.pairs()) == {"a3499-b1", "long-b2"}


def refuse_updates(exchange):
    if exchange.form("update"):
        exchange.answer(403, "read-only")


def test_a_read_only_endpoint_always_works(server, folder):
    graphs = sides(server, ':a1 a :Thing; :name "ΟΔΟΣ" .', ':b1 a :Thing; :name "οδος" .')
    with proxy(server.url, before=refuse_updates) as (url, _):
        links = sparqlsilk.link(
            write_spec(folder, interlink(LOWER_CASE_KEY)), endpoint=url, pushdown="always", **graphs
        )
    assert short(links.pairs()) == {"a1-b1"}


def test_a_store_of_unknown_kind_is_trusted_with_no_function(stores, folder):
    def hide_and_answer_in_json(exchange):
        exchange.request_headers["Accept"] = "application/sparql-results+json"
        if "jena.apache.org" in exchange.form("query"):
            exchange.answer(400, "unknown function")

    fuseki, spec = stores("fuseki"), write_spec(folder, interlink(LOWER_CASE_KEY))
    with proxy(fuseki.url, before=hide_and_answer_in_json) as (url, exchanges):
        links = sparqlsilk.link(spec, endpoint=url, pushdown="always", **sides(fuseki))
    assert short(links.pairs()) == {"a1-b1"}
    assert not any("LCASE" in exchange.form("query") for exchange in exchanges)


@pytest.mark.parametrize("rule", [None, FUZZY], ids=["exact", "fuzzy"])
@pytest.mark.parametrize("refused", ["", "INSERT"])
def test_a_refused_update_leaves_earlier_outputs_whole(server, folder, rule, refused):
    def refuse(exchange):
        if refused in exchange.form("update"):
            refuse_updates(exchange)

    graph = server.add(f":old <{SAME_AS}> :link .")
    (folder / "links.nt").write_text("earlier")
    flags = [text for role, name in sides(server).items() for text in ("--" + role.replace("_", "-"), name)]
    spec = write_spec(folder, rule)
    with proxy(server.url, before=refuse) as (url, _):
        result = run("link", spec, "--endpoint", url, "--graph", graph, "--replace", "-o", "links.nt", *flags)

    assert result.exit_code == 1
    assert re.fullmatch(r"error: http://127\S+ refused the update \(HTTP 403\): read-only.*\n", result.stderr)
    assert short(server.pairs(graph)) == {"old-link"}
    assert (folder / "links.nt").read_text() == "earlier"
    assert not list(folder.glob(".*"))
    assert server.scratch_graphs() == []


@pytest.mark.parametrize("extension", ["nt", "ttl", "rdf", "sssom.tsv", "csv", "tsv"])
def test_loading_links(store, folder, extension):
    links, graph = [Link(f"{EX}é,{n}", SAME_AS, f"{EX}b?x={n}&y", 0.5) for n in range(3)], fresh_graph()
    LinkSet(links).write(f"links.{extension}")
    result = run("load", f"links.{extension}", *store.flags, "--graph", graph)
    assert result.stderr == f"Loaded 3 triples into <{graph}>\n"
    assert store.triples(graph) == {link[:3] for link in links}


@pytest.mark.parametrize("by_update", [False, True], ids=["graph store", "update"])
def test_loading_keeps_blank_nodes_whole_and_text_as_it_is(store, folder, by_update):
    lines = [f":a{n} :at _:n{n} ." for n in range(1200)] + [f'_:n{n} :zip "{n}" .' for n in range(1200)]
    lines += [r':t :text "\" } \\u0022 \\ \r\n é 😀"@de, 1.5, 01, 1 .']
    (folder / "data.ttl.gz").write_bytes(gzip.compress((TURTLE_PREFIXES + "\n".join(lines)).encode()))
    options, graph = dict(store.options), store.add(":old :p 1.5, 'é' . :t :text 1.5 .")
    if by_update and store.kind != "embedded":
        options["update_endpoint"] = store.url.replace("/ds/sparql", "/ds/update")

    sparqlsilk.load("data.ttl.gz", graph=graph, replace=True, **options)

    joined = store.rows(f"SELECT ?a ?zip {{ GRAPH <{graph}> {{ ?a <{EX}at> [ <{EX}zip> ?zip ] }} }}")
    assert set(joined) == {(f"{EX}a{n}", str(n)) for n in range(1200)}
    texts = {value for subject, _, value in store.triples(graph) if subject in (f"{EX}t", f"{EX}old")}
    assert texts - {"01"} == {'" } \\u0022 \\ \r\n é 😀', "1.5", "1"}


@pytest.mark.parametrize("text", ["<html><body><?xml </html>", "é" * 60_000], ids=["markup", "long"])
def test_loading_text_that_hides_the_format(store, text):
    assert store.triples(store.add(f':a :p "{text}" .')) == {(f"{EX}a", f"{EX}p", text)}


def test_replacing_keeps_literals_that_a_store_rewrites(store, folder):
    data = ':a :p 1.50 . :b :p 1.0E3 . :c :p "13.404954"^^xsd:float . :d :p "2001-01-01T10:00:05.500Z"^^xsd:dateTime .'
    (folder / "data.ttl").write_text(TURTLE_PREFIXES + data)
    graph = store.add(data + ' :old :p 2.50, 52.520008123456e0, "0.1"^^xsd:float .', as_written=True)
    sparqlsilk.load("data.ttl", graph=graph, replace=True, **store.options)
    assert sorted(subject.removeprefix(EX) for subject, _, _ in store.triples(graph)) == list("abcd")


@pytest.mark.parametrize(
    ("metric", "typed", "plain"),
    [
        ("num", "1.0E3", "1000"),
        ("num", "52.520008123456e0", "52.520008123456"),
        ("date", '"-0044-03-15"^^xsd:date', "-0044-03-15"),
        ("date", '"0999"^^xsd:gYear', "0999-01-01"),
        ("dateTime", '"2001-01-01T10:00:05.500+02:00"^^xsd:dateTime', "2001-01-01T08:00:05Z"),
        ("wgs84", '"Point(13.4 52.5)"^^<http://www.opengis.net/ont/geosparql#wktLiteral>', "52.5 13.4"),
    ],
)
def test_typed_literals_keep_their_value(store, folder, metric, typed, plain):
    graphs = sides(store, f':a1 a :Thing; :name "{plain}" .', f":b1 a :Thing; :name {typed} .")
    spec = write_spec(folder, interlink(compare(metric)))
    assert short(sparqlsilk.link(spec, pushdown="always", **graphs, **store.options).pairs()) == {"a1-b1"}


def test_loading_a_malformed_file_changes_nothing(store, folder, monkeypatch):
    monkeypatch.setattr("sparqlsilk.stores.loading._BATCH_CHARACTERS", 10)
    graph = store.add(LEFT)
    (folder / "bad.ttl").write_text(TURTLE_PREFIXES + RIGHT + ":b4 :name .")
    result = run("load", "bad.ttl", *store.flags, "--graph", graph, "--replace")
    assert (result.exit_code, result.stderr[:36]) == (2, "error: bad.ttl:3: not valid Turtle: ")
    assert store.size(graph) == 6
    assert store.scratch_graphs() == []
