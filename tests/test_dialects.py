"""A file is told apart by its clues, and scored as the Silk that it was written for did."""

import math

import pytest

import sparqlsilk
from sparqlsilk import InputError
from tests.support import (
    EX,
    aggregate,
    compare,
    confidences,
    edit,
    file_output,
    interlink,
    run,
    short,
    similar,
    things,
    write_spec,
)

BARE = compare("jaro", None)
WORKBENCH = 'id="c" weight="1" indexing="true"'


@pytest.mark.parametrize(
    ("task", "dialect"),
    [
        (interlink(), "2.7"),
        (interlink(rule_attributes='linkType="ex:p"'), "2.7"),
        (interlink(BARE, inside='<Filter threshold="0.9"/>'), "2.7"),
        (interlink(compare(attributes=WORKBENCH + ' required="false"'), rule_attributes='linkType="ex:p"'), "2.7"),
        (interlink(compare(attributes=WORKBENCH), rule_attributes='linkType="ex:p"'), "3"),
        (interlink(rule_attributes='excludeSelfReferences="false"'), "3"),
        (interlink(compare() + "<RuleLayout/>"), "3"),
        (interlink(aggregate("handleMissingValues", compare())), "3"),
        (interlink(compare("date", params={"requireMonthAndDay": "true"})), "3"),
        (interlink(compare("qGrams").replace("</Compare>", '<Param name="q">3</Param></Compare>')), "3"),
        (similar(BARE), "2.3"),
        (similar(compare("jaro", 0.1)), "2.7"),
        (similar(compare("levenshteinDistance", None)), "2.7"),
    ],
)
def test_detection(folder, task, dialect):
    assert sparqlsilk.read_spec(write_spec(folder, task)).dialect == dialect
    assert f"(Silk {dialect} dialect)" in run("link", "spec.xml").stderr


@pytest.mark.parametrize(
    ("metric", "params", "left", "right", "expected"),
    [
        ("levenshtein", {}, "ocean", "oceans", 5 / 6),
        ("levenshtein", {"maxDistance": 10}, "ocean", "oceans", 0.9),
        ("jaro", {}, "CRATE", "TRACE", 14 / 15),
        ("qGrams", {}, "aaa", "aa", 6 / 7),
        ("inequality", {}, "a", "b", 1),
        ("num", {}, "90", "100", 0.9),
        ("num", {"threshold": 40}, "90", "100", 0.75),
        ("num", {"maxDistance": 40, "minValue": 0, "maxValue": 1}, "90", "100", 0.75),
        ("date", {"maxDays": 10}, "2001-02-28", "2001-03-01", 0.9),
        ("date", {"max_days": 10}, "2001-02-28", "soon", None),
        ("wgs84", {"threshold": 1000}, "47 8", "47.001 8", 1 - 0.111189577),
        ("wgs84", {"threshold": 1, "unit": "km", "curveStyle": "discreet"}, "47 8", "47.008 8", 1),
        (
            "wgs84",
            {"threshold": 1000, "curveStyle": "logistic"},
            "47 8",
            "47.001 8",
            1 / (1 + math.exp(1.11189577 - 5)),
        ),
        ("wgs84", {"threshold": 100, "longitudeFirst": "true"}, "8 47", "POINT(8 47)", 1),
        ("wgs84", {"threshold": 100, "curveStyle": "discreet"}, "47 8", "47.001 8", None),
    ],
)
def test_similarities(folder, metric, params, left, right, expected):
    spec = write_spec(
        folder, similar(compare(metric, None, params=params), 0.5), left=things(a=left), right=things(b=right)
    )
    assert confidences(spec) == ({"a-b": pytest.approx(expected)} if expected else {})
    assert not [warning for warning in sparqlsilk.read_spec(spec).warnings if "parameter" in warning]


def test_lengths_that_miss_the_threshold_give_no_similarity(folder):
    rule = aggregate("average", compare("levenshtein", None), compare("equality", None, "ex:code", 'weight="9"'))
    left, right = things(a="abcd") + ':a :code "x" .', things(b1="abcx", b2="abcdx") + ':b1 :code "x" . :b2 :code "x" .'
    assert confidences(write_spec(folder, similar(rule, 0.9), left=left, right=right)) == {"a-b1": 0.975, "a-b2": 0.9}


@pytest.mark.parametrize(
    ("kind", "code", "required", "expected"),
    [
        ("average", "", "false", (0.5, 1, None)),
        ("average", "", "true", (None, None, None)),
        ("average", ':b :code "y" .', "false", (0.5, None, 0)),
        ("average", ':b :code "y" .', "true", (0.5, None, 0)),
        ("min", "", "false", (None, 1, None)),
        ("max", "", "true", (None, None, 1)),
    ],
)
def test_missing_and_failing_values_in_each_dialect(folder, kind, code, required, expected):
    rule = aggregate(kind, compare(threshold=None), compare("equality", None, "ex:code", f'required="{required}"'))
    data = {"left": things(a="x") + ':a :code "x" .', "right": things(b="x") + code}
    for dialect, confidence in zip(("2.3", "2.7", "3"), expected, strict=True):
        spec = write_spec(folder, similar(rule, 0.5) if dialect == "2.3" else interlink(rule), **data)
        assert confidences(spec, dialect=dialect).get("a-b") == confidence, dialect


def test_a_similarity_of_nothing_is_zero(folder):
    assert confidences(write_spec(folder, similar(BARE, 0), left=":a a :Thing .", right=things(b="x"))) == {"a-b": 0}


@pytest.mark.parametrize(("edge", "upper", "lower"), [("0.5", {"a1-b1"}, {"a1-b2"}), ("1", {"a1-b1"}, {"a1-b2"})])
def test_a_boundary_belongs_to_the_lower_band_in_silk_2_3(folder, edge, upper, lower):
    outputs = file_output("upper.nt", f'minConfidence="{edge}"') + file_output("lower.nt", f'maxConfidence="{edge}"')
    data = {"left": things(a1="ab"), "right": things(b1="ab", b2="ax")}
    sparqlsilk.link(write_spec(folder, similar(compare("levenshtein", None), 0.5), outputs, **data))
    assert [short(sparqlsilk.read_links(name).pairs()) for name in ("upper.nt", "lower.nt")] == [upper, lower]


@pytest.mark.parametrize("dialect", ["2.3", "2.7", "3"])
@pytest.mark.parametrize("kind", ["average", "min", "max"])
def test_every_dialect_is_indexed(folder, dialect, kind):
    places = {f"e{n}": f"{n * 7919 % 1000:03}{n:03}" for n in range(300)}
    data = things(**places) + "".join(f':e{n} :at "{n / 10} 8" .' for n in range(300))
    if dialect == "2.3":
        near = compare("wgs84", None, "ex:at", params={"threshold": 9000, "curveStyle": "logistic"})
        task = similar(aggregate(kind, compare("levenshtein", None), near), 0.9)
    else:
        task = interlink(aggregate(kind, compare("levenshtein", 0.1), compare("wgs84", 5, "ex:at")))
    (report,) = sparqlsilk.link(write_spec(folder, task, left=data, right=data), dialect=dialect).report.interlinks
    assert report.links == 300
    assert report.pairs_scored < 0.05 * report.pairs_possible


def test_a_rule_of_similarities_needs_its_thresholds(folder):
    with pytest.raises(InputError, match=r"spec\.xml:10: .* needs <Filter threshold"):
        sparqlsilk.link(write_spec(folder), dialect="2.3")
    with pytest.raises(InputError, match=r'spec\.xml:11: .* "date" needs the parameter "maxDays"'):
        sparqlsilk.link(write_spec(folder, similar(compare("date", None))))


def test_weights_may_be_fractions(folder):
    rule = aggregate("average", compare(threshold=None), compare("equality", None, "ex:code", 'weight="0.25"'))
    spec = write_spec(folder, similar(rule, 0.5))
    assert confidences(spec) == {"a1-b1": 0.8}


EARLY = f"""<Silk>
<Prefix id="ex" namespace="{EX}"/>
<DataSource id="here"><EndpointURI>http://127.0.0.1:1/sparql</EndpointURI></DataSource>
<Interlink id="early">
  <LinkType>ex:like</LinkType>
  <TargetDataset dataSource="here" var="y"/><SourceDataset dataSource="here" var="x"/>
  <LinkCondition><MAX>
    <Compare metric="jaroSimilarity" optional="1">
      <Param name="str1"><Transform function="lowerCase"><Param name="string" path="?y/ex:name"/></Transform></Param>
      <TransformParam name="str2" function="lowerCase"><PathParam name="string" path="?x/ex:name"/></TransformParam>
    </Compare>
  </MAX></LinkCondition>
  <Thresholds accept="0.95" verify="0.85"/><Limit max="1" method="metric_value"/>
  <Output acceptedLinks="sure.n3" verifyLinks="unsure.n3" mode="truncate"/>
</Interlink>
</Silk>"""


def test_the_syntax_before_silk_2(folder):
    edit(write_spec(folder).with_name("right.ttl"), "Bern", "BERN")
    (folder / "early.xml").write_text(EARLY)
    sparqlsilk.link("early.xml", source="left.ttl", target="right.ttl")
    assert [(folder / name).read_text().split()[0] for name in ("sure.n3", "unsure.n3")] == [f"<{EX}a1>", f"<{EX}a2>"]


def test_self_references_and_inverse_links(store, folder):
    task = interlink(rule_attributes='linkType="ex:to" inverseLinkType="ex:from" excludeSelfReferences="true"')
    sides = {"source_graph": store.add(things(a="x", b="x")), "target_graph": store.add(things(a="x"))}
    graph = sides["source_graph"] + "links"
    for _ in range(2):
        links = sparqlsilk.link(
            write_spec(folder, task), output="links.tsv", graph=graph, replace=True, **sides, **store.options
        )
    expected = {(f"{EX}b", f"{EX}to", f"{EX}a"), (f"{EX}a", f"{EX}from", f"{EX}b")}
    assert store.triples(graph) == {link[:3] for link in links} == expected
    assert short(sparqlsilk.read_links("links.tsv").pairs()) == {"b-a"}
