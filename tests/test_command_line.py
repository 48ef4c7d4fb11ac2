"""The commands, as a user meets them."""

import gzip
import json
import os
import re
import subprocess
import sys

import pytest

from tests.proxy import proxy
from tests.servers import free_port
from tests.support import EX, LEFT, ROOT, SAME_AS, TURTLE_PREFIXES, compare, interlink, run, write_spec

CITIES = ROOT / "examples/cities/cities.xml"
LINK = f"<{EX}a1> <{SAME_AS}> <{EX}b1> .\n"
RDF_XML = f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="{EX}">
<Thing rdf:about="{EX}a1"><name>Bern</name><name>Bärn</name></Thing>
</rdf:RDF>"""


def test_the_example():
    result = run("link", CITIES)
    pairs = re.findall(r"atlas/(\w+)> <\S+> <\S+/(\d)> \.\n", result.stdout)
    assert dict(pairs) == {
        "Cordoba_Argentina": "2",
        "Cordoba_Spain": "1",
        "Frankfurt": "3",
        "Krakow": "5",
        "Marseille": "6",
        "Tokyo": "8",
        "Zurich": "9",
    }
    for part in ("8 entities", "9 entities", "7 scored of 72 possible", "Wrote 7 links to stdout", ", match "):
        assert part in result.stderr


def test_the_report(folder):
    write_spec(folder)
    assert run("link", "spec.xml", "-o", "links.nt", "--no-blocking", "--report", "report.json", "-q").output == ""
    report = json.loads((folder / "report.json").read_text())
    assert (report["dialect"], report["links"], report["pairs_scored"], report["pairs_possible"]) == ("2.7", 1, 9, 9)
    assert report["interlinks"][0]["source"] == {"data": "left.ttl", "entities": 3, "fetched": 3}
    assert report["outputs"] == [{"destination": "links.nt", "links": 1}]
    assert report["seconds"].keys() == {"plan", "load", "read", "transform", "match", "select", "write", "total"}


def test_output_is_the_same_for_any_workers_hash_seed_and_row_order(folder):
    things = [f':e{n} a :Thing; :name "name {n % 97}" .\n' for n in range(1500)]
    outputs = set()
    for seed, step in [(1, 1), (2, -1), (3, 1)]:
        data = "".join(things[::step])
        write_spec(folder, interlink(compare() + '<Filter limit="2"/>'), left=data, right=data)
        command = [sys.executable, "-m", "sparqlsilk", "link", "spec.xml", "--workers", str(seed)]
        outputs.add(subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": str(seed)}))
    assert [output.count(b"\n") for output in outputs] == [3000]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("marked.ttl", (TURTLE_PREFIXES + LEFT).encode("utf-8-sig")),
        ("wide.TTL", (TURTLE_PREFIXES + LEFT).encode("utf-16")),
        ("packed.ttl.gz", gzip.compress((TURTLE_PREFIXES + LEFT).encode())),
        ("latin.rdf", RDF_XML.encode("latin-1")),
        ("quads.trig", f'{TURTLE_PREFIXES} {LEFT} :g {{ :a9 a :Thing; :name "Basel" }}'.encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_source_files(folder, name, content):
    (folder / name).write_bytes(content)
    assert run("link", write_spec(folder), "--source", name).stdout == LINK


def test_a_graph_of_a_file(folder):
    (folder / "quads.trig").write_text(f'{TURTLE_PREFIXES} :g {{ {LEFT} }} :a9 a :Thing; :name "Basel" .', "utf-8")
    assert run("link", write_spec(folder), "--source", "quads.trig", "--source-graph", f"{EX}g").stdout == LINK


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("missing.xml", 2, "missing.xml: no such file"),
        ("spec.xml --source missing.nt", 2, "missing.nt: no such file"),
        ("spec.xml --target bad.nt", 2, "bad.nt:2: not valid N-Triples: .+"),
        ("spec.xml --target bad.rdf", 2, "bad.rdf:3: not valid RDF/XML: .+"),
        ("spec.xml --target cut.nt.gz", 2, "cut.nt.gz: cannot be read: .+"),
        ("spec.xml --interlink tset", 2, 'spec.xml: unknown interlink "tset"; did you mean "test"\\?'),
        ("spec.xml -o links.json", 2, "links.json: cannot tell the format from the extension; .+"),
        ("spec.xml -o nowhere/links.nt", 2, "nowhere/links.nt: cannot be written, because its folder does not exist"),
        ("spec.xml -o left.ttl", 2, "left.ttl: is read by this run, so it cannot be an output"),
        ("spec.xml --graph urn:links", 2, "--graph needs a store .+"),
        ("spec.xml --store db --graph links", 2, '"links" is no absolute IRI'),
        ("spec.xml --store . --graph urn:links", 2, r"\.: is not a store; .+"),
        ("spec.xml --store db --source-graph urn:a", 2, "db: no such store; .+"),
        ("spec.xml --source-graph urn:a", 2, "left.ttl: has no named graphs; .+"),
        ("spec.xml --replace", 2, "--replace needs --graph"),
        ("spec.xml --endpoint localhost:3030", 2, '"localhost:3030" is no http:// or https:// address'),
        ("spec.xml --source http://ann:secret@{closed}", 1, r"cannot connect to http://127\S+: Connection refused"),
        ("spec.xml --endpoint http://{closed} --graph urn:links", 1, "cannot connect to .+: Connection refused"),
    ],
)
def test_failures(folder, arguments, status, message):
    write_spec(folder)
    (folder / "bad.nt").write_text(LINK + "<urn:a> <urn:b> oops .\n")
    (folder / "bad.rdf").write_text(RDF_XML.replace("</Thing>", "</Thng>"))
    (folder / "cut.nt.gz").write_bytes(gzip.compress(LINK.encode() * 100)[:-20])
    (folder / "links.nt").write_text("earlier")
    before = {file: file.read_bytes() for file in folder.iterdir()}

    result = run("link", "-o", "links.nt", *arguments.format(closed=f"127.0.0.1:{free_port()}/sparql").split())

    assert (result.exit_code, result.stdout) == (status, "")
    assert re.fullmatch(f"error: {message}\n", result.stderr)
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_web_page_is_not_an_empty_result(folder):
    with proxy("http://127.0.0.1/", before=lambda e: e.answer(200, "<p>Hi", **{"Content-Type": "text/html"})) as (
        url,
        _,
    ):
        result = run("link", write_spec(folder), "--source", url)
    assert result.exit_code == 1
    assert "answered with text/html, not with SPARQL results" in result.stderr


def test_plan_shows_the_sparql_and_the_indexes():
    text = run("plan", CITIES).stdout
    assert "?s a <http://example.org/atlas/City>" in text
    assert re.search(r"wgs84\(.*\) <= 20  \[index: grid\]", text)
    assert "LCASE" not in text
    assert "LCASE" in run("plan", CITIES, "--pushdown", "always").stdout


def test_plan_shows_the_join_and_changes_nothing(server, folder):
    graphs = ["--source-graph", "urn:a", "--target-graph", "urn:b", "--graph", "urn:links"]
    with proxy(server.url) as (url, exchanges):
        text = run("plan", write_spec(folder), "--endpoint", url, *graphs).stdout
    assert "No entity is fetched" in text
    assert f"?a <{SAME_AS}> ?b" in text
    assert all('"abc"' in exchange.form("query") for exchange in exchanges)


def test_plan_does_not_contact_the_sources(folder):
    with proxy("http://127.0.0.1/sparql", before=lambda exchange: exchange.answer(500, "")) as (url, exchanges):
        assert "not contacted" in run("plan", write_spec(folder), "--source", url).stdout
    assert exchanges == []


@pytest.mark.parametrize("arguments", [["--help"], ["link", "--help"], ["--version"]])
def test_help_loads_no_heavy_library(arguments):
    result = subprocess.run([sys.executable, "-X", "importtime", "-m", "sparqlsilk", *arguments], capture_output=True)
    imported = set(re.findall(r"\| +(\w+)", result.stderr.decode()))
    assert result.returncode == 0
    assert "click" in imported
    assert not imported & {"numpy", "polars", "numba", "pyoxigraph", "lxml", "jinja2", "rich", "rdflib", "rapidfuzz"}


def test_progress_is_shown_on_a_terminal():
    terminal, child = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "sparqlsilk", "link", CITIES]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=child, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(child)
        shown = b""
        while b"Took" not in shown:
            shown += os.read(terminal, 4096)
        assert process.stdout.read().count(b"\n") == 7
    os.close(terminal)
    assert b"Scoring pairs" in shown
