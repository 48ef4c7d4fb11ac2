"""The procurement example, and the transforms that it needs."""

import runpy

import pytest

import sparqlsilk
from sparqlsilk import SpecBuilder
from tests.support import EX, ROOT, short


def test_the_whole_story(store, folder, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples/procurement")
    integrate = runpy.run_path(str(ROOT / "examples/procurement/run.py"))["integrate"]
    results = integrate(folder, store.options)
    manual = (ROOT / "docs/identity.md").read_text("utf-8")
    for stage, (precision, recall, unlinked) in results.items():
        assert f"| {stage} | {precision:.3f} | {recall:.3f} | {unlinked:.1%} |" in manual
    before, after, again = results.values()
    assert before[1] < after[1] < again[1]
    assert again[0] > 0.99


@pytest.mark.parametrize("pushdown", ["never", "always"])
def test_frequent_words_are_counted_over_all_of_both_sides(store, pushdown):
    left = ':a1 :name "acme ltd"; :in "x" . :a2 :name "bolt ltd"; :in "x" .'
    right = ':b1 :name "acme inc"; :in "x" . :b2 :name "cog inc ltd"; :in "y" . :b3 :name "inc"; :in "y" .'
    build = SpecBuilder({"ex": EX})
    name = build.transform("removeFrequentWords", build.transform("lowerCase", "ex:name"), count=5)
    rule = build.aggregate("min", build.compare("equality", name, name), build.compare("equality", "ex:in", "ex:in"))
    spec = build.interlink("names", source=build.entities(""), target=build.entities(""), rule=rule).spec()
    graphs = {"source_graph": store.add(left), "target_graph": store.add(right)}
    assert short(sparqlsilk.link(spec, pushdown=pushdown, **graphs, **store.options).pairs()) == {"a1-b1"}
