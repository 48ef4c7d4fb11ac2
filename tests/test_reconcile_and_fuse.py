"""Code lists and fusion."""

import random

import pytest

import sparqlsilk
from tests.support import EX, SAME_AS, TURTLE_PREFIXES, fresh_graph, run

PREFIXES = {"prefixes": {"ex": EX}}
CODES = """@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
:scheme a skos:ConceptScheme; skos:prefLabel "Procedures" .
:open skos:inScheme :scheme; skos:notation "OPEN1"; skos:prefLabel "Otevřené řízení"@cs; skos:altLabel "public", "bid" .
:limited skos:inScheme :scheme; skos:notation "RESTR"; skos:prefLabel "Restricted tier 1", "public";
  skos:altLabel "bid" .
:odd skos:inScheme :scheme; skos:notation "2";
  skos:altLabel "Negotiated with publication", "< 5 years", "A+", "Phase II trial" .
:foreign skos:prefLabel "Elsewhere" .
"""
VALUES = {
    "OPEN1": ("exact", "open"),
    "Otevřené řízení": ("exact", "open"),
    "public": ("exact", "limited"),
    " OTEVRENE  RIZENI.": ("fuzzy", "open"),
    "restriced tier 1": ("fuzzy", "limited"),
    "bid": ("ambiguous", "limited open"),
    "Restricted tier 2": ("unmatched", ""),
    **dict.fromkeys(["Negotiated without publication", "> 5 years", "A-", "-2", "Phase III trial"], ("unmatched", "")),
    "RESTO": ("unmatched", ""),
    "Procedures": ("unmatched", ""),
    "Elsewhere": ("unmatched", ""),
    "": ("unmatched", ""),
}


def bare(triples):
    return {tuple(term.removeprefix(EX) for term in triple) for triple in triples}


def test_reconcile(store):
    data = "".join(f':c{n} :kind "{v}"; :note "{v}" . :d{n} :kind "{v}"@cs .\n' for n, v in enumerate(VALUES))
    graph, into = store.add(data + ":e :kind :open ."), fresh_graph()
    before, options = store.triples(graph), {"property": "ex:kind", "scheme": "ex:scheme", **PREFIXES, **store.options}

    report = sparqlsilk.reconcile(graph=graph, codes_graph=store.add(CODES), into=into, **options)

    assert {m.value: (m.status, " ".join(m.concepts).replace(EX, "")) for m in report.values} == VALUES
    assert {match.uses for match in report.values} == {2}
    mapped = {value: concept for value, (status, concept) in VALUES.items() if status in ("exact", "fuzzy")}
    assert bare(store.triples(into)) == {(s, p, mapped.get(o, o) if p == "kind" else o) for s, p, o in bare(before)}
    assert store.triples(graph) == before
    assert store.scratch_graphs() == []


def test_the_reconcile_command(folder):
    (folder / "codes.ttl").write_text(TURTLE_PREFIXES + CODES, "utf-8")
    (folder / "data.ttl").write_text(TURTLE_PREFIXES + ':a :kind "OPEN1" . :b :kind "other" .')
    result = run("reconcile", "data.ttl", "--codes", "codes.ttl", "--property", f"{EX}kind", "-o", "out.nt")
    assert result.stderr == 'warning: "other" (1 use) is unmatched\n2 values: 1 exact, 1 unmatched\n'
    assert (folder / "out.nt").read_text() == f'<{EX}a> <{EX}kind> <{EX}open> .\n<{EX}b> <{EX}kind> "other" .\n'
    assert "no concept" in run("reconcile", "data.ttl", "--property", f"{EX}kind", "--dry-run").stderr


def test_clusters(store):
    pick = random.Random(1)
    names = [f"{pick.choice(['a', 'é', 'ref', 'second'])}{n}" for n in range(80)]
    links = [(pick.choice(names), pick.choice(names)) for _ in range(45)]
    triples = {(pick.choice(names), "knows", pick.choice(names)) for _ in range(100)}
    cluster = {name: {name} for name in names}
    for a, b in links:
        merged = cluster[a] | cluster[b]
        cluster.update(dict.fromkeys(merged, merged))
    chosen = {
        n: min(c, key=lambda m: (not m.startswith("ref"), not m.startswith("second"), m)) for n, c in cluster.items()
    }
    graph, into = store.add("".join(f":{s} :{p} :{o} .\n" for s, p, o in triples)), fresh_graph()
    links_graph = store.add("".join(f":{a} <{SAME_AS}> :{b} .\n" for a, b in links))

    options = {"prefer": ["ex:ref", "ex:second"], "large": 4, **PREFIXES, **store.options}
    report = sparqlsilk.fuse(graph=graph, links_graph=links_graph, into=into, **options)

    assert bare(store.triples(into)) == {(chosen[s], p, chosen[o]) for s, p, o in triples}
    assert report.large == {EX + chosen[n]: len(c) for n, c in cluster.items() if len(c) > 4} != {}
    several = {EX + chosen[n] for n, c in cluster.items() if sum(m.startswith("ref") for m in c) > 1}
    assert report.several_references.keys() == several != set()
    assert (bare(store.triples(graph)), store.size(links_graph)) == (triples, len(set(links)))
    assert store.scratch_graphs() == []


MODIFIED = "<http://purl.org/dc/terms/modified>"
FIRST = f""":a :name "Brně"; :size 9.50; :on "2001-01-01T00:30:00+01:00"^^xsd:dateTime; :in :x; :label "A"@en, "Á"@cs;
  {MODIFIED} "2020-01-01"^^xsd:date . :alone :name "one", "two" ."""
SECOND = f""":b :name "Brno město"; :size 10; :on "2000-12-31T23:45:00Z"^^xsd:dateTime; :in :y1; :label "BB"@en;
  {MODIFIED} "2019"^^xsd:gYear; <{SAME_AS}> :a .
:c :name "Brno"; :size "unknown"; :in :y2; {MODIFIED} "2021-01-01"^^xsd:date; <{SAME_AS}> :b .
:d :name "Brno"; <{SAME_AS}> :c . :y1 <{SAME_AS}> :y2 ."""


@pytest.mark.parametrize(
    ("policies", "expected"),
    [
        ("name=all size=min in=frequent", "name=Brně|Brno město|Brno size=9.5 in=y1"),
        ("name=prefer size=max label=longest", "name=Brně size=10 label=BB|Á"),
        ("name=frequent on=max size=latest", "name=Brno on=2000-12-31T23:45:00Z size=unknown"),
        ("name=longest on=latest", "name=Brno město on=2001-01-01T00:30:00+01:00"),
    ],
)
def test_policies(store, policies, expected):
    into, chosen = fresh_graph(), {f"ex:{name}": policy for name, policy in (p.split("=") for p in policies.split())}
    graphs = [store.add(FIRST, as_written=True), store.add(SECOND)]
    sparqlsilk.fuse(graph=graphs, policies=chosen, into=into, **PREFIXES, **store.options)
    triples = bare(store.triples(into))
    found = {name[3:]: {o for s, p, o in triples if (s, p) == ("a", name[3:])} for name in chosen}
    parts = expected.replace("Brno m", "Brno_m").split()
    assert found == {name: set(values.replace("_", " ").split("|")) for name, values in (p.split("=") for p in parts)}
    assert {("alone", "name", "one"), ("alone", "name", "two")} <= triples
    assert not [triple for triple in triples if triple[1] == SAME_AS]


def test_a_misspelt_graph_replaces_nothing(store):
    data, into = store.add(":a :p :b ."), store.add(":earlier :p :result .")
    for arguments in (["hash-bnodes"], ["keys", "--axioms"], ["fuse", "--graph", data]):
        result = run(*arguments, *store.flags, "--graph", "urn:typo", "--into", into, "--replace")
        assert (result.exit_code, result.stderr[:27]) == (2, "error: <urn:typo> is empty,")
    assert bare(store.triples(into)) == {("earlier", "p", "result")}


def test_the_fuse_command(folder):
    (folder / "a.ttl").write_text(TURTLE_PREFIXES + ':a :name "short" .')
    (folder / "b.ttl").write_text(TURTLE_PREFIXES + ':b :name "the longer" .')
    (folder / "links.csv").write_text(f"source,target\n{EX}a,{EX}b\n")
    arguments = ["fuse", "a.ttl", "b.ttl", "--links", "links.csv", "-o", "out.nt", "--prefer", EX]
    result = run(*arguments, "--policy", f"{EX}name=longest")
    assert (folder / "out.nt").read_text() == f'<{EX}a> <{EX}name> "the longer" .\n'
    assert result.stderr.startswith(f"warning: one cluster has the reference identities {EX}a, {EX}b\nFused 2 entities")
    assert 'did you mean "longest"' in run(*arguments, "--policy", f"{EX}name=longst").stderr
    assert "must be another graph" in run("fuse", "--store", "db", "--graph", "urn:a", "--into", "urn:a").stderr
