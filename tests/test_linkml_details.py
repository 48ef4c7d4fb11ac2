"""The finer points of LinkML: refined slots, enums, numbers as people write them, and lists."""

import json
from pathlib import Path

import pytest

import sparqlsilk
from tests.support import EX, short

HEAD = f"""id: {EX}
name: test
imports: [linkml:types, core]
prefixes: {{ex: '{EX}', linkml: 'https://w3id.org/linkml/'}}
default_prefix: ex
default_range: string
"""
CORE = f"""id: {EX}core
name: core
imports: [linkml:types]
prefixes: {{core: '{EX}core/', linkml: 'https://w3id.org/linkml/', xsd: 'http://www.w3.org/2001/XMLSchema#'}}
default_prefix: core
types:
  Count: {{uri: 'xsd:positiveInteger', base: int}}
  Year: {{uri: 'xsd:gYear', base: str}}
slots: {{id: {{identifier: true}}, label: {{}}, near: {{range: uriorcurie, multivalued: true}}}}
"""
ITEMS = """classes:
  Root: {tree_root: true, attributes: {items: {range: Item, multivalued: true, inlined: true}}}
  Item:
    slots: [id, label]
    unique_keys: {by_label: {unique_key_slots: [label]}}
    attributes:
"""


def files(schema, data, name="data.yaml"):
    for file, text in (("core.yaml", CORE), ("schema.yaml", HEAD + schema), (name, data)):
        Path(file).write_text(text, "utf-8")
    return "schema.yaml", name


def with_slots(*slots):
    return ITEMS + "".join(f"      {slot}\n" for slot in slots)


def problems(result):
    return {(r.type[3:].removesuffix("ConstraintComponent"), r.subject[3:], r.slot) for r in result.results}


def inferred(*given):
    sparqlsilk.infer(*given, output="new.nt", inferred_only=True)
    return {" ".join(term[1:-1].rpartition("/")[2] for term in line.split()[:3]) for line in Path("new.nt").open()}


def test_what_a_class_says_of_a_slot_holds_for_it_alone(folder):
    schema = """classes:
  Root:
    tree_root: true
    attributes: {people: {range: Person, inlined_as_list: true, multivalued: true}, town: {range: Town, inlined: true}}
  Person: {slots: [id, near], slot_usage: {near: {symmetric: true}}, attributes: {in: {range: Town, multivalued: true}}}
  Town: {slots: [id, near], attributes: {in: {range: Town, multivalued: true, transitive: true, inlined: true}}}
"""
    data = "people: [{id: p, near: [ex:q], in: [t]}]\ntown: {id: t, near: [ex:u], in: {u: {in: {v: }}}}"
    assert inferred(*files(schema, data)) == {"q near p", "t in v"}
    assert f"<{EX}core/near>" in Path("new.nt").read_text()


def test_values_are_checked_as_they_are_written(store, folder):
    schema = with_slots(
        "kind: {equals_string: 'ex:thing'}",
        "count: {range: Count}",
        "home: {range: uri}",
        "ok: {range: boolean}",
        "price: {range: decimal, maximum_value: 19.99}",
        "seen: {range: datetime, maximum_value: '2020-01-01T12:00:00Z'}",
        "at: {range: time}",
        "tiny: {range: float, maximum_value: 0.01}",
        "licence: {range: Licence}",
        "scores: {range: integer, multivalued: true, minimum_cardinality: 2, maximum_cardinality: 3}",
    )
    schema += """enums:
  Free: {permissible_values: {'https://example.org/by': }}
  Licence: {inherits: [Free], permissible_values: {closed: }}
"""
    data = """items:
  fine: {kind: 'ex:thing', count: 3, home: 'urn:x', price: 19.990, seen: '2020-01-01T13:00:00+05:00',
         at: 10:30:00, tiny: 1e-3, licence: 'https://example.org/by', scores: [1, 1], label: 01234}
  a: {kind: other, count: 0, home: no address, ok: 1, price: 19.991, seen: '2020-01-01T11:00:00-05:00', label: [x],
      licence: open, scores: [2, 2, 2, 2]}
  b: {id: c, count: true, scores: [010, 5]}
"""
    assert problems(sparqlsilk.validate(*files(schema, data), **store.options)) == {
        *(("In", "a", "kind"), ("MinInclusive", "a", "count"), ("Pattern", "a", "home"), ("Datatype", "a", "ok")),
        *(("MaxInclusive", "a", "price"), ("MaxInclusive", "a", "seen"), ("MaxCount", "a", "label")),
        *(("Class", "a", "licence"), ("MaxCount", "a", "scores"), ("In", "c", "id"), ("Datatype", "c", "count")),
        ("Datatype", "c", "scores"),
    }


def test_an_integer_beyond_64_bits_is_one(folder):
    assert sparqlsilk.validate(*files(with_slots("n: {range: integer}"), f"items: {{a: {{n: {10**20}}}}}")).is_valid


def test_what_is_not_checked_is_named(folder):
    schema = with_slots("year: {range: Year}", "term: {range: Term}")
    schema += "    slot_usage: {label: {any_of: [{range: integer}]}}\nenums: {Term: {concepts: ['ex:x']}}"
    result = sparqlsilk.validate(*files(schema, f"<{EX}a> <{EX}b> 1 .", "data.ttl"))
    assert [warning.split('"')[1] for warning in result.warnings[:-1]] == ["Year", "any_of", "concepts"]
    assert "nothing in the data has a class of the schema" in result.warnings[-1]


def test_type_designators_and_short_mappings(folder):
    schema = with_slots("type: {designates_type: true}", "size: {range: integer, required: true}")
    data = "items: {a: 3, b: {size: 1, type: Root}, c d: {size: 1, type: Tool}}"
    assert problems(sparqlsilk.validate(*files(schema + "  Tool: {is_a: Item}", data))) == {("Class", "b", "type")}


def test_what_is_inferred_from_valid_data_is_valid(folder):
    schema = with_slots("touches: {is_a: near}") + "  Tool: {is_a: Item}"
    sparqlsilk.infer(*files(schema, "items: {a: {touches: [ex:b]}}"), output="all.ttl")
    assert sparqlsilk.validate("schema.yaml", "all.ttl").results == ()


def test_a_copy_keeps_each_value(folder):
    schema = with_slots("exact: {range: decimal}", "code: {}")
    given = files(schema, "items: [{id: a, label: '=1+1', exact: 0.1234567890123456789, code: '1e3'}]")
    for source, copy in (("data.yaml", "a.yaml"), ("a.yaml", "b.tsv"), ("b.tsv", "c.json")):
        sparqlsilk.infer(given[0], source, output=copy)
    assert "\t'=1+1" in Path("b.tsv").read_text()
    assert json.loads(Path("c.json").read_text(), parse_float=lambda text: [text]) == [
        {"id": "a", "label": "=1+1", "exact": ["0.1234567890123456789"], "code": "1e3"}
    ]


def test_whole_numbers_that_a_table_has_as_floats(folder):
    given = files(with_slots("size: {range: integer}"), "id\tsize\na\t12.0\nb\t12.000\nc\t12.5\n", "data.tsv")
    assert problems(sparqlsilk.validate(*given)) == {("Datatype", "b", "size"), ("Datatype", "c", "size")}


def test_keys_link_instances(folder):
    schema, data = files(ITEMS, "items: {a: {label: x}, b: {label: x}, c: {label: y}}")
    found = sparqlsilk.keys(data, schema=schema)
    assert (short(found.links.pairs()), found.report.warnings) in [({"a-b"}, ()), ({"b-a"}, ())]


def test_counts_texts_and_dates_in_rules(store, folder):
    schema = with_slots("day: {range: date}", "out: {multivalued: true}")
    given = files(schema, "items: {a: {label: Zoë 😀, day: 2021-06-01}, b: {day: 2020-01-01}}")
    Path("rules.dl").write_text(
        'out(i, cat("é ", s, n)) :- label(i, v), literal_symbol(v, s), n = count : { Item(_) }.\n'
        'out(i, "ex\\:early") :- day(i, v), v < "2020-06-01".',
        "utf-8",
    )
    sparqlsilk.infer(*given, rules=["rules.dl"], output="out.json", **store.options)
    items = json.loads(Path("out.json").read_text("utf-8"))["items"]
    assert (items["a"]["out"], items["b"]["out"]) == (["é Zoë 😀2"], ["ex:early"])


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (".decl same(a: symbol, b: symbol) eqrel\n\nsame(a, a) :- Item(a).", ':1: "eqrel" is not supported'),
        ("\nlabel(i, n) :- Item(i), n = count : { label(j, v), v > 0 }.", ":2: anything but relations in a count"),
    ],
)
def test_unsupported_rules_are_named(folder, rules, message):
    Path("rules.dl").write_text(rules)
    with pytest.raises(sparqlsilk.InputError, match=message):
        sparqlsilk.infer(*files(ITEMS, "items: {}"), rules=["rules.dl"])
