"""SPARQL 1.1 property paths give the same values on every store."""

import pyoxigraph as ox
import pytest

import sparqlsilk
from tests.support import EX, TURTLE_PREFIXES, interlink, short, things, write_spec

DATA = """
:a a :Thing; :up :b; :name "A"@en-GB; <http://example.org/x_(y)> "X" .
:b a :Thing; :up :c; :alias "B" .
:c :up :a, :d; :name "C"@de; :size 5 . :d :name "D" .
:y a :Thing; :up [ :up :d ] . :z a :Thing; :name "Z" .
"""
ENDS = {name: f"{EX}{name}" for name in "abcdyz"} | {
    name: name for name in ("A", "B", "C", "D", "X", "Z", "de", "en-gb")
}
# A path as it stands in a spec, and as a SPARQL pattern from ?s to ?v.
PATHS = [
    *(
        (f"?a/{path}", f"?s {path} ?v")
        for path in (
            *("ex:up+", "ex:up*", "ex:up?", "^ex:up", "^ex:up+", "(ex:up/ex:up)+", "(ex:up|^ex:up)+", "^(ex:up/ex:up)"),
            *("ex:name|ex:alias", "ex:up/ex:name|ex:alias", "ex:up*/(ex:name|ex:alias)", "(ex:up+|ex:alias)/ex:name"),
            *("!(a|ex:up)", "!^ex:name", "!(ex:name|^ex:alias)"),
        )
    ),
    ("?a\\ex:up+/ex:name", "?s ^ex:up+/ex:name ?v"),
    ("ex:up+/ex:name[@lang = 'de']", "?s ex:up+/ex:name ?v FILTER(LANG(?v) = 'de')"),
    ("?a/ex:up+[ex:size > 4]/ex:name", "?s ex:up+ ?x . ?x ex:size 5; ex:name ?v"),
    ("?a/ex:x_(y)", f"?s <{EX}x_(y)> ?v"),
    ("?a/ex:name/#lang", "?s ex:name ?x BIND(LCASE(LANG(?x)) AS ?v)"),
    ("?a/ex:up*/ex:name/#lang", "?s ex:up*/ex:name ?x BIND(LCASE(LANG(?x)) AS ?v)"),
    ("?a/ex:name/#text", "?s ex:name ?v"),
]


def expected(pattern):
    reference = ox.Store()
    reference.load(TURTLE_PREFIXES + DATA, ox.RdfFormat.TURTLE)
    rows = reference.query(f"PREFIX ex: <{EX}> SELECT ?s ?v {{ ?s a ex:Thing . {pattern} }}")
    return {f"{s.value.removeprefix(EX)}-{name}" for s, v in rows for name, end in ENDS.items() if v.value == end}


@pytest.mark.parametrize("pushdown", ["always", "never"])
def test_paths(store, folder, pushdown):
    sides = {"source_graph": store.add(DATA), "target_graph": store.add(things(**ENDS))}
    for path, pattern in PATHS:
        rule = f'<Compare metric="equality"><Input path="{path}"/><Input path="?b/ex:name"/></Compare>'
        links = sparqlsilk.link(write_spec(folder, interlink(rule)), pushdown=pushdown, **sides, **store.options)
        assert short(links.pairs()) == expected(pattern) != set(), path
        assert "joined in Python, because" not in str(links.report.interlinks[0].method), path


@pytest.mark.parametrize(("counts", "sources"), [("{2}", "b"), ("{1,2}", "bc"), ("{0,1}", "cd"), ("{2,}", "ab")])
def test_counted_steps_in_a_restriction(store, folder, counts, sources):
    chain = store.add(things(**dict.fromkeys("abcd", "x")) + ":a :up :b . :b :up :c . :c :up :d .")
    spec = write_spec(
        folder, interlink().replace("?a a ex:Thing", f"?a a ex:Thing ; ex:up{counts} ex:d"), right=things(t="x")
    )
    assert short(sparqlsilk.link(spec, source_graph=chain, **store.options).pairs()) == {f"{s}-t" for s in sources}
