import json
from hashlib import sha256

import pytest

import sparqlsilk
from sparqlsilk import InputError
from tests.proxy import proxy
from tests.support import EX, FUZZY, SAME_AS, fresh_graph, run, sides, write_spec

PREFIXES = """PREFIX void: <http://rdfs.org/ns/void#> PREFIX dcterms: <http://purl.org/dc/terms/>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX prov: <http://www.w3.org/ns/prov#>
PREFIX align: <http://knowledgeweb.semanticweb.org/heterogeneity/alignment#>
PREFIX sd: <http://www.w3.org/ns/sparql-service-description#>"""


def test_doctor(server, folder):
    result = run("doctor", *server.flags, "--report", "doctor.json")
    found = json.loads((folder / "doctor.json").read_text())
    expected = {"fuseki": ("Fuseki", None), "virtuoso": ("Virtuoso", 10_000)}[server.kind]
    assert (found["kind"], found["row_cap"], found["takes_updates"]) == (*expected, True)
    assert "exact-key joins" in result.stdout
    assert server.scratch_graphs() == []


def test_doctor_on_a_read_only_endpoint_with_a_silent_cap(server):
    def refuse_updates(exchange):
        if exchange.writes:
            exchange.answer(403, "read-only")

    def cap(exchange):
        exchange.response = b"".join(exchange.response.splitlines(keepends=True)[:501])

    with proxy(server.url, before=refuse_updates, after=cap) as (url, _):
        found = sparqlsilk.doctor(endpoint=url)
    assert (found.row_cap, found.takes_updates) == (500, False)
    assert "read-only" in found.refusal
    assert "exact-key joins" not in found.pushed_down


@pytest.mark.parametrize(("rule", "confidences"), [(None, {"a1": 1}), (FUZZY, {"a1": 1, "a2": 0})])
def test_provenance(store, folder, rule, confidences):
    spec, data, graph, about = write_spec(folder, rule), sides(store), fresh_graph(), store.add(":old :p :q .")
    options = {"graph": graph, "provenance": about, **data, **store.options}
    sparqlsilk.link(spec, **options)
    size = store.size(about)
    sparqlsilk.link(spec, **options)
    assert store.size(about) == size

    linksets = store.rows(f"""{PREFIXES} SELECT ?type ?triples ?source ?hash {{ GRAPH <{about}> {{
        ?set a void:Linkset; sd:name <{graph}>; void:linkPredicate ?type; void:triples ?triples;
             void:subjectsTarget/sd:name ?source; prov:wasDerivedFrom/dcterms:identifier ?hash }} }}""")
    assert linksets == [(SAME_AS, str(len(confidences)), data["source_graph"], sha256(spec.read_bytes()).hexdigest())]
    links = store.rows(f"{PREFIXES} SELECT ?s ?c {{ GRAPH <{about}> {{ [] rdf:subject ?s; align:measure ?c }} }}")
    assert {source.removeprefix(EX): float(confidence) for source, confidence in links} == confidences
    assert store.size(graph) == len(confidences)

    sparqlsilk.link(spec, replace=True, **options)
    assert store.size(about) == size - 1


def test_provenance_needs_a_graph_of_its_own(store, folder):
    data = sides(store)
    with pytest.raises(InputError, match="a graph of its own"):
        sparqlsilk.link(write_spec(folder), provenance=data["source_graph"], **data, **store.options)
