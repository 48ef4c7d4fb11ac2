"""The Python API."""

import dataclasses
import re
import runpy
import typing

import pytest
import rdflib

import sparqlsilk
from sparqlsilk import InputError, LinkSet, SpecBuilder, StoreError
from sparqlsilk.linker.options import LinkArguments, Options
from tests.support import EX, LEFT, RIGHT, ROOT, SAME_AS, TURTLE_PREFIXES, fresh_graph, short, write_spec


def test_a_spec_built_in_code_over_rdflib_graphs():
    left, right = (rdflib.Graph().parse(data=TURTLE_PREFIXES + data) for data in (LEFT, RIGHT))
    build, stages = SpecBuilder({"ex": EX}), []
    name = build.transform("replace", "ex:name", search="ü", replace="u")
    rule = build.aggregate("max", build.compare("qGrams", name, "ex:name", threshold=0.1, q=3))
    build.interlink(
        "names", source=build.entities(left), target=build.entities(right, "?b a ex:Thing", var="b"), rule=rule
    )

    links = sparqlsilk.link(build.spec(), progress=lambda stage, share: stages.append((stage, share)))

    assert isinstance(links, LinkSet)
    assert list(links) == [(f"{EX}a{n}", SAME_AS, f"{EX}b{n}", 1.0) for n in (1, 2)]
    assert ("match", 1.0) in stages


def test_the_builder_refuses_what_would_be_silently_wrong():
    build = SpecBuilder({"ex": EX})
    with pytest.raises(InputError, match='unknown parameter "units"; did you mean "unit"'):
        build.compare("wgs84", "ex:at", "ex:at", units="m")
    with pytest.raises(InputError, match=r"never mentions \?a"):
        build.entities("right.ttl", "?b a ex:Thing")


def test_links_joined_in_a_store_are_fetched_on_first_use(store, folder):
    spec, graphs = write_spec(folder), {"source_graph": store.add(LEFT), "target_graph": store.add(RIGHT)}
    first, second = (sparqlsilk.link(spec, graph=fresh_graph(), **graphs, **store.options) for _ in range(2))
    assert short(first.pairs()) == {"a1-b1"}

    sparqlsilk.load("left.ttl", graph=graphs["target_graph"], **store.options)

    assert len(second) == 1
    with pytest.raises(StoreError, match="the data has changed"):
        second.pairs()


def test_the_public_names():
    assert all(hasattr(sparqlsilk, name) for name in sparqlsilk.__all__)
    assert typing.get_type_hints(LinkArguments).keys() == {field.name for field in dataclasses.fields(Options)}


def test_the_manuals_python_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    code, printed = re.search(
        r"```python\n(.*?)```\s+```text\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S
    ).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_the_operators_page_is_current():
    page = runpy.run_path(str(ROOT / "docs/generate_operators.py"))["page"]()
    assert (ROOT / "docs/operators.md").read_text("utf-8") == page + "\n", "run `make docs`"
