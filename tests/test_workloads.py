"""The benchmark's specs give the numbers of links that Silk gave, from a small share of all pairs."""

import subprocess
import sys

import pytest

import sparqlsilk


@pytest.fixture(scope="module")
def places(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("places")
    subprocess.run([sys.executable, shared / "workloads/make-places", "5000", folder], check=True)
    return folder


@pytest.mark.parametrize(
    ("name", "count"), [("exact", 3095), ("average", 4162), ("nearby", 4327), ("names", 4004), ("qgrams", 3672)]
)
def test_links(places, name, count):
    links = sparqlsilk.link(places / f"{name}.xml", write=False)
    (report,) = links.report.interlinks
    assert len(links) == count
    assert report.pairs_scored < 0.001 * report.pairs_possible


def test_exact_is_joined_inside_each_store(places, store):
    sides = {f"{role}_graph": store.load(places / f"{role}.nt") for role in ("source", "target")}
    graph = sides["source_graph"] + ":links"
    (report,) = sparqlsilk.link(places / "exact.xml", graph=graph, **sides, **store.options).report.interlinks
    assert store.pairs(graph) == sparqlsilk.link(places / "exact.xml", write=False).pairs()
    assert (report.links, report.source.fetched, report.target.fetched) == (3095, 0, 0)
