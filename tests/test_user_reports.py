"""Faults that users of Silk, LIMES and Splink reported, where no other file has the test.

The others: ways to name an output, shared outputs, formats and bands in `test_outputs`; errors and the forms of a
path in `test_spec_reader`; installation in `test_packaging`; runs without links in `test_why`.
"""

import os
import random
import subprocess
import sys

import pytest

import sparqlsilk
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


def test_identical_runs_write_identical_files(folder):
    """Silk's winner among ties depends on threads."""
    rows = [f':e{n} a :Thing; :name "name {n % 7}" .' for n in range(400)]
    runs = []
    for number in range(10):
        (folder / str(number)).mkdir()
        left, right = ("".join(random.Random(number + side).sample(rows, len(rows))) for side in (0, 99))
        task = interlink(compare("levenshteinDistance", 1) + '<Filter limit="1"/>')
        arguments = ["link", write_spec(folder / str(number), task, left=left, right=right), "-o", f"{number}.tsv"]
        arguments += ["--workers", str(1 + number % 4)]
        if number < 3:
            environment = os.environ | {"PYTHONHASHSEED": str(number)}
            runs.append(subprocess.Popen([sys.executable, "-m", "sparqlsilk", *arguments, "-q"], env=environment))
        else:
            run(*arguments)
    assert [process.wait() for process in runs] == [0] * 3
    (written,) = {(folder / f"{number}.tsv").read_bytes() for number in range(10)}
    assert written.count(b"\n") == 401


def test_pooled_tokens_are_shown_and_can_be_avoided(folder):
    data = {
        "left": things(a="Ministry of Finance") + ':a :name "Treasury Department Athens" .',
        "right": things(b="Ministry of Finance"),
    }
    tokens = '<TransformInput function="tokenize"><Input path="?{}/ex:name"/></TransformInput>'
    pooled = f'<Compare metric="dice" threshold="0.1">{tokens.format("a")}{tokens.format("b")}</Compare>'
    (explanation,) = sparqlsilk.explain(write_spec(folder, interlink(pooled), **data), "ex:a", "ex:b")
    assert not explanation.linked
    assert 'pooled; the best pair of values is at 0, which the metric "wordDice" takes' in str(explanation)
    assert confidences(write_spec(folder, interlink(compare("wordDice", 0.1)), **data)) == {"a-b": 1}


@pytest.mark.parametrize(
    ("metric", "threshold", "line"),
    [
        ("levenshtein", 0.2, "distance 0.166667, threshold 0.2, score 0.166667"),
        ("levenshteinDistance", 1, "distance 1, threshold 1, score 0"),
    ],
)
def test_the_scale_of_scores_is_shown(folder, metric, threshold, line):
    write_spec(folder, interlink(compare(metric, threshold)), left=things(a="ocean"), right=things(b="oceans"))
    shown = run("explain", "spec.xml", "ex:a", "ex:b").stdout
    assert f"{metric}: {line}\n" in shown
    assert "\nLinked: " in shown


@pytest.mark.parametrize("form", ["{0} {1}", "POINT({1} {0})"])
@pytest.mark.parametrize(
    ("latitude", "longitude", "metres_per_degree"), [(0, 8, 111_190), (80, 8, 19_308), (0, 179.9999, 111_190)]
)
def test_fifty_metres_are_fifty_metres(folder, form, latitude, longitude, metres_per_degree):
    def east(metres):
        return form.format(latitude, (longitude + metres / metres_per_degree + 180) % 360 - 180)

    task = interlink(compare("wgs84", 50, params={"unit": "m"}))
    spec = write_spec(folder, task, left=things(a=east(0)), right=things(near=east(40), far=east(60)))
    assert confidences(spec) == {"a-near": pytest.approx(0.2, abs=0.01)}


@pytest.mark.parametrize("cut_off", [tenths / 10 for tenths in range(1, 10)])
def test_weighted_sums_lose_nothing(folder, cut_off):
    pick = random.Random(3)
    data = "".join(
        f':e{n} a :Thing; :name "{"".join(pick.choices("abc", k=5))}"; :size {pick.randint(0, 99)} .' for n in range(60)
    )
    size = compare("num", None, "ex:size", 'weight="7"', {"maxDistance": 20})
    spec = write_spec(
        folder,
        similar(aggregate("average", compare("jaro", None, attributes='weight="3"'), size), cut_off),
        left=data,
        right=data,
    )
    assert confidences(spec) == confidences(spec, blocking=False) != {}


@pytest.mark.parametrize("metric", ["equality", "levenshtein", "jaro", "qGrams", "jaccard", "num", "tokenwiseDistance"])
@pytest.mark.parametrize("sizes", [(3, 300), (300, 3)])
def test_the_subject_is_always_the_source(folder, metric, sizes):
    value = "{}" if metric == "num" else "x{}"
    left, right = (
        things(**{f"{side}{n}": value.format(n) for n in range(size)}) for side, size in zip("ab", sizes, strict=True)
    )
    spec = write_spec(
        folder, interlink(compare(metric), rule_attributes='linkType="ex:director"'), left=left, right=right
    )
    links = sparqlsilk.link(spec, pushdown="always")
    assert {(link.source[len(EX)], link.predicate, link.target[len(EX)]) for link in links} == {
        ("a", f"{EX}director", "b")
    }


def test_nothing_is_kept_from_an_earlier_run(store, folder):
    spec = write_spec(folder)
    assert confidences(spec) == {"a1-b1": 1}
    edit(folder / "left.ttl", "Chur", "Basel")
    assert confidences(spec).keys() == {"a1-b1", "a3-b3"}
    assert confidences(edit(spec, "?a a ex:Thing", "?a ex:name 'Basel'")).keys() == {"a3-b3"}
    for name in ("x", "y"):
        assert confidences(spec, source_graph=store.add(things(**{name: "Basel"})), **store.options).keys() == {
            f"{name}-b3"
        }


@pytest.mark.parametrize("metric", ["equality", "jaro"])
def test_dedupe_gives_one_link_and_uses_up_no_limit(store, folder, metric):
    data = store.add(things(a="Bern", b="Bern", c="Chur"))
    flags = [*store.flags, "--source-graph", data, "--target-graph", data]
    for number, (attribute, flag) in enumerate([("", ["--dedupe"]), ('dedupe="true"', [])]):
        spec = write_spec(folder, interlink(compare(metric) + f'<Filter limit="1" {attribute}/>'))
        run("link", spec, *flags, *flag, "--graph", f"{data}{number}")
        assert short(store.pairs(f"{data}{number}")) == {"a-b"}


def test_values_in_different_languages(store, folder):
    sides = {
        "source_graph": store.add(':de a :Thing; :name "Gift"@de, "Poison"@en . :gb a :Thing; :name "Gift"@en-GB .'),
        "target_graph": store.add(':en a :Thing; :name "Gift"@en . :plain a :Thing; :name "Gift" .'),
    }
    options = {"pushdown": "always", **sides, **store.options}
    assert len(confidences(write_spec(folder), **options)) == 4
    assert confidences("spec.xml", same_language=True, **options).keys() == {"de-plain", "gb-en", "gb-plain"}
    write_spec(folder, interlink(compare(attributes='sameLanguage="true"')))
    assert confidences("spec.xml", **options).keys() == {"de-plain", "gb-en", "gb-plain"}


def test_one_to_one_is_greedy(folder):
    data = {"left": things(a1="5", a2="-7"), "right": things(b1="0", b2="11")}
    assert len(confidences(write_spec(folder, interlink(compare("num", 19)), **data))) == 4
    assert confidences("spec.xml", one_to_one=True).keys() == {"a1-b1", "a2-b2"}
    write_spec(folder, interlink(compare("num", 19) + '<Filter limit="1" oneToOne="true"/>'), **data)
    assert confidences("spec.xml").keys() == {"a1-b1", "a2-b2"}


@pytest.mark.parametrize("name", ["N-Triples", "Turtle", "RDF/XML", "alignment", "csv", "tsv", "sssom"])
def test_every_output_format_of_a_spec(folder, name):
    file = "links." + {"N-Triples": "nt", "Turtle": "ttl", "csv": "csv", "tsv": "tsv", "sssom": "sssom.tsv"}.get(
        name, "rdf"
    )
    sparqlsilk.link(
        write_spec(folder, interlink(rule_attributes='linkType="ex:near"'), file_output(file, file_format=name))
    )
    assert [link[:3] for link in sparqlsilk.read_links(file)] == [(f"{EX}a1", f"{EX}near", f"{EX}b1")]
    assert (
        'unknown output format "tab"'
        in run("check", write_spec(folder, outputs=file_output(file, file_format="tab"))).stderr
    )


def test_a_sample_stops_early_and_leaves_the_outputs(store, folder):
    data = store.add(things(**{f"e{n}": "x" for n in range(50)}))
    spec = write_spec(folder, outputs=file_output("links.nt"))
    (report,) = sparqlsilk.link(spec, sample=7, source_graph=data, target_graph=data, **store.options).report.interlinks
    assert (report.source.fetched, report.target.fetched, report.links) == (7, 7, 49)
    assert not (folder / "links.nt").exists()


@pytest.mark.parametrize("fourth", ["a", "z"])
def test_dedupe_makes_no_source_unambiguous(folder, fourth):
    data = things(x1="anna", x2="anna", x3="anna", p="otto", q="otto", **{fourth: "anne"})
    rule = compare("levenshteinDistance", 1) + '<Filter unambiguous="true"/>'
    assert confidences(write_spec(folder, interlink(rule), left=data, right=data), dedupe=True).keys() == {"p-q"}
