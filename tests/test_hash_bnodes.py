"""Equal blank nodes become one IRI, the same in every store, and nothing is lost on the way."""

import json
import re
from dataclasses import asdict

import pyoxigraph as ox
import pytest

import sparqlsilk
from tests import hash_reference, servers
from tests.proxy import proxy
from tests.support import EX, ROOT, TURTLE_PREFIXES, StoreUnderTest, fresh_graph, run

BASE = "urn:bnode:sha1:"
# Each row is one value in several spellings. No two rows are the same.
VALUES = [
    ['"a"', '"a"^^xsd:string'],
    ['"a"@en'],
    ['"a"@en-GB', '"a"@EN-gb'],
    ['"a"^^:kg'],
    ['"a"^^:lb'],
    ['"1.50"^^:eur'],
    ['"1.5"^^:eur'],
    [":a"],
    [f'"{EX}a"'],
    [f'"{EX}a"^^xsd:anyURI'],
    ['""'],
    [f'"a\\n{EX}v I b"'],
    ['"Zürich 東京 😀"'],
    ['"é"@fr'],
    ['"é"^^:é'],
    [":é"],
    ["1.5", "1.50", '"+01.500"^^xsd:decimal'],
    ["100.0", '"100"^^xsd:decimal'],
    ["-0.05", '"-.050"^^xsd:decimal'],
    ["100", '"0100"^^xsd:int', '"100"^^xsd:nonNegativeInteger'],
    ['"100"'],
    ["1.0E2", "100e0"],
    ["52.520008123456e0"],
    ['"1.5"^^xsd:float'],
    ["true", '"1"^^xsd:boolean'],
    ['"2001-01-01T10:00:05.500+00:00"^^xsd:dateTime', '"2001-01-01T10:00:05.5Z"^^xsd:dateTime'],
    ['"2001-01-01T10:00:00.000+02:00"^^xsd:dateTime', '"2001-01-01T10:00:00+02:00"^^xsd:dateTime'],
    ['"2001-01-01+00:00"^^xsd:date', '"2001-01-01Z"^^xsd:date'],
    ['"2001-01-01"^^xsd:date'],
]
SPELLINGS = "".join(f":row{n} :has [ :v {value} ] .\n" for n, row in enumerate(VALUES) for value in row)
NESTED = """
:a :at [ :street "Höheweg"; :geo [ :lat "46.6" ]; :tag [ :v "x" ], [ :v "x" ] ] .
:b :at [ :tag [ :v "x" ]; :geo [ :lat "46.6" ]; :street "Höheweg" ] .
:c :at [ :street "Höheweg"; :geo [ :lat "46.7" ] ] ; :price [ :amount 1.50 ] .
[ :street "alone" ] .
"""
AWKWARD = """
:a :at [ a :Address; :street "x" ], [ a :Address; :street "x" ], [ a :Address ], [ a :Address ], [], [ :street "x" ] .
_:one a :Address; :street "x"; :next _:two . _:two a :Address; :street "x"; :next _:one .
_:self a :Address; :street "x"; :next _:self .
:b :at [ a :Address; :street "y"; :near _:one ], [ a :Address; :street "y"; :near [] ] .
"""


def expected(turtle):
    return hash_reference.hashed(TURTLE_PREFIXES + turtle, BASE)


def with_property(triples, name):
    return {triple for triple in triples if triple[1] == EX + name}


def blank_nodes(store, graph):
    pattern = f"GRAPH <{graph}> {{ {{ ?b ?p ?o }} UNION {{ ?s ?p ?b }} }} FILTER(isBlank(?b))"
    return int(store.rows(f"SELECT (COUNT(DISTINCT ?b) AS ?n) {{ {pattern} }}")[0][0])


def assert_one_iri_for_each_value(store):
    graph = store.add(SPELLINGS, as_written=True)
    report = sparqlsilk.hash_bnodes(graph=graph, **store.options)
    assert with_property(store.triples(graph), "has") == with_property(expected(SPELLINGS), "has")
    assert (report.blank_nodes, report.iris, report.rounds) == (sum(map(len, VALUES)), len(VALUES), 1)
    assert blank_nodes(store, graph) == 0


def test_one_iri_for_each_value(store):
    assert_one_iri_for_each_value(store)


def test_the_same_iris_where_fuseki_keeps_every_spelling(folder):
    if not servers.fuseki_jar():
        servers.unavailable("needs the Fuseki jar")
    with servers.local_fuseki(folder, "--mem") as server:
        url = server.url
        assert_one_iri_for_each_value(StoreUnderTest("fuseki", {"endpoint": url}))


def test_the_documented_vectors(store):
    vectors = re.findall(r"^\| `(\[.*\])` \| `(\w{40})` \|$", (ROOT / "docs/blank-nodes.md").read_text("utf-8"), re.M)
    turtle = "".join(f":{n} :has {node} .\n" for n, (node, _) in enumerate(vectors))
    graph = store.add(turtle)
    sparqlsilk.hash_bnodes(graph=graph, **store.options)
    documented = {(f"{EX}{n}", f"{EX}has", BASE + digest) for n, (_, digest) in enumerate(vectors)}
    assert len(documented) >= 6
    assert with_property(store.triples(graph), "has") == with_property(expected(turtle), "has") == documented


def test_nested_nodes_and_a_second_run(store):
    graph, other = store.add(NESTED, as_written=True), store.add(NESTED)
    first = sparqlsilk.hash_bnodes(graph=graph, **store.options)
    second = sparqlsilk.hash_bnodes(graph=graph, **store.options)
    assert store.triples(graph) == {tuple(text.replace("1.50", "1.5") for text in t) for t in expected(NESTED)}
    assert (first.blank_nodes, first.merged, first.rounds, first.shared, second.blank_nodes) == (11, 4, 2, 0, 0)
    assert blank_nodes(store, other) == 11
    assert store.scratch_graphs() == []


def test_a_long_list_takes_few_rounds(store):
    members = " ".join(f'"é{n}"' for n in range(1000))
    turtle = f':a :list ({members}) . :b :list ("other" {members}) . :c :has [ :v "leaf" ] .'
    graph = store.add(turtle)
    report = sparqlsilk.hash_bnodes(graph=graph, **store.options)
    assert store.triples(graph) == expected(turtle)
    assert (report.merged, report.rounds) == (1000, 1)


@pytest.mark.parametrize("unique", [False, True])
def test_what_is_never_merged(store, unique):
    graph = store.add(AWKWARD)
    size, minimum = store.size(graph), {"classes": [f"{EX}Address", f"{EX}Site"], "require": [f"{EX}street"]}

    report = asdict(sparqlsilk.hash_bnodes(graph=graph, unique=unique, **minimum, **store.options))

    counts = {"blank_nodes": 12, "merged": 1, "under_described": 3, "empty": 2, "in_cycles": 3, "above_others": 2}
    assert report.items() >= (counts | {"made_unique": 10 * unique}).items()
    assert store.size(graph) == size - 3
    assert blank_nodes(store, graph) == (0 if unique else 10)


def test_dry_run_and_into_leave_the_input(store):
    graph, into = store.add(NESTED, as_written=True), store.add(":old :p :q .")
    dry = run("hash-bnodes", *store.flags, "--graph", graph, "--into", into, "--dry-run")
    assert dry.stderr == "11 blank nodes found\n11 would be hashed to 7 IRIs: 4 would be merged away\n"
    assert store.size(into) == 1

    assert run("hash-bnodes", *store.flags, "--graph", graph, "--into", into, "--replace").exit_code == 0

    assert {t[:2] for t in store.triples(into)} == {t[:2] for t in expected(NESTED)}
    assert blank_nodes(store, graph) == 11


def test_a_node_shared_with_another_graph_is_reported(store):
    graph, other = store.add(':a :at [ :v "x" ], [ :v "y" ] . :b :at [] .'), fresh_graph()
    sparqlsilk.hash_bnodes(graph=graph, into=other, require=[f"{EX}absent"], **store.options)
    result = run("hash-bnodes", *store.flags, "--graph", graph, "--quiet")
    assert result.stderr == "warning: other graphs use 2 rewritten nodes too, and keep the blank node\n"
    assert blank_nodes(store, other) == 3


def test_killed_between_any_two_updates(server):
    turtle = NESTED + ':d :list ("a" "b" "c" "d" "e" "f" "g" "h") .'
    whole = {triple[:2] for triple in expected(turtle)}
    for last in range(100):
        graph = server.add(turtle, as_written=True)

        def die(exchange, last=last):
            # A killed client cleans nothing up either.
            if sum(earlier.writes for earlier in exchanges) > last:
                exchange.answer(503, "gone")

        with proxy(server.url, before=die) as (url, exchanges):
            finished = run("hash-bnodes", "--endpoint", url, "--graph", graph, "--retries", 0).exit_code == 0
        assert blank_nodes(server, graph) in (0, 19)
        sparqlsilk.hash_bnodes(graph=graph, **server.options)
        assert {triple[:2] for triple in server.triples(graph)} == whole
        if finished:
            break
    assert 5 < last < 60
    assert server.scratch_graphs() == []


@pytest.mark.parametrize("extension", ["nt", "ttl", "rdf"])
def test_files(folder, extension):
    (folder / "in.ttl").write_text(TURTLE_PREFIXES + NESTED.replace("1.50", "1.5"), "utf-8")
    assert run("hash-bnodes", "in.ttl", "-o", f"out.{extension}", "--report", "r.json").exit_code == 0
    written = {(q.subject.value, q.predicate.value, q.object.value) for q in ox.parse(path=f"out.{extension}")}
    assert written == expected(NESTED.replace("1.50", "1.5"))
    assert json.loads((folder / "r.json").read_text())["merged"] == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give either a file"),
        ("in.ttl", "give -o FILE"),
        ("in.ttl -o out.nt --store db", "give either a file"),
        ("in.ttl -o out.nq", "out.nq: cannot be written in that format"),
        ("in.ttl -o out.nt --require ex:street", 'unknown prefix "ex"'),
        ("in.ttl -o out.nt --base here", "no absolute IRI"),
        ("bad.ttl -o out.nt", "bad.ttl:1: not valid Turtle"),
        ("--store db --graph urn:g", "db: no such store"),
        ("--store db --graph urn:g --into urn:g", "must be another graph"),
    ],
)
def test_bad_input(folder, arguments, message):
    (folder / "in.ttl").write_text("[] a [] .")
    (folder / "bad.ttl").write_text("[] a")
    result = run("hash-bnodes", *arguments.split())
    assert result.exit_code == 2
    assert message in result.stderr
    assert sorted(file.name for file in folder.iterdir()) == ["bad.ttl", "in.ttl"]
