"""Inference and validation by LinkML schemas."""

import json
import re

import pyoxigraph as ox
import pytest
import rdflib
import yaml

import sparqlsilk
from sparqlsilk import InputError
from tests.support import EX, ROOT, TURTLE_PREFIXES, edit, fresh_graph, run, short

LIBRARY = ROOT / "examples/library"
SCHEMA = f"""id: {EX}
name: test
imports: [linkml:types]
prefixes: {{ex: '{EX}', linkml: 'https://w3id.org/linkml/', rdf: 'http://www.w3.org/1999/02/22-rdf-syntax-ns#'}}
default_prefix: ex
default_range: string
classes:
  Named: {{mixin: true}}
  Thing:
    mixins: [Named]
    slots: [id, code, debt, born, is_old, tags, colour, near, part_of, same, touches, owner]
    unique_keys: {{by_code: {{unique_key_slots: [code, born]}}}}
  Tool: {{is_a: Thing}}
  Owner: {{slots: [id, nickname]}}
  Owned:
    is_a: Thing
    defining_slots: [owner, colour]
    slot_usage: {{colour: {{equals_string: red}}}}
  Claim:
    class_uri: rdf:Statement
    attributes:
      who: {{slot_uri: "rdf:subject", range: Thing}}
      how: {{slot_uri: "rdf:predicate", range: uriorcurie}}
      what: {{slot_uri: "rdf:object", range: Thing}}
slots:
  id: {{identifier: true}}
  nickname: {{required: true}}
  code: {{pattern: '^(?!x)\\w+$'}}
  debt: {{range: float, minimum_value: -2.5, maximum_value: 0}}
  born: {{range: date}}
  is_old: {{range: boolean}}
  tags: {{multivalued: true, maximum_cardinality: 2}}
  colour: {{range: Colour}}
  near: {{range: Thing, multivalued: true, symmetric: true}}
  touches: {{is_a: near}}
  part_of: {{range: Thing, multivalued: true, transitive: true}}
  same: {{range: Thing, multivalued: true, reflexive: true}}
  owner: {{range: Owner}}
enums:
  Colour: {{permissible_values: {{red: , grün: }}}}
"""


@pytest.fixture
def schema(folder):
    (folder / "schema.yaml").write_text(SCHEMA, "utf-8")
    return folder / "schema.yaml"


def found(validation):
    return {
        (result.type[3:].removesuffix("ConstraintComponent"), result.subject, result.slot)
        for result in validation.results
    }


def test_the_person_example(shared, store, folder):
    given = ["-s", shared / "linkml/personinfo.yaml", shared / "linkml/example_personinfo_data.yaml", *store.flags]
    checked = run("validate", *given, "--format", "json")
    run("infer", *given, "-o", "people.yaml")

    (error,) = (result for result in json.loads(checked.stdout)["results"] if result["severity"] == "ERROR")
    assert (checked.exit_code, *error.values()) == (
        *(
            1,
            "sh:MaxInclusiveConstraintComponent",
            "P:003",
            "Person",
            "age_in_years",
            "100001",
            "Maximum is 999",
            "ERROR",
        ),
    )
    people = {person["id"]: person for person in yaml.safe_load((folder / "people.yaml").read_text())["persons"]}
    assert {name: p["grandfather_of"] for name, p in people.items() if "grandfather_of" in p} == {"P:005": ["P:001"]}
    assert (people["P:005"]["ancestor_of"], people["P:002"]["sibling_of"]) == (["P:001", "P:004"], ["P:001"])
    assert (people["P:001"]["age_category"], people["P:006"]["age_category"]) == ("adult", "adolescent")
    assert people["P:003"]["name"].startswith('bobby\n"my name')


@pytest.mark.parametrize("name", ["t0", "t1", "t1x", "t2", "t3", "t4", "t5", "t6"])
def test_the_marked_graphs(shared, store, name):
    file, graph = shared / "linkml/instance_tests.trig", f"{EX}tests/{name}"
    marks = [
        q.object.value for q in ox.parse(path=file) if q.subject.value == graph and q.predicate.value.endswith("/fail")
    ]
    result = sparqlsilk.validate(shared / "linkml/personinfo.yaml", file, graph=graph, **store.options)
    assert {f"sh:{mark.rpartition('/')[2]}" for mark in marks} <= {violation.type for violation in result.results}
    assert bool(result.results) == bool(marks) != result.is_valid


def test_inference_from_a_graph_into_another(store, schema):
    rdf = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#"
    data = store.add(f""":a a :Tool; :touches :b; :part_of :b; :owner :o; :colour "red" . :b :part_of :c . :o a :Owner .
        :d a :Thing; :owner :o; :colour "grün" . [] {rdf}subject> :c; {rdf}predicate> :part_of; {rdf}object> :d .""")
    before, into = store.size(data), fresh_graph()

    report = sparqlsilk.infer(schema, graph=data, into=into, **store.options)

    inferred = {" ".join(re.split("[/#]", term)[-1] for term in triple) for triple in store.triples(into)}
    assert inferred == {
        *(
            "a type Thing",
            "a type Named",
            "d type Named",
            "a type Owned",
            "a near b",
            "b near a",
            "a same a",
            "d same d",
        ),
        *("c part_of d", "a part_of c", "a part_of d", "b part_of d"),
    }
    assert (report.inferred, store.size(data), store.scratch_graphs()) == (12, before, [])


def test_each_kind_of_violation(store, schema):
    data = store.add("""
        :fine a :Tool; :code "é"; :debt 0, 0; :born "2001-02-03"^^xsd:date; :is_old true; :colour "grün" .
        :a a :Tool; :code "xy"; :debt 0.5; :born "soon"; :tags "1", "2", "3"; :colour "blue"; :nickname "n"; :owner :b .
        :b a :Thing; :code "k"; :debt -3; :born "2001-02-03"^^xsd:date; :is_old "yes"; :owner :nobody .
        :c a :Thing; :code "k", "l"; :born "2001-02-03"^^xsd:date; :debt "none" .
        :o a :Owner . [] a :Owner; :nickname "n" .""")
    result = sparqlsilk.validate(schema, graph=data, **store.options)
    assert {
        (kind, re.sub("^_:.*", "_", subject).removeprefix("ex:"), slot) for kind, subject, slot in found(result)
    } == {
        *(
            ("Pattern", "a", "code"),
            ("MaxInclusive", "a", "debt"),
            ("Datatype", "a", "born"),
            ("MaxCount", "a", "tags"),
        ),
        *(
            ("Class", "a", "colour"),
            ("Closed", "a", "nickname"),
            ("Class", "a", "owner"),
            ("MinInclusive", "b", "debt"),
        ),
        *(("Datatype", "b", "is_old"), ("Class", "b", "owner"), ("UniqueKey", "b", "code, born")),
        *(("UniqueKey", "c", "code, born"), ("MaxCount", "c", "code"), ("Datatype", "c", "debt")),
        *(("MinCount", "o", "nickname"), ("MinCount", "_", "id")),
    }
    assert {violation.class_name for violation in result.results if violation.subject == "ex:a"} == {"Tool"}
    assert [violation.value for violation in result.results if violation.severity == "WARNING"] == ["ex:nobody"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("d.yaml", "- {id: a, debt: 1.5, tags: [x, no], born: 2001-02-03, hue: red}\n- {id: a}\n- {is_old: true}"),
        ("d.json", '[{"id": "a", "debt": 1.5, "tags": ["x", "no"], "hue": "red"}, {"id": "a"}, {"is_old": true}]'),
        ("d.tsv", "id\tdebt\ttags\this_old\thue\na\t1,5\t[x|no]\t\tred\na\n\t\t\tTRUE\n".replace("\this", "\tis")),
    ],
)
def test_instance_data(schema, folder, name, content):
    (folder / name).write_text(content)
    assert found(sparqlsilk.validate(schema, name, target_class="Thing")) == {
        *(
            ("MaxInclusive", "ex:a", "debt"),
            ("Closed", "ex:a", "hue"),
            ("UniqueKey", "ex:a", "id"),
            ("MinCount", "/2", "id"),
        ),
    }


def test_the_library_example_in_each_format(folder):
    given = ["-s", LIBRARY / "library.yaml", LIBRARY / "books.yaml"]
    table = run("validate", *given)
    assert table.exit_code == 1
    assert table.stdout in (ROOT / "docs/inference.md").read_text("utf-8")
    for extension in ("ttl", "yaml", "csv"):
        run("validate", *given, "-o", f"results.{extension}")
    report = rdflib.Graph().parse("results.ttl")
    assert set(report.objects(None, rdflib.SH.focusNode)) == {rdflib.URIRef("https://example.org/library/ferries")}
    assert set(report.objects(None, rdflib.SH.conforms)) == {rdflib.Literal(False)}
    assert len(yaml.safe_load((folder / "results.yaml").read_text())["results"]) == 3

    whole, inferred = (
        rdflib.Graph().parse(data=run("infer", *given, *more).stdout) for more in ([], ["--inferred-only"])
    )
    assert (len(inferred), len(whole), len(inferred - whole)) == (8, 29, 0)


def test_a_schemas_keys_link(schema, folder):
    (folder / "d.ttl").write_text(
        TURTLE_PREFIXES + ':a a :Tool; :code "k"; :born 1 . :b a :Tool; :code "k"; :born 1 . :c :code "k" .'
    )
    assert short(sparqlsilk.keys("d.ttl", schema=schema).links.pairs()) in ({"a-b"}, {"b-a"})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("year_published(book", "year(book", ':14: unknown relation "year"'),
        ("pages: {range: integer", "pages: {range: intger", ':35: unknown range "intger"; did you mean "integer"'),
        ("expr: v < 49", "expr: w < 49", ':50: the rule is unsafe: "w"'),
        ("  id: {identifier: true}", "  title: {}", ':32: not valid YAML: the key "title" comes twice'),
        ("required: true", "requird: true", ":32: not a valid LinkML schema: .*requird"),
    ],
)
def test_schemas_that_are_refused(folder, old, new, message):
    (folder / "s.yaml").write_text((LIBRARY / "library.yaml").read_text())
    with pytest.raises(InputError, match=f"s.yaml{message}"):
        sparqlsilk.validate(edit(folder / "s.yaml", old, new), LIBRARY / "books.yaml")
