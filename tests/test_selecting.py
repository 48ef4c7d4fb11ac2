"""Restrictions and paths select the same in every store."""

import pytest

import sparqlsilk
from sparqlsilk import SpecBuilder
from tests.support import EX

DATA = """
:bern a :City; :name "Bern"@de, "Berne"@fr, "Bern"; :in :ch; :size 134000; :kind "capital" .
:zurich a :City; :name "Zürich"@de-CH; :in :ch; :size "421000"; :kind "größte"^^xsd:string; :at [ :zip "8000" ] .
:wien a :City, :State; :name "Wien"^^xsd:string; :in :at; :size 1.9e6; :kind "capital"^^xsd:string .
:ch :code "CH"; :motto "é a" . :at :code "AT"^^xsd:string, "A"@de; :motto "東京" .
:aare :through :bern; :name "Aare" .
[] a :City; :name "Nowhere" .
"""
PROBES = ["Bern", "Berne", "Zürich", "Wien", "Aare", "Nowhere", "CH", "AT", "A", "8000", f"{EX}bern", f"{EX}ch"]
CITIES = "?a a ex:City"


@pytest.fixture(scope="module")
def graphs():
    return {}


@pytest.fixture
def select(store, graphs):
    """Gives "entity:value" for each probe value that a path reaches, by linking to the probes."""
    if store.kind not in graphs:
        probes = "".join(f':{number} :text "{text}" .' for number, text in enumerate(PROBES))
        graphs[store.kind] = store.add(DATA, as_written=True), store.add(probes)
    sides = dict(zip(("source_graph", "target_graph"), graphs[store.kind], strict=True))

    def found(restriction, path, pushdown):
        build = SpecBuilder({"ex": EX})
        entities = {"source": build.entities("", restriction), "target": build.entities("")}
        spec = build.interlink("probe", **entities, rule=build.compare("equality", path, "ex:text")).spec()
        links = sparqlsilk.link(spec, pushdown=pushdown, **sides, **store.options)
        assert pushdown == "never" or links.report.interlinks[0].method == ("an exact-key join in the store",)
        return {f"{source}:{PROBES[int(target.removeprefix(EX))]}".replace(EX, "") for source, target in links.pairs()}

    def both_ways(restriction, path):
        fetched = found(restriction, path, "never")
        assert fetched == found(restriction, path, "always")
        return fetched

    return both_ways


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("?a", "bern:bern"),
        ("", "bern:bern"),
        ("?a/ex:name", "bern:Bern bern:Berne zurich:Zürich wien:Wien"),
        (f"/<{EX}in>", "bern:ch zurich:ch"),
        ("ex:in/ex:code", "bern:CH zurich:CH wien:AT wien:A"),
        (r"?a\ex:through/ex:name", "bern:Aare"),
        (r"?a/ex:in\ex:in/ex:name[@lang = 'fr']", "bern:Berne zurich:Berne"),
        ("?a/ex:at/ex:zip", "zurich:8000"),
        ("?a/ex:name[@lang='de']", "bern:Bern"),
        ("?a/ex:name[@lang = 'de-CH']", "zurich:Zürich"),
        ("?a/ex:name@fr", "bern:Berne"),
        ("?a/ex:name[@lang = '']", "bern:Bern wien:Wien"),
        ("?a/ex:name[@lang != '']", "bern:Bern bern:Berne zurich:Zürich"),
        ("?a/ex:in[@lang != 'en']", ""),
        ('?a/ex:in[ex:code = "AT"]/ex:code', "wien:AT wien:A"),
        ('?a/ex:in[ex:code="A"]/ex:code', ""),
        ("?a/ex:in[ex:code != 'CH']/ex:code", "wien:AT wien:A"),
        ('?a/ex:in[ex:code > "B"]/ex:code', "bern:CH zurich:CH"),
        ('?a/ex:in[ex:motto > "é b"]/ex:code', "wien:AT wien:A"),
        ('?a/ex:in[ex:motto <= "é a"]/ex:code', "bern:CH zurich:CH"),
        ('?a[ex:kind = "größte"]/ex:name', "zurich:Zürich"),
        ('?a[ex:kind != "größte"]/ex:name', "bern:Bern bern:Berne wien:Wien"),
        ('?a[ex:kind != "a\u2028b"]/ex:name', "bern:Bern bern:Berne zurich:Zürich wien:Wien"),
        ("?a[ex:size >= 421000]/ex:name", "zurich:Zürich wien:Wien"),
        ("?a[ex:size < 2e5]", "bern:bern"),
        ("?a[ex:name != 5]", ""),
        ("?a[ex:in = ex:at]/ex:name", "wien:Wien"),
        (f"?a[ex:in != <{EX}ch>][ex:size > 0]/ex:name", "wien:Wien"),
    ],
)
def test_paths(select, path, expected):
    assert select(CITIES, path) == set(expected.split())


@pytest.mark.parametrize(
    ("restriction", "expected"),
    [
        ("", "bern zurich wien aare"),
        ("?a a ex:City, ex:State .", "wien"),
        ("{ ?a a ex:State } UNION { ?a ex:through [] } .", "wien aare"),
        ("?a ex:in ?s . ?s ex:code ?value . # a } comment\n?a ex:name ?v1", "bern zurich wien"),
        ("?a ex:in _:c . _:c ex:code 'CH'", "bern zurich"),
        ("?a ex:in/ex:code 'AT'", "wien"),
        ('?a ex:kind "capital"', "bern wien"),
        ('?a ex:kind "capital"^^xsd:string ; a ex:City', "bern wien"),
        ('?a ex:kind "größte"', "zurich"),
        ('?a ex:name "Berne"@fr', "bern"),
        ('?a ex:kind ?k FILTER(?k = "capital")', "bern wien"),
        ('?a ex:kind ?k FILTER(?k != "capital" && ?k != "x")', "zurich"),
        ('?a ex:kind ?k FILTER(?k IN ("capital", "größte"))', "bern zurich wien"),
        ('?a ex:kind ?k VALUES ?k { "größte" "x" }', "zurich"),
        ('?a a ex:City FILTER NOT EXISTS { ?a ex:kind "capital" }', "zurich"),
        ("?a a ex:City MINUS { ?a a ex:State }", "bern zurich"),
        ("?a ex:name ?n FILTER(LANG(?n) = 'fr')", "bern"),
        ("?a ex:name ?n FILTER REGEX(STR(?n), '^Z.rich$')", "zurich"),
        ("?a ex:name ?n FILTER(SUBSTR(REPLACE(LCASE(STR(?n)), '[^a-z]', ''), 1, 4) = 'zric')", "zurich"),
        (
            "?a ex:name ?n FILTER(SUBSTR(REPLACE(REPLACE(LCASE(STR(?n)), 'x', ''), '[^a-z]', ''), 1, 4) = 'zric')",
            "zurich",
        ),
        ("?a a ex:State ;", "wien"),
        ("{ ?a a ex:State ; } UNION { ?a ex:through [ ex:size ?n ; ] ; . }", "wien aare"),
        ("?city a ex:City OPTIONAL { ?a ex:through ?city }", "aare"),
        ("{ ?a a ex:State } UNION { ?other ex:code ?code }", "wien"),
        ("SELECT ?a { ?a ex:name ?n } GROUP BY ?a HAVING (COUNT(*) > 1)", "bern"),
        ("FILTER(STRENDS(STR(?a), 'aare'))", "aare"),
        ("VALUES ?a { ex:wien ex:aare }", "wien aare"),
        (r"""?a ex:name ?n FILTER(STR(?n) != "\\u0022 } \" }" && STR(?n) = 'Aare')""", "aare"),
    ],
)
def test_restrictions(select, restriction, expected):
    assert {found.partition(":")[0] for found in select(restriction, "ex:name")} == set(expected.split())
