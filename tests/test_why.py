"""`explain` says why a pair links or not, and a run without links says where they went."""

import json
import re
from functools import partial

import pytest

import sparqlsilk
from tests.random_cases import Case
from tests.support import EX, aggregate, compare, edit, fresh_graph, interlink, run, similar, things, write_spec

LOWER = '<TransformInput function="lowerCase"><Input path="?{}/ex:name"/></TransformInput>'
NAMES = (
    f'<Compare metric="levenshteinDistance" threshold="2" weight="2">{LOWER.format("a")}{LOWER.format("b")}</Compare>'
)


def explained(spec, pair, **options):
    (explanation,) = sparqlsilk.explain(spec, *(f"ex:{name}" for name in pair.split("-")), **options)
    return explanation


def test_the_tree(folder):
    rule = aggregate("average", NAMES, compare("num", 10, "ex:size"), compare(path="ex:code"))
    left, right = ':a a :Thing; :name "ZÜRICH"@de, "Turicum"; :size 5 .', things(b="Zurich") + ':b :size "1,5" .'
    write_spec(folder, interlink(rule), left=left, right=right)
    result = run("explain", "spec.xml", f"{EX}a", "ex:b")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[4:] == [
        "average: score -0.0357143",
        "├─ levenshteinDistance: distance 1, threshold 2, score 0.5, weight 2",
        '│  │  (the nearest pair is "zürich" and "zurich")',
        '│  ├─ source lowerCase: "turicum", "zürich"',
        '│  │  └─ ?a/ex:name: "Turicum", "ZÜRICH"@de',
        '│  └─ target lowerCase: "zurich"',
        '│     └─ ?b/ex:name: "Zurich"',
        "├─ num: distance infinite, threshold 10, score -1",
        '│  │  ("1,5" is not a number, such as 1234.5)',
        '│  ├─ source ?a/ex:size: "5"',
        '│  └─ target ?b/ex:size: "1,5"',
        "└─ equality: a side has no value, threshold 0, no score",
        "   │  (average leaves it out)",
        "   ├─ source ?a/ex:code: no value",
        "   └─ target ?b/ex:code: no value",
        "",
        "Not linked: too far. The score is -0.0357143, and a link needs 0."
        " num(?a/ex:size, ?b/ex:size) is at distance infinite (threshold 10).",
    ]


def test_reasons(store, folder):
    spec = write_spec(folder, interlink(NAMES + '<Filter limit="1"/>'))
    sides = {
        "source_graph": store.add(things(a1="Bern", a2="Berne") + ':a3 a :Thing . :a4 :name "Bern" .'),
        "target_graph": store.add(things(b1="Bern", b2="Berne", b3="Basel", b4="Born")),
    }
    why = partial(explained, spec, **sides, **store.options)
    assert why("a1-b1").linked
    for pair, reason, detail in [
        ("a4-b1", "outside the restriction", "does not meet the source's restriction"),
        ("a1-b9", "outside the restriction", f"<{EX}b9> is not described in"),
        ("b1-a1", "outside the restriction", "give the source first"),
        ("a3-b1", "no value", "lowerCase(?a/ex:name)"),
        ("a1-b3", "too far", "at distance 4 (threshold 2)"),
        ("a1-b2", "lost to the limit", f"<{EX}b1> (1)"),
    ]:
        assert (why(pair).reason, detail in why(pair).detail) == (reason, True), why(pair)
    assert f"taken by <{EX}a1> to <{EX}b1> (1), <{EX}a2> to <{EX}b2> (1)" in why("a2-b1", one_to_one=True).detail


@pytest.mark.parametrize("seed", range(9))
def test_the_verdict_is_that_of_the_run(folder, seed):
    case = Case(seed, dialect=("2.7", "2.3", "3")[seed % 3])
    for name, entities in (("source", case.source), ("target", case.target)):
        (folder / f"{name}.ttl").write_text(
            f"@prefix : <{EX}> . @prefix xsd: <{XSD}> .{case.turtle(entities)}", "utf-8"
        )
    for _ in range(3):
        spec = case.spec()
        expected = case.expected(spec)
        others = [(case.random.choice(list(case.source)), case.random.choice(list(case.target))) for _ in range(2)]
        for pair in [*list(expected)[:1], *others]:
            (explanation,) = sparqlsilk.explain(spec, *pair)
            assert (explanation.tree.score if explanation.linked else None) == expected.get(pair), explanation


XSD = "http://www.w3.org/2001/XMLSchema#"
WRONG = [
    ("?a a ex:Thing", "?a a ex:Thng", "entities", f"the class <{EX}Thng> does not occur .* did you mean <{EX}Thing>"),
    ("?b a ex:Thing", "?b a owl:Thing", "entities", f"the target has no entities: .* did you mean <{EX}Thing>"),
    ("?a a ex:Thing", "?a ex:nam ?n", "entities", f"the property <{EX}nam> does not occur .* did you mean <{EX}name>"),
    ("?a a ex:Thing", "?a ex:name 'Thun'", "entities", "meets the whole restriction"),
    ("?a a ex:Thing", "?a a ex:Address", "entities", "only blank nodes"),
    ("?b/ex:name", "?b/ex:nmae", "values", f"<{EX}nmae> does not occur in .* did you mean <{EX}name>"),
    ("?a/ex:name", "?a/ex:city", "values", f"<{EX}city> does not occur on them"),
    ("?a/ex:name", "?a/ex:at/ex:cty", "values", f"did you mean <{EX}city>"),
    ("?a/ex:name", "?a/ex:at", "values", "only in blank nodes"),
    ("?a/ex:name", "?a/ex:name[@lang='en']", "values", "the tags are 'de'"),
    ("?a/ex:name", "?a/ex:at/ex:city", "scores", 'the most alike are "BERN" and "Bern"'),
    ("</Compare>", '</Compare><Filter limit="0"/>', "filter", 'limit="0"'),
    ("</Compare>", '</Compare><Filter unambiguous="true"/>', "filter", "unambiguous"),
]


@pytest.mark.parametrize("joined", [False, True], ids=["fetched", "joined"])
def test_where_the_count_fell_to_zero(store, folder, joined):
    sides = {
        "source_graph": store.add(':a a :Thing; :name "Bern"@de; :at [ a :Address; :city "BERN" ] .'),
        "target_graph": store.add(things(b1="Bern", b2="Bern", b3="Chur")),
    }
    options = {**store.options, "graph": fresh_graph() if joined else None}
    for old, new, stage, cause in WRONG:
        report = sparqlsilk.link(edit(write_spec(folder), old, new), **sides, **options).report
        no_links = report.interlinks[0].no_links
        assert no_links.stage == stage, no_links
        assert re.search(cause, no_links.cause), no_links
        assert report.warnings[-1].endswith(no_links.cause)
    report = sparqlsilk.link(
        write_spec(folder), **sides | {"source_graph": sides["source_graph"] + "x"}, **options
    ).report
    assert f"is empty; did you mean <{sides['source_graph']}>" in report.interlinks[0].no_links.cause


def test_the_best_score_seen(folder):
    write_spec(folder, similar(compare("levenshtein", None), 0.9), left=things(a="Zürich"))
    result = run("link", "spec.xml", "--quiet", "--report", "report.json")
    assert result.exit_code == 0
    assert f"the best score seen among 3 pairs is 0.8333, for <{EX}a> and <{EX}b2>" in result.stderr
    assert 'the least distance is 0.1667, between "Zürich" and "Zurich"' in result.stderr
    assert json.loads((folder / "report.json").read_text())["interlinks"][0]["no_links"]["stage"] == "scores"


def test_a_file_whose_data_is_in_a_named_graph(folder):
    (folder / "left.nq").write_text(f"<{EX}a> <{EX}name> <{EX}b> <{EX}g> .")
    assert f"there is data in <{EX}g> (--source-graph" in run("link", write_spec(folder), "--source", "left.nq").stderr


@pytest.mark.parametrize(
    ("metric", "good"), [("num", "1"), ("date", "2001"), ("wgs84", "47 8"), ("WithinMetric", "POINT(1 1)")]
)
def test_values_that_cannot_be_read_are_counted(folder, metric, good):
    data = {"left": things(a1=good, a2="n/a", a3="n/a"), "right": things(b1=good, b2="?")}
    report = sparqlsilk.link(write_spec(folder, interlink(compare(metric)), **data)).report
    assert (report.links, report.interlinks[0].unread_values) == (1, 3)
    assert f'{metric} could not read 2 source values of ?a/ex:name, such as "n/a"' in report.warnings[0]


def test_rejected_values_are_counted(folder):
    cut = '<TransformInput function="substring"><Input path="?a/ex:name"/>'
    cut += '<Param name="endIndex" value="6"/></TransformInput>'
    spec = edit(write_spec(folder, interlink(compare("levenshteinDistance", 1))), '<Input path="?a/ex:name"/>', cut)
    (warning,) = sparqlsilk.link(spec).report.warnings
    assert 'gave 2 of the source\'s entities no value: "Bern" is too short' in warning
    assert "(rejected: " in str(explained(spec, "a1-b1"))
