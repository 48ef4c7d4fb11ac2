"""Links from keys and from contained descriptions, against plain Python."""

import random
from collections import defaultdict
from hashlib import sha1
from itertools import product

import pytest

import sparqlsilk
from tests.support import EX, TURTLE_PREFIXES, fresh_graph, run, short

PREFIXES = {"prefixes": {"ex": EX}}
OWL = "@prefix owl: <http://www.w3.org/2002/07/owl#> ."


def random_entities(seed, values, share):
    pick = random.Random(seed)
    return {
        f"e{n}{pick.choice(['', 'é'])}": {(p, pick.choice(values)) for p in "aabcd" if pick.random() < share}
        for n in range(60)
    }


def turtle(entities):
    return "".join(f':{entity} :{p} "{v}" .\n' for entity, pairs in entities.items() for p, v in pairs)


@pytest.mark.parametrize("key", ["a", "bc", "acd"])
def test_keys(store, key):
    entities = random_entities(1, ["\u00a0", "00000000", "Zürich", "東京", *"uvwx"[: 6 // len(key)]], 0.8)
    groups = defaultdict(list)
    for entity, pairs in sorted(entities.items()):
        for values in product(*([v for p, v in pairs if p == name] for name in key)):
            groups[values].append(entity)
    bad = {v: len(g) for v, g in groups.items() if len(g) > 1 and (len(g) > 11 or set(v) <= {"\u00a0", "00000000"})}
    graph, into = store.add(turtle(entities)), fresh_graph()

    text = ", ".join(f"ex:{name}" for name in key)
    report = sparqlsilk.keys(graph=graph, key=[text], max_group=11, into=into, **PREFIXES, **store.options).report

    expected = {f"{other}-{group[0]}" for values, group in groups.items() if values not in bad for other in group[1:]}
    assert short(store.pairs(into)) == expected != set()
    assert {skipped.values: skipped.entities for skipped in report.skipped} == bad
    assert store.scratch_graphs() == []


DATA = """
:c1 :award [ :bidder :x1, :x2 ]; :authority :m1, :m2, :m3 . [ :authority :n1, :n2 ] .
:p1 :id "5"^^:a . :p2 :id "5"^^:b . :p3 :id 1.50 . :p4 :id 1.5 . :p5 :id "é" . :p6 :id "é"^^xsd:string .
:l1 a :Lot; :of :c1; :number 0 . :l2 a :Lot; :of :c1; :number 0 . :l3 a :Lot; :of :c1; :number 2 .
:l4 :of :c1; :number 0 .
"""


def test_paths_and_axioms(store):
    axioms = (
        ":id a owl:InverseFunctionalProperty . :authority a owl:FunctionalProperty . :Lot owl:hasKey (:of :number) ."
    )
    graph = store.add(OWL + DATA + axioms, as_written=True)

    def links(**options):
        return short(sparqlsilk.keys(graph=graph, **options, **PREFIXES, **store.options).links.pairs())

    assert links(key=[r"\ex:bidder\ex:award"]) == {"x2-x1"}
    assert links(key=[f"{EX}number,{EX}of"], classes=["ex:Lot"]) == {"l2-l1"}
    assert links(axioms=True) == {"p4-p3", "p6-p5", "m2-m1", "m3-m1", "n2-n1", "l2-l1"}


def test_minted_iris_depend_on_the_key_alone(store, folder):
    (folder / "data.ttl").write_text(TURTLE_PREFIXES + DATA, "utf-8")
    from_file = sparqlsilk.keys("data.ttl", key=["ex:of, ex:number"], mint="urn:lot:", **PREFIXES).links
    options = {"graph": store.add(DATA), "key": [f"{EX}number, {EX}of"], "mint": "urn:lot:"}
    assert sparqlsilk.keys(**options, **store.options).links == from_file
    minted = [link.target for link in from_file]
    assert minted[0] == minted[1] == minted[3] != minted[2]

    def sha(text):
        return sha1(text.encode()).hexdigest()

    values = sha("^^http://www.w3.org/2001/XMLSchema#integer 0") + sha(f"I {EX}c1")
    assert minted[0] == "urn:lot:" + sha(sha(f"/<{EX}number>, /<{EX}of>") + sha(values))


@pytest.mark.parametrize("seed", [1, 2])
def test_subsets(store, seed):
    entities = {name: pairs for name, pairs in random_entities(seed, ["é", "v", "w"], 0.6).items() if pairs}
    described = {name: pairs for name, pairs in entities.items() if any(p == "a" for p, _ in pairs)}
    links, ambiguous, too_common = set(), {}, []
    for name, pairs in sorted(described.items()):
        if len(pairs) < 2:
            continue
        if min(sum(pair in others for others in described.values()) for pair in pairs) > 14:
            too_common.append(EX + name)
            continue
        above = {frozenset(others) for others in described.values() if others >= pairs}
        tops = sorted(
            min(n for n in described if described[n] == top) for top in above if not any(top < o for o in above)
        )
        if len(tops) > 1:
            ambiguous[EX + name] = tuple(EX + top for top in tops)
        elif tops != [name]:
            links.add(f"{name}-{tops[0]}")

    options = {"subsets": True, "require": ["ex:a"], "min_pairs": 2, "max_group": 14}
    result = sparqlsilk.keys(graph=store.add(turtle(entities)), **options, **PREFIXES, **store.options)

    assert short(result.links.pairs()) == links != set()
    assert result.report.ambiguous == ambiguous != {}
    assert list(result.report.too_common) == too_common


def test_the_command(folder):
    (folder / "data.ttl").write_text(TURTLE_PREFIXES + ':a :id "1" . :b :id "1" . :c :id "" . :d :id "" .')
    result = run("keys", "data.ttl", "--prefix", f"ex={EX}", "--key", "ex:id", "--key", "ex:di", "--report", "r.json")
    assert result.stdout == f"<{EX}b> <http://www.w3.org/2002/07/owl#sameAs> <{EX}a> .\n"
    assert result.stderr.splitlines() == [
        f"warning: no entity has the key /<{EX}di>",
        f'warning: skipped "", which 2 entities share for /<{EX}id>',
        "Found 1 link",
    ]
    assert run("keys", "data.ttl", "--key", f"{EX}id", "-o", "links.tsv").stdout == ""
    assert short(sparqlsilk.read_links("links.tsv").pairs()) == {"b-a"}
    assert "is read by this run" in run("keys", "data.ttl", "--axioms", "-o", "data.ttl").stderr
    (folder / "graphs.trig").write_text("<urn:g> { <urn:a> <urn:id> 1 }")
    assert "has named graphs" in run("keys", "graphs.trig", "--axioms").stderr
    assert run("keys", "data.ttl").exit_code == 2
