"""Real specs on real data give the links and confidences that Silk 2.7.1 gave."""

import gzip
import shutil
from collections import defaultdict

import pytest

import sparqlsilk
from tests.conftest import some_of
from tests.support import SHARED, fresh_graph

CASES = sorted(case.name for case in (SHARED / "golden/cases").glob("*")) or ["none"]


@pytest.fixture(scope="module")
def golden(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("golden")
    (folder / "data").mkdir()
    for packed in (shared / "golden/data").glob("*.gz"):
        (folder / "data" / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    for case in CASES:
        (folder / "cases" / case).mkdir(parents=True)
        shutil.copyfile(shared / "golden/cases" / case / "spec.xml", folder / "cases" / case / "spec.xml")
    return folder


@pytest.fixture(scope="module")
def graphs():
    return {}


def expected(case, name="expected.tsv"):
    rows = (line.split("\t") for line in (SHARED / "golden/cases" / case / name).read_text("utf-8").splitlines())
    return {(source, target): float(confidence) for source, target, confidence in rows}


def by_source(links):
    confidences = defaultdict(list)
    for (source, _), confidence in links.items():
        confidences[source].append(round(confidence, 9))
    return {source: sorted(found) for source, found in confidences.items()}


def assert_silks_links(case, links):
    found = {(link.source, link.target): link.confidence for link in links}
    if (SHARED / "golden/cases" / case / "expected-unlimited.tsv").exists():
        # Silk picks arbitrarily among tied links.
        assert found.keys() <= expected(case, "expected-unlimited.tsv").keys()
        assert by_source(found) == by_source(expected(case))
    else:
        # Silk puts a point up to 13 cm from itself.
        assert found == pytest.approx(expected(case), abs=1.4e-5 if "wgs84" in case else 1e-12, rel=0)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("pushdown", ["auto", "always"])
def test_from_files_to_the_specs_own_output(golden, case, pushdown):
    sparqlsilk.link(golden / "cases" / case / "spec.xml", pushdown=pushdown)
    assert_silks_links(case, sparqlsilk.read_links(golden / "cases" / case / "links.xml"))


@pytest.mark.parametrize(
    ("case", "pushdown"), [(case, "always") for case in CASES] + [(case, "never") for case in some_of(CASES, 3)]
)
def test_from_a_store_into_a_graph(golden, graphs, store, case, pushdown):
    spec = sparqlsilk.read_spec(golden / "cases" / case / "spec.xml")
    sides = {}
    for role in ("source", "target"):
        file = getattr(spec.interlinks[0], role).data.path.resolve()
        if (store.kind, file) not in graphs:
            graphs[store.kind, file] = store.load(file)
        sides[f"{role}_graph"] = graphs[store.kind, file]
    graph = fresh_graph()

    links = sparqlsilk.link(spec, graph=graph, pushdown=pushdown, **sides, **store.options)

    assert_silks_links(case, links)
    assert store.pairs(graph) == links.pairs()
    if pushdown == "always" and "equality" in case:
        assert links.report.interlinks[0].source.fetched == 0
